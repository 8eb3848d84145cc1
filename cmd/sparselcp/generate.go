package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

// generateCommand is one run of generate.
type generateCommand struct {
	options job.Options
	output  output
	seed    uint64
	gzip    bool
}

func newGenerateCommand() *cobra.Command {
	var c generateCommand
	cmd := &cobra.Command{
		Use:   "generate FAMILY SIZE --out DIR",
		Short: "Write a test problem of a known class",
		Long: `Generate writes a problem directory, with solution.mtx if the family plants a
solution. The family, the size and the seed determine the files. They replace
those of any problem that is already in the directory.

Families:` + familyList(),
		Example: `  sparselcp generate obstacle2d 1000 --out membrane
  sparselcp generate sufficient 5000 --seed 7 --gzip --out problem`,
		Args:              arguments(2, 2, "a family and a size"),
		ValidArgsFunction: completeFamilies,
		RunE:              c.run,
	}
	c.output.registerDir(cmd, "write the problem to `DIR`")
	cmd.Flags().Uint64Var(&c.seed, "seed", 0, "seed the random numbers with `N` (default 0)")
	cmd.Flags().BoolVar(&c.gzip, "gzip", false, "compress the files")
	c.options.RegisterMemory(cmd.Flags())
	c.output.registerQuiet(cmd, "show no progress and no summary")
	return cmd
}

func familyList() string {
	var list strings.Builder
	for _, d := range gen.Families() {
		fmt.Fprintf(&list, "\n  %s SIZE (%s)\n      %s", d.Family, d.Size, d.Summary)
	}
	return list.String()
}

func completeFamilies(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var families []cobra.Completion
	if len(args) == 0 {
		for _, d := range gen.Families() {
			families = append(families, cobra.CompletionWithDesc(string(d.Family), d.Summary))
		}
	}
	return families, cobra.ShellCompDirectiveNoFileComp
}

func (c *generateCommand) run(cmd *cobra.Command, args []string) error {
	family := gen.Family(args[0])
	size, err := strconv.Atoi(args[1])
	if err != nil {
		return usageError(cmd, fmt.Errorf("the size must be a whole number, not %q", args[1]))
	}
	if err := c.check(family, size); err != nil {
		return err
	}
	progress, _ := c.output.startProgress(cmd)
	defer progress.Stop()

	// To abandon this is safe, since M is written last.
	instance, err := untilSignal(cmd.Context(), func() (*gen.Instance, error) { return c.write(family, size, progress) })
	progress.Stop()
	if err != nil || c.output.quiet {
		return err
	}
	return display.Generated(cmd.OutOrStdout(), c.output.dir, instance)
}

func (c *generateCommand) check(family gen.Family, size int) error {
	bytes, err := gen.Bytes(family, size)
	if err != nil {
		return err
	}
	if c.output.dir == "" {
		return errors.New("generate needs --out DIR")
	}
	options := c.options.Resolved()
	if need := job.ProcessBytes(bytes); need > options.MemoryLimit {
		return fmt.Errorf("%s of size %d needs --memory-limit %s, and the limit is %s",
			family, size, job.FormatLimit(need), humanize.IBytes(uint64(options.MemoryLimit)))
	}
	job.Confine(options)
	return c.output.check(options)
}

func (c *generateCommand) write(family gen.Family, size int, progress *display.Progress) (*gen.Instance, error) {
	progress.Phase("generating")
	instance, err := gen.Generate(family, size, c.seed)
	if err != nil {
		return nil, err
	}
	progress.Phase("writing")
	problem := lcp.Problem{M: instance.M, Q: instance.Q, Lower: instance.Lower, Upper: instance.Upper}
	err = lcpfile.WriteProblem(c.output.dir, problem, &lcpfile.WriteOptions{Solution: instance.Solution, Gzip: c.gzip})
	if err != nil {
		return nil, fmt.Errorf("%w the problem: %w", job.ErrWrite, err)
	}
	return instance, nil
}
