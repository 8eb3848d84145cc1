package main

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/chart"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// output holds the flags that say what a command shows, and where it writes.
type output struct {
	dir, picture         string
	json, quiet, verbose bool
}

func (o *output) registerDir(cmd *cobra.Command, usage string) {
	cmd.Flags().VarP(job.PathFlag(&o.dir), "out", "o", usage)
	_ = cmd.MarkFlagDirname("out") // It fails only for a flag that does not exist.
}

func (o *output) registerPicture(cmd *cobra.Command, subject string) {
	cmd.Flags().Var(job.PathFlag(&o.picture), "plot", "draw "+subject+" in `FILE`, an .svg or .png")
	_ = cmd.MarkFlagFilename("plot", "svg", "png") // It fails only for a flag that does not exist.
}

func (o *output) registerQuiet(cmd *cobra.Command, usage string) {
	cmd.Flags().BoolVarP(&o.quiet, "quiet", "q", false, usage)
}

// check refuses outputs that could not be made, before any work is spent on them.
func (o *output) check(options job.Options, inputs ...string) error {
	for _, input := range append(options.Files(), inputs...) {
		if overwrites(o.picture, input) {
			return fmt.Errorf("--plot %s would replace the input %s; give another name", o.picture, input)
		}
	}
	if o.quiet && o.verbose {
		return errors.New("--quiet and --verbose contradict each other; give one")
	}
	if need := job.ProcessBytes(chart.Bytes); o.picture != "" && options.Resolved().MemoryLimit < need {
		return fmt.Errorf("--plot needs a --memory-limit of %s or more", job.FormatLimit(need))
	}
	return checkOutputs(o.dir, o.picture)
}

// startProgress returns the display of progress, and the means for a job to feed it.
func (o *output) startProgress(cmd *cobra.Command) (*display.Progress, job.Watch) {
	verbosity := display.Normal
	if o.quiet {
		verbosity = display.Quiet
	} else if o.verbose {
		verbosity = display.Verbose
	}
	progress := display.StartProgress(cmd.ErrOrStderr(), verbosity)
	return progress, job.Watch{Phase: progress.Phase, Warn: progress.Warn, Iteration: progress.Iteration}
}

// draw makes the picture of --plot, in the memory that the work has given up.
func (o *output) draw(paint func(path string) error) error {
	if o.picture == "" {
		return nil
	}
	debug.FreeOSMemory()
	if err := paint(o.picture); err != nil {
		return fmt.Errorf("%w the picture: %w", job.ErrWrite, err)
	}
	return nil
}
