package main

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/chart"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/survey"
)

// inspectCommand is one run of inspect.
type inspectCommand struct {
	options job.Options
	output  output
}

func newInspectCommand() *cobra.Command {
	var c inspectCommand
	cmd := &cobra.Command{
		Use:   "inspect {DIR | M.mtx q.mtx | FILE}",
		Short: "Describe a problem or a file, and predict the memory of a solve",
		Long: `Inspect gives the shape and the counts of any MatrixMarket file. For a problem
or a square matrix it adds the symmetry, the triangular blocks, the scaling, and
what can be proved of the class of M; what cannot is "unknown", never a guess.

It then says what solve would do first with the same flags, and the peak memory
of the whole process. A rescue after a stall may take more, up to the limit.`,
		Example: `  sparselcp inspect problem
  sparselcp inspect problem/M.mtx --plot pattern.png
  sparselcp inspect problem --method mehrotra --memory-limit 200MiB --json`,
		Args: arguments(1, 2, "a problem or a file"),
		RunE: c.run,
	}
	cmd.Flags().BoolVar(&c.output.json, "json", false, "print JSON")
	c.output.registerPicture(cmd, "the sparsity pattern")
	c.output.registerQuiet(cmd, "show no progress")
	c.options.RegisterPlan(cmd.Flags())
	c.options.RegisterBounds(cmd.Flags())
	return cmd
}

func (c *inspectCommand) run(cmd *cobra.Command, args []string) error {
	c.options = c.options.Resolved()
	if err := c.output.check(c.options, args...); err != nil {
		return err
	}
	progress, watch := c.output.startProgress(cmd)
	defer progress.Stop()
	facts, err := untilSignal(cmd.Context(), func() (*survey.Survey, error) { return c.inspect(cmd.Context(), args, watch) })
	if err != nil {
		return err
	}
	progress.Stop()
	if !c.output.json {
		return display.Survey(cmd.OutOrStdout(), args[0], facts)
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(facts)
}

func (c *inspectCommand) inspect(ctx context.Context, args []string, watch job.Watch) (*survey.Survey, error) {
	isProblem := len(args) == 2 || isDirectory(args[0])
	open := c.openFile
	if isProblem {
		open = c.openProblem
	}
	j, err := open(ctx, args, watch)
	if err != nil {
		return nil, err
	}
	facts, err := survey.Take(ctx, j, c.options.MemoryLimit, watch.Phase)
	if err != nil {
		return nil, err
	}
	if isProblem {
		facts.Problem = survey.OfProblem(j)
	}
	if c.output.picture == "" {
		return facts, nil
	}
	if err := j.Afford(chart.Bytes); err != nil {
		return nil, err
	}
	return facts, c.output.draw(func(path string) error {
		return chart.Pattern(path, chart.Caption{Title: display.Clean(args[0]), Subtitle: display.Shape(facts)}, j.Matrix())
	})
}

func (c *inspectCommand) openProblem(ctx context.Context, args []string, watch job.Watch) (*job.Job, error) {
	files, err := problemFiles(args, c.options)
	if err != nil {
		return nil, err
	}
	j, err := job.Open(ctx, files, c.options, watch)
	if err != nil {
		return nil, err
	}
	return j, j.Stopped()
}

func (c *inspectCommand) openFile(ctx context.Context, args []string, watch job.Watch) (*job.Job, error) {
	if c.options.Lower != "" || c.options.Upper != "" {
		return nil, errors.New("--lower and --upper need a whole problem: give q too")
	}
	return job.OpenFile(ctx, args[0], c.options, watch)
}
