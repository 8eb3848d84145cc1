package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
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
that x is a solution, that farkas.mtx proves there is none, or that witness.mtx
proves M to be outside a class. It takes no residual or tolerance on trust from
result.json.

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
	files, err := problemFiles(args[:len(args)-1])
	if err != nil {
		return err
	}
	whole := hasReport(out)
	if !whole && !hasReport(filepath.Join(out, "1")) {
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

	progress.Phase("checking")
	code, answers := exitSuccess, j.Columns()
	if whole {
		answers = 1
	}
	for column := range answers {
		verdict, err := c.check(cmd.Context(), j, job.AnswerDir(out, column, answers), column)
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

// check judges the answer in dir. It is for the given column, counted from 0,
// unless its report names another, as that of OUT/2 does when it is given alone.
func (c *verifyCommand) check(ctx context.Context, j *job.Job, dir string, column int) (display.Verdict, error) {
	verdict := display.Verdict{Dir: dir, Tolerance: cmp.Or(c.options.Tolerance, lcp.DefaultTolerance)}
	var err error
	if verdict.Report, err = lcpfile.ReadReport(dir); errors.Is(err, fs.ErrNotExist) {
		verdict.Fault = fmt.Errorf("there is no answer for column %d", column+1)
		return verdict, nil
	} else if err != nil {
		return verdict, err
	}
	if named := verdict.Report.Column; column == 0 && named >= 1 && named <= j.Columns() {
		column = named - 1
	}
	result, err := lcpfile.ReadAnswer(ctx, dir, j.ReadOptions())
	if err == nil {
		err = lcp.Verify(j.Problem(column), result, verdict.Tolerance)
	}
	if _, damaged := errors.AsType[*mtx.Error](err); damaged || errors.Is(err, lcp.ErrUnproven) {
		verdict.Fault, err = err, nil
	}
	return verdict, err
}
