package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// batchFlags are the flags of the batch command.
type batchFlags struct {
	options                job.Options
	out, list, shard       string
	jobs, shards           int
	force, retry           bool
	allowUnsolved          bool
	gather, worker         bool
	asJSON, quiet, verbose bool
}

func newBatchCommand() *cobra.Command {
	var f batchFlags
	cmd := &cobra.Command{
		Use:   "batch DIR... --out OUT",
		Short: "Solve every problem below some directories, within one memory limit",
		Long: `Batch finds the problems at any depth below each DIR, and solves them in worker
processes. The answer for DIR/NAME goes to OUT/NAME, and OUT/summary.csv has a
row for each. --memory-limit and --threads are for the whole run, and
--time-limit is for each problem.

After an interruption the same command carries on. An answer is made again only
if its input or the settings have changed.

Inside a Slurm job array each task takes its own shard, and --gather then makes
the summary of them all.

The exit code is 0 if every problem was solved or proved infeasible, 2 for bad
usage, and otherwise 1. With --allow-unsolved it is 1 only if running again could
help: a problem is missing, crashed or could not be written.`,
		Example: `  sparselcp batch problems --out answers --memory-limit 4GiB --time-limit 10m
  sparselcp batch problems --out answers --shard 2/8
  sparselcp batch --gather --out answers`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.out, "out", "o", "", "keep the answers and the summary in the directory `OUT`")
	flags.StringVar(&f.list, "list", "", "read more directories from `FILE`, one a line (- for standard input)")
	flags.IntVar(&f.jobs, "jobs", 0, "solve at most `N` problems at once (default: one for each thread)")
	flags.StringVar(&f.shard, "shard", "", "solve only part `I/N` of the problems (default: from a Slurm job array)")
	flags.IntVar(&f.shards, "shards", 0, "solve one of `N` parts, by the task number from Slurm or Kubernetes")
	flags.BoolVar(&f.retry, "retry", false, "solve again whatever was neither solved nor proved infeasible")
	flags.BoolVar(&f.force, "force", false, "solve everything again")
	flags.BoolVar(&f.gather, "gather", false, "solve nothing: write the summary of all shards, and name what is missing")
	flags.BoolVar(&f.allowUnsolved, "allow-unsolved", false, "exit with 0 once the work is finished, even if some problems are unsolved")
	f.options.Register(flags)
	flags.Lookup("time-limit").Usage = "give each problem at most this `TIME`, reading included, such as 90s or 2h"
	flags.Lookup("memory-limit").Usage = "hold at most `SIZE` in all processes together, such as 4GiB " +
		"(default: from the cgroup, Slurm, ulimit or the machine)"
	flags.BoolVar(&f.asJSON, "json", false, "print each row of the summary as a line of JSON")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print only warnings and errors")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "print a line for every problem, kept ones too")
	flags.BoolVar(&f.worker, "worker", false, "serve a batch run on standard input and output")
	flags.Lookup("worker").Hidden = true
	return cmd
}

func (f *batchFlags) run(cmd *cobra.Command, dirs []string) error {
	if f.worker {
		return batch.Serve(cmd.InOrStdin(), cmd.OutOrStdout())
	}
	if err := f.check(cmd.Flags(), dirs); err != nil {
		return usageError(cmd, err)
	}
	view := newBatchView(cmd, f)
	var tally *batch.Tally
	var err error
	if f.gather {
		tally, err = batch.Gather(cmd.Context(), f.out, f.asJSON, view.gathered)
	} else {
		tally, err = f.solve(cmd, dirs, view)
	}
	err = cmp.Or(err, view.close(tally))
	switch {
	case errors.Is(err, batch.ErrStopped), errors.Is(err, context.Canceled):
		view.say("sparselcp: " + display.Clean(err.Error()))
		return exitError{exitNoAnswer}
	case err == nil && (tally.Unfinished() > 0 || tally.Unsettled > 0 && !f.allowUnsolved):
		return exitError{exitNoAnswer}
	}
	return err
}

// check refuses flags and arguments that make no sense together.
func (f *batchFlags) check(flags *pflag.FlagSet, dirs []string) error {
	for _, pair := range [][2]string{{"shard", "shards"}, {"force", "retry"}, {"quiet", "verbose"}} {
		if flags.Changed(pair[0]) && flags.Changed(pair[1]) {
			return fmt.Errorf("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	switch {
	case f.out == "":
		return errors.New("batch needs --out, the directory for the answers")
	case f.gather:
		return checkGather(flags, dirs)
	case len(dirs) == 0 && f.list == "":
		return errors.New("batch needs a directory of problems, or --list")
	case flags.Changed("jobs") && f.jobs < 1:
		return errors.New("--jobs must be at least 1")
	case flags.Changed("shards") && f.shards < 1:
		return errors.New("--shards must be at least 1")
	}
	return f.options.Validate()
}

func checkGather(flags *pflag.FlagSet, dirs []string) error {
	extra := dirs
	flags.Visit(func(flag *pflag.Flag) {
		switch flag.Name {
		case "gather", "allow-unsolved", "out", "json", "quiet", "verbose":
		default:
			extra = append(extra, "--"+flag.Name)
		}
	})
	if len(extra) > 0 {
		return fmt.Errorf("--gather takes the problems and the settings from --out; leave out %s", extra[0])
	}
	return nil
}

func (f *batchFlags) solve(cmd *cobra.Command, dirs []string, view *batchView) (*batch.Tally, error) {
	shard, array, err := f.ownShard(cmd.Flags())
	if err != nil {
		return nil, usageError(cmd, err)
	}
	finder := catalog.NewFinder(f.out)
	if err := f.find(cmd, finder, dirs); err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	config := batch.Config{
		Problems: finder.Problems(), Shard: shard, Array: array, Out: f.out, Inputs: append(finder.Links(), f.list),
		Options: f.options.Resolved(), Jobs: f.jobs,
		Worker: []string{self, cmd.Name(), "--worker"},
	}
	if f.force {
		config.Redo = batch.RedoAll
	} else if f.retry {
		config.Redo = batch.RedoUnsettled
	}
	return batch.Run(cmd.Context(), config, view)
}

func (f *batchFlags) ownShard(flags *pflag.FlagSet) (catalog.Shard, catalog.Array, error) {
	if flags.Changed("shard") {
		shard, err := catalog.ParseShard(f.shard)
		return shard, catalog.Array{}, err
	}
	return catalog.ClusterShard(os.Getenv, f.shards, store.EarlierArray(f.out, f.shards))
}

func (f *batchFlags) find(cmd *cobra.Command, finder *catalog.Finder, dirs []string) error {
	for _, dir := range dirs {
		if err := finder.Add(cmd.Context(), dir); err != nil {
			return err
		}
	}
	if f.list == "" {
		return nil
	}
	list := io.NopCloser(cmd.InOrStdin())
	if f.list != "-" {
		var err error
		if list, err = os.Open(f.list); err != nil {
			return err
		}
	}
	if err := errors.Join(finder.AddList(cmd.Context(), list, f.list), list.Close()); err != nil {
		return err
	}
	if len(finder.Problems()) == 0 {
		return fmt.Errorf("%s lists no problems", f.list)
	}
	return nil
}
