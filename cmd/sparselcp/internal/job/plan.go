package job

import (
	"context"
	"errors"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// A solve that keeps no factors holds about this many copies of M, and vectors,
// beside the problem. It is all that can be said from the headers.
const (
	leanCopies  = 2
	leanVectors = 40
)

// Plan is what a solve would do first. Its Bytes are the solver's alone.
type Plan struct {
	lcp.Plan
	// ProcessBytes is the predicted peak of the whole process, reading included.
	ProcessBytes int64
}

// Predict plans the first column for a process with the given memory limit. If
// the problem was too large to read, only ProcessBytes is set, and is a guess.
func (j *Job) Predict(ctx context.Context, processLimit int64) (Plan, error) {
	if statusOf(j.stopped) == lcp.MemoryLimit {
		return Plan{ProcessBytes: j.guessNeed()}, nil
	}
	if j.stopped != nil {
		return Plan{}, j.stopped
	}
	j.watch.phase("analysing")
	settings := j.settings
	settings.MemoryLimit = room(processLimit, j.held)
	plan, err := lcp.Predict(ctx, j.problems[0], &settings)
	held := j.held + plan.Bytes
	if j.Columns() > 1 {
		// An lcp.Solver copies q and the bounds, and keeps a start.
		held += budget.Floats(4, j.Matrix().Rows)
	}
	return Plan{Plan: plan, ProcessBytes: ProcessBytes(max(held, j.filePeak, j.measure().PeakBytes))}, err
}

// Measure reads the headers of a problem in a process with the given memory limit.
// It returns zeros for a pipe or a faulty file, which the reading will meet again.
func Measure(ctx context.Context, files lcpfile.Files, processLimit int64) lcpfile.Size {
	return measure(ctx, files, processLimit, 0)
}

func measure(ctx context.Context, files lcpfile.Files, processLimit, held int64) lcpfile.Size {
	size, err := lcpfile.MeasureWithin(ctx, files, room(processLimit, held))
	if short, ok := errors.AsType[*budget.Error](err); ok {
		size.PeakBytes = held + short.Need
	}
	return size
}

// LeanBytes guesses the least memory limit under which a problem of this size is solved.
func LeanBytes(size lcpfile.Size) int64 {
	matrix := size.Bytes - budget.Floats(size.Problems, size.N)
	return ProcessBytes(max(size.PeakBytes, size.Bytes+leanCopies*matrix+budget.Floats(leanVectors, size.N)))
}

// guessNeed returns a memory limit for a problem that was too large to read. Its
// headers do not tell the method, so this allows for an interior point with factors.
func (j *Job) guessNeed() int64 {
	const copiesWithFactors, interiorVectors = 12, 120
	size := j.measure()
	need := ProcessBytes(max(size.PeakBytes, copiesWithFactors*(size.Bytes-budget.Floats(size.Problems, size.N))+budget.Floats(size.Problems+interiorVectors, size.N)))
	if short, ok := errors.AsType[*budget.Error](j.stopped); ok {
		need = max(need, ProcessBytes(j.held+short.Need))
	}
	return need
}

// measure returns what the headers say, or zeros if a file is a pipe. It also
// serves after a signal, so it has a short deadline of its own.
func (j *Job) measure() lcpfile.Size {
	const patience = 500 * time.Millisecond
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return measure(ctx, j.files, j.options.MemoryLimit, j.held)
}
