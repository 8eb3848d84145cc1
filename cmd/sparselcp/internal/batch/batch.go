// Package batch solves many problems in worker processes, within one limit on
// the memory of them all, and carries on where an earlier run stopped.
package batch

import (
	"context"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// Redo says which finished answers are made again.
type Redo int

// The choices of Redo.
const (
	RedoNone Redo = iota
	RedoUnsettled
	RedoAll
)

// Config describes a run.
type Config struct {
	// Problems holds the problems of all shards, in the order of their names.
	Problems []catalog.Problem
	Shard    catalog.Shard
	// Array is the Slurm array whose tasks have the shards, if there is one.
	Array catalog.Array
	Out   string
	// Inputs are files that the run reads, beside those of Options, and that may lie in Out.
	Inputs []string
	// Options holds the memory and threads of the whole run, and the other
	// settings of each problem.
	Options job.Options
	// Jobs is the most problems that are solved at once, or 0 for one a thread.
	Jobs int
	Redo Redo
	// Worker is the command line of a process that calls [Serve].
	Worker []string
}

// Observer follows a run. Its methods are called from one goroutine.
type Observer interface {
	// Start announces a run on so many problem directories.
	Start(shard catalog.Shard, problems int, slots Slots)
	// Grow announces more problems: the further columns of a q.
	Grow(problems int)
	// Finish gives a problem's outcome, which was either kept or just made.
	Finish(row store.Row, kept bool)
	// Note tells something else about the named problem.
	Note(name, text string)
}

// ErrStopped is wrapped by the error of a run that began its work, but ended early.
var ErrStopped = errors.New("the same command carries on from here")

// Run solves the problems of one shard and writes its summary. The tally is
// that of the summary, and is nil if none was written.
func Run(ctx context.Context, c Config, observer Observer) (*Tally, error) {
	own := c.Shard.Select(c.Problems)
	slots, err := newSlots(c, len(own))
	if err != nil {
		return nil, err
	}
	if err := store.CheckNames(c.Out, c.Problems); err != nil {
		return nil, err
	}
	if err := store.CheckInputs(c.Out, c.Problems, append(c.Options.Files(), c.Inputs...)); err != nil {
		return nil, err
	}
	if c.Options, err = store.PinFiles(c.Options); err != nil {
		return nil, err
	}
	defer confineParent(slots.parentBytes)()
	manifest := store.Manifest{Settings: c.Options, Shards: c.Shard.Count, Array: c.Array, Problems: c.Problems}
	if err := manifest.Write(ctx, c.Out); err != nil {
		if store.IsDiskFull(err) {
			err = stopped(err)
		}
		return nil, err
	}

	observer.Start(c.Shard, len(own), slots)
	s := newScheduler(c, own, slots, observer)
	runErr := s.run(ctx)

	summary := store.Summary{Out: c.Out, Manifest: manifest, Shard: c.Shard, Unrecorded: s.unrecorded}
	tally, err := summarize(context.WithoutCancel(ctx), summary, false, func(store.Row) {})
	if runErr != nil {
		err = runErr
	}
	if err != nil {
		err = stopped(err)
	}
	return tally, err
}

func stopped(cause error) error {
	switch {
	case store.IsDiskFull(cause):
		return stopped(fullDisk(cause.Error()))
	case errors.Is(cause, errDiskFull):
		return fmt.Errorf("%w; make room, and %w", cause, ErrStopped)
	case errors.Is(cause, context.Canceled):
		return fmt.Errorf("interrupted; %w", ErrStopped)
	}
	return fmt.Errorf("%w; once that is mended, %w", cause, ErrStopped)
}

// Gather writes the summary of all shards of the latest run on out, and shows
// each row to visit. If the rows suffice, out may be read-only.
func Gather(ctx context.Context, out string, rowsSuffice bool, visit func(store.Row)) (*Tally, error) {
	manifest, err := store.ReadManifest(out)
	if err != nil {
		return nil, err
	}
	return summarize(ctx, store.Summary{Out: out, Manifest: manifest, Shard: catalog.Whole}, rowsSuffice, visit)
}
