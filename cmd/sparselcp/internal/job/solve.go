package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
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
	// Empty is set if the solve ended before it had a point or a proof of its own.
	Empty bool
}

// AnswerDir returns where below out the answer for a column, counted from 0, goes.
func AnswerDir(out string, column, columns int) string {
	if columns == 1 {
		return out
	}
	return filepath.Join(out, strconv.Itoa(column+1))
}

// Solve solves a column, counted from 0. No column starts from the answer for
// another, so their order does not matter. An error means bad input.
func (j *Job) Solve(ctx context.Context, column int) (*Answer, error) {
	ctx, cancel := j.withDeadline(ctx)
	defer cancel()
	result, err := j.result(ctx, column)
	if err != nil {
		return nil, err
	}
	answer := &Answer{Result: result, Report: j.report(result, column), Empty: result.X == nil && result.Farkas == nil && result.Witness == nil}
	answer.Report.Blame = j.blame(ctx, result, column)
	j.readTime = 0
	if result.X == nil {
		if result.X = j.start(ctx, result.Stats.N); result.X != nil {
			answer.Report.Message += "; x is the start, as it was given"
		}
	}
	return answer, nil
}

// start returns the point of --start, or nil. If the reading ended before it
// came to that file, the file is read now, for which a pipe might be too slow.
func (j *Job) start(ctx context.Context, n int) []float64 {
	if j.settings.Start != nil {
		return j.settings.Start
	}
	if info, err := os.Stat(j.options.Start); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	start, err := lcpfile.ReadStart(context.WithoutCancel(ctx), j.options.Start, n, j.ReadOptions())
	if err != nil {
		return nil
	}
	return start
}

func (j *Job) result(ctx context.Context, column int) (*lcp.Result, error) {
	if j.stopped != nil {
		return j.unread(), nil
	}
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
	if room := machine.Ulimit(); room > 0 && room < report.NeededMemoryBytes {
		report.Message += ", and a higher ulimit -v or -d"
	}
	return report
}
