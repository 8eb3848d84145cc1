package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// releaseVersion is set by scripts/release.sh.
var releaseVersion string

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sparselcp",
		Short: "Solve large sparse linear complementarity problems",
		Long: `Sparselcp finds x ≥ 0 such that s = Mx + q ≥ 0 and xᵀs = 0, or the like for
other bounds on x. It checks every answer on your own data before it gives it.

A problem is a directory of MatrixMarket files, plain or compressed: M.mtx,
q.mtx, and if need be lower.mtx and upper.mtx.`,
		Example: `  sparselcp generate obstacle2d 100 --out membrane
  sparselcp solve membrane --out answer
  sparselcp verify membrane answer`,
		Version:            version(),
		SilenceErrors:      true,
		SilenceUsage:       true,
		DisableSuggestions: true,
		Args:               noUnknownCommand,
		RunE:               func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(newSolveCommand(), newVerifyCommand(), newInspectCommand(), newGenerateCommand(), newBatchCommand())
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { completeValues(cmd, flag) })
	}
	return root
}

func version() string {
	name := releaseVersion
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// usageError points from a mistake on the command line to the help.
func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w (see '%s --help')", err, cmd.CommandPath())
}

// noUnknownCommand refuses, on one line, a first argument that is no command.
func noUnknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			names = append(names, cmd.Name())
		}
	}
	return fmt.Errorf("unknown command %q: the commands are %s", args[0], strings.Join(names, ", "))
}

// arguments accepts from least to most arguments, which wanted describes.
func arguments(least, most int, wanted string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		for _, arg := range args {
			if arg == "" {
				return usageError(cmd, fmt.Errorf("%s takes %s, but an argument is empty", cmd.Name(), wanted))
			}
		}
		if len(args) < least || len(args) > most {
			return usageError(cmd, fmt.Errorf("%s takes %s, but got %s", cmd.Name(), wanted, english.Plural(len(args), "argument", "")))
		}
		return nil
	}
}

// completeValues tells the shell what a flag takes: its choices, a file, or
// nothing that could be guessed.
func completeValues(cmd *cobra.Command, flag *pflag.Flag) {
	if kind := flag.Value.Type(); kind == job.PathType || kind == "string" || flag.NoOptDefVal != "" {
		return
	}
	choices := cobra.FixedCompletions(flag.Annotations[job.ChoicesAnnotation], cobra.ShellCompDirectiveNoFileComp)
	// This fails only if the command has already made a choice of its own.
	_ = cmd.RegisterFlagCompletionFunc(flag.Name, choices)
}
