package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
)

// verifyCommand is one run of verify.
type verifyCommand struct {
	options job.Options
	output  output
}

func newVerifyCommand() *cobra.Command {
	var c verifyCommand
	cmd := &cobra.Command{
		Use:   "verify {DIR | M.mtx q.mtx} ANSWER",
		Short: "Check an answer against its problem",
		Long: `Verify checks what an answer claims, from its vectors and the problem's files:
that x, plus any correction.mtx, is a solution; that farkas.mtx rules out
solutions below the stated size; or that witness.mtx proves M to be outside a
class. It takes no residual or tolerance on trust from result.json.

Exit codes:
  0  every claim holds; a status such as stalled or time_limit makes none
  1  a claim does not hold, or its evidence is missing or damaged
  2  bad usage or input`,
		Example: `  sparselcp verify problem answer
  sparselcp verify M.mtx q.mtx answer --upper upper.csv --tol 1e-12`,
		Args: arguments(2, 3, "a problem and an answer directory"),
		RunE: c.run,
	}
	c.options.RegisterTolerance(cmd.Flags())
	c.options.RegisterBounds(cmd.Flags())
	c.options.RegisterMemory(cmd.Flags())
	c.output.registerQuiet(cmd, "show only the claims that do not hold")
	return cmd
}

func (c *verifyCommand) run(cmd *cobra.Command, args []string) error {
	out := args[len(args)-1]
	files, err := problemFiles(args[:len(args)-1], c.options)
	if err != nil {
		return err
	}
	if !hasReport(out) && !hasReport(filepath.Join(out, "1")) {
		return fmt.Errorf("%s is not an answer directory: it has no %s", out, lcpfile.ReportFile)
	}
	progress, watch := c.output.startProgress(cmd)
	defer progress.Stop()
	j, err := job.Open(cmd.Context(), files, c.options, watch)
	if err != nil {
		return err
	}
	if err := j.Stopped(); err != nil {
		return err
	}

	// An answer has up to five vectors, and the checks take as many.
	const vectors = 10
	if err := j.Afford(budget.Floats(vectors, j.Matrix().Rows)); err != nil {
		return err
	}
	progress.Phase("checking")
	code := exitSuccess
	for dir, column := range answersIn(out, j.Columns()) {
		verdict, err := c.check(cmd.Context(), j, dir, column)
		if err != nil {
			return j.Explain(err)
		}
		if verdict.Fault != nil {
			code = exitNoAnswer
		} else if c.output.quiet {
			continue
		}
		if err := progress.Aside(func() error { return verdict.Print(cmd.OutOrStdout()) }); err != nil {
			return err
		}
	}
	return exitWith(code)
}

func hasReport(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, lcpfile.ReportFile))
	return err == nil
}

// answersIn yields each directory to check, with its column of q, counted from
// 0. One of several answers can be checked alone, since its report names the column.
func answersIn(out string, columns int) iter.Seq2[string, int] {
	return func(yield func(string, int) bool) {
		if report, err := lcpfile.ReadReport(out); err == nil && report.Column >= 1 && report.Column <= columns {
			yield(out, report.Column-1)
			return
		}
		for column := range columns {
			if !yield(job.AnswerDir(out, column, columns), column) {
				return
			}
		}
	}
}

// check judges the answer in dir.
func (c *verifyCommand) check(ctx context.Context, j *job.Job, dir string, column int) (display.Verdict, error) {
	verdict := display.Verdict{Dir: dir, Tolerance: cmp.Or(c.options.Tolerance, lcp.DefaultTolerance)}
	var err error
	if verdict.Report, err = lcpfile.ReadReport(dir); errors.Is(err, fs.ErrNotExist) {
		verdict.Fault = fmt.Errorf("there is no answer for column %d of q", column+1)
		return verdict, nil
	} else if err != nil {
		return verdict, err
	}
	if verdict.Result, err = lcpfile.ReadAnswer(ctx, dir, j.ReadOptions()); err == nil {
		err = lcp.Verify(j.Problem(column), verdict.Result, verdict.Tolerance)
	}
	if _, damaged := errors.AsType[*mtx.Error](err); damaged || errors.Is(err, lcp.ErrUnproven) {
		verdict.Fault, err = err, nil
	}
	return verdict, err
}
