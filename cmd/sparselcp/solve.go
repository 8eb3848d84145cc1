package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/chart"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// solveCommand is one run of solve.
type solveCommand struct {
	options   job.Options
	output    output
	solutions int // 0 unless several are asked for

	answers  *destination
	stdout   io.Writer
	progress *display.Progress
	// The picture is of the first column.
	history chart.History
	first   *lcpfile.Report
}

func newSolveCommand() *cobra.Command {
	var c solveCommand
	cmd := &cobra.Command{
		Use:   "solve {DIR | M.mtx q.mtx}",
		Short: "Solve a problem, or prove that it has no solution",
		Long: `Solve finds x within its bounds such that s = Mx + q is ≥ 0 where x is at its
lower bound, ≤ 0 at its upper bound, and 0 in between.

--out receives x.mtx, s.mtx, correction.mtx if x needs more digits than float64
has, any proof (farkas.mtx, witness.mtx), and last result.json.
If q has several columns, their answers go to DIR/1, DIR/2, …
With --solutions, those after the first go to DIR/solution-2, DIR/solution-3, …
Without a solution, the rows to blame are listed, by their names in any names.txt.
Ctrl-C stops the solve and keeps the best point so far. To carry on from it,
give that x.mtx as --start; --out may stay the same.

Exit codes:
  0  solved
  1  no answer: stalled, iteration_limit, time_limit, memory_limit or canceled
  2  bad usage or input; nothing is written
  3  infeasible, with a proof
  4  no solution found, and M is proved not_p0, not_sufficient or kappa_exceeded`,
		Example: `  sparselcp solve problem --out answer
  sparselcp solve M.mtx q.mtx --upper upper.csv --json
  sparselcp solve problem --out answer --time-limit 10m --memory-limit 2GiB
  sparselcp solve problem --start answer/x.mtx --out again --tol 1e-12
  sparselcp solve problem --method darvay --gamma 0.1 --verbose --plot run.svg`,
		Args: arguments(1, 2, "a problem directory, or the files of M and q"),
		RunE: c.run,
	}
	c.output.registerDir(cmd, "write the answer to `DIR`")
	cmd.Flags().BoolVar(&c.output.json, "json", false, "print result.json instead of the summary")
	c.output.registerPicture(cmd, "the residual, μ, step and κ by iteration")
	c.output.registerQuiet(cmd, "show no progress and no summary")
	cmd.Flags().BoolVarP(&c.output.verbose, "verbose", "v", false, "show a table of the iterations")
	cmd.Flags().IntVar(&c.solutions, "solutions", 0, "look for up to `K` distinct solutions")
	c.options.Register(cmd.Flags())
	return cmd
}

func (c *solveCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.options.Validate(); err != nil {
		return err
	}
	if cmd.Flags().Changed("solutions") && c.solutions < 1 {
		return fmt.Errorf("--solutions is %d; give 1 or more", c.solutions)
	}
	files, err := problemFiles(args, c.options)
	if err != nil {
		return err
	}
	if err := c.output.check(c.options, files.M, files.Q, files.Lower, files.Upper); err != nil {
		return err
	}
	var watch job.Watch
	c.stdout = cmd.OutOrStdout()
	c.progress, watch = c.output.startProgress(cmd)
	defer c.progress.Stop()
	watch.Iteration = c.iteration

	code, err := c.solveAll(cmd.Context(), files, watch)
	if err != nil {
		return err
	}
	c.progress.Stop()
	err = c.output.draw(func(path string) error {
		caption := chart.Caption{Title: display.Clean(args[0]), Subtitle: display.Caption(c.first)}
		return chart.Convergence(path, caption, &c.history)
	})
	if err != nil {
		return err
	}
	return exitWith(code)
}

func (c *solveCommand) iteration(it lcp.Iteration) {
	c.progress.Iteration(it)
	if c.output.picture != "" && c.first == nil {
		c.history.Add(it)
	}
}

// solveAll solves the columns in turn, and returns the worst of their exit codes.
func (c *solveCommand) solveAll(ctx context.Context, files lcpfile.Files, watch job.Watch) (code int, err error) {
	j, err := job.Open(ctx, files, c.options, watch)
	if err != nil {
		return 0, err
	}
	if c.answers, err = newDestination(c.output.dir, j, files, c.options, c.solutions); err != nil {
		return 0, err
	}
	if m := j.Matrix(); c.output.dir == "" && m != nil && m.Rows > display.MostValues {
		c.progress.Notice("note: with no --out DIR, the solution will not be kept")
	}
	if c.solutions > 0 {
		return c.search(ctx, j)
	}
	for column := range j.Columns() {
		answer, err := j.Solve(ctx, column)
		if err != nil {
			return 0, err
		}
		if column == 0 {
			c.first = answer.Report
		}
		dir, err := c.write(answer, column)
		if err != nil {
			return 0, err
		}
		if err := c.show(answer, dir); err != nil {
			return 0, fmt.Errorf("%w to standard output: %w", job.ErrWrite, err)
		}
		code = worse(code, exitCodeOfStatus(answer.Result.Status))
		if left := j.Columns() - column - 1; ctx.Err() != nil && left > 0 {
			return 0, fmt.Errorf("%w: the last %d of %d columns were not solved", job.ErrSignal, left, j.Columns())
		}
	}
	return code, nil
}

// search writes and shows several solutions, and returns the exit code.
func (c *solveCommand) search(ctx context.Context, j *job.Job) (code int, err error) {
	answers, err := j.Search(ctx, c.solutions)
	if err != nil {
		return 0, err
	}
	c.first = answers[0].Report
	dirs := make([]string, len(answers))
	// The first goes last, since it says how many there are.
	for k := len(answers) - 1; k > 0 && c.output.dir != ""; k-- {
		if dirs[k], err = c.answers.writeSolution(answers[k], k+1); err != nil {
			return 0, fmt.Errorf("%w the answer: %w", job.ErrWrite, err)
		}
	}
	if dirs[0], err = c.write(answers[0], 0); err != nil {
		return 0, err
	}
	for k, answer := range answers {
		if err := c.show(answer, dirs[k]); err != nil {
			return 0, fmt.Errorf("%w to standard output: %w", job.ErrWrite, err)
		}
	}
	return exitCodeOfStatus(c.first.Status), nil
}

// write writes an answer if the user wants that, and returns where.
func (c *solveCommand) write(answer *job.Answer, column int) (string, error) {
	if c.output.dir == "" {
		return "", nil
	}
	if c.answers.spares(answer, column) {
		c.progress.Warn("the solve had no new point, so the earlier answer in " + c.output.dir + " is left as it was")
		return "", nil
	}
	c.progress.Phase("writing")
	dir, err := c.answers.write(answer, column)
	if err != nil {
		return "", fmt.Errorf("%w the answer: %w", job.ErrWrite, err)
	}
	return dir, nil
}

// show prints an answer that was written to dir, or nowhere if that is empty.
func (c *solveCommand) show(answer *job.Answer, dir string) error {
	outcome := display.Outcome{Result: answer.Result, Report: answer.Report, Dir: dir, Options: c.options}
	if dir == "" && c.output.dir != "" {
		outcome.Result = &lcp.Result{} // The earlier answer was spared, so no vector is at stake.
	}
	if c.output.json && !c.output.quiet && c.output.dir == "" && answer.Report == c.first && answer.Result.X != nil {
		c.progress.Warn("the JSON does not hold x; add --out DIR to keep it")
	}
	return c.progress.Aside(func() error {
		switch {
		case c.output.json && (answer.Report.Columns > 1 || c.solutions > 1):
			return json.NewEncoder(c.stdout).Encode(answer.Report)
		case c.output.json:
			return answer.Report.Encode(c.stdout)
		case c.output.quiet && c.output.dir != "":
			return nil
		case c.output.quiet:
			return outcome.PrintUnkept(c.stdout)
		}
		return outcome.Print(c.stdout)
	})
}
