package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// ErrWrite is wrapped, beside the system's own error, when an output cannot be written.
var ErrWrite = errors.New("cannot write")

// Answer is the outcome for one column.
type Answer struct {
	// Result has the vectors.
	Result *lcp.Result
	// Report is result.json. Its figures for memory are those of the process.
	Report *lcpfile.Report
}

// AnswerDir returns where below out the answer for a column, counted from 0, goes.
func AnswerDir(out string, column, columns int) string {
	if columns == 1 {
		return out
	}
	return filepath.Join(out, strconv.Itoa(column+1))
}

// Write writes the answer to dir. An error wraps ErrWrite.
func (a *Answer) Write(dir string) error {
	if err := lcpfile.WriteAnswer(dir, a.Result, a.Report); err != nil {
		return fmt.Errorf("%w the answer: %w", ErrWrite, err)
	}
	return nil
}

// Solve solves a column, counted from 0, and writes the answer to dir unless
// that is empty. No column starts from the answer for another, so their order
// does not matter. An error that does not wrap ErrWrite means bad input.
func (j *Job) Solve(ctx context.Context, column int, dir string) (*Answer, error) {
	result, err := j.result(ctx, column)
	if err != nil {
		return nil, err
	}
	answer := &Answer{Result: result, Report: j.report(result, column)}
	j.readTime = 0
	if dir == "" {
		return answer, nil
	}
	j.watch.phase("writing")
	return answer, answer.Write(dir)
}

func (j *Job) result(ctx context.Context, column int) (*lcp.Result, error) {
	if j.stopped != nil {
		return j.unread(), nil
	}
	ctx, cancel := j.withDeadline(ctx)
	defer cancel()
	settings := j.settings
	settings.MemoryLimit = j.Room()
	if len(j.problems) == 1 {
		j.watch.phase("analysing")
		return lcp.Solve(ctx, j.problems[0], &settings)
	}

	j.watch.phase(fmt.Sprintf("starting on column %d of %d", column+1, len(j.problems)))
	if j.solver == nil {
		var err error
		if j.solver, err = lcp.NewSolver(j.problems[column], &settings); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(j.solver.SetQ(j.problems[column].Q), j.solver.SetStart(settings.Start)); err != nil {
		return nil, err
	}
	return j.solver.Solve(ctx)
}

// unread is the result of a job whose reading was cut short.
func (j *Job) unread() *lcp.Result {
	size := j.measure()
	return &lcp.Result{
		Status:   statusOf(j.stopped),
		Message:  "stopped while reading the problem",
		Residual: math.NaN(),
		KappaMax: cmp.Or(j.options.KappaMax, lcp.DefaultKappaMax),
		Stats:    lcp.Stats{N: size.N, NNZ: size.Entries, Method: cmp.Or(j.options.Method, lcp.Auto)},
	}
}

func (j *Job) report(result *lcp.Result, column int) *lcpfile.Report {
	report := lcpfile.NewReport(result, j.options.Tolerance)
	report.Seconds.Read = j.readTime.Seconds()
	report.PeakMemoryBytes = machine.PeakResident()
	if j.Columns() > 1 {
		report.Column, report.Columns = column+1, j.Columns()
	}
	if result.Status != lcp.MemoryLimit {
		return report
	}
	stage, need := "solve", ProcessBytes(j.held+result.Stats.NeededBytes)
	if j.stopped != nil {
		stage, need = "read", j.guessNeed()
	}
	// The need is known only as far as the work got, and the next steps often take a little more.
	const spareShare = 8
	report.NeededMemoryBytes = need + need/spareShare
	report.Message = fmt.Sprintf("%s of memory is too little to %s the problem; going further needs about --memory-limit %s",
		j.limitText(), stage, FormatLimit(report.NeededMemoryBytes))
	return report
}
