package lcp

import (
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

const (
	// nearlySolved is the error below which the best point is worth polishing.
	nearlySolved = 1e-2
	// pivotWork bounds pivots times unknowns in a brief try, to a few seconds:
	// each pivot passes over all of them.
	pivotWork = 3e8
	// manyRestarts is the number of other starts that one attempt may take.
	manyRestarts = 20
)

// passing is a method whose workspace is not worth keeping.
type passing interface {
	task.Method
	Release()
}

func (s *Solver) runOnce(ctx context.Context, start []float64, build func(*prepared) passing) error {
	return s.onPrepared(ctx, func(p *prepared) error {
		method := build(p)
		defer method.Release()
		return method.Run(ctx, slices.Clone(p.restrict(start)))
	})
}

// briefPivots is several times what a path that ends well usually takes.
func (s *Solver) briefPivots() int {
	n := s.problem.N()
	return 1 + min(2000+20*n, pivotWork/n)
}

func (s *Solver) runLemke(ctx context.Context, options lemke.Options, start []float64) error {
	if s.problem.M == nil {
		return errSkipped
	}
	return s.runOnce(ctx, start, func(p *prepared) passing {
		options.Ray = p.proves
		return lemke.New(p.problem, p, options)
	})
}

func (s *Solver) tryLemke(ctx context.Context) error {
	return s.runLemke(ctx, lemke.Options{}, s.start)
}

func (s *Solver) tryLemkeBriefly(ctx context.Context) error {
	return s.runLemke(ctx, lemke.Options{MaxPivots: s.briefPivots(), MaxRestarts: manyRestarts, Seed: 1}, nil)
}

func (s *Solver) polishByLemke(ctx context.Context) error {
	if s.referee.errors.Relative > nearlySolved {
		return errSkipped
	}
	return s.runLemke(ctx, lemke.Options{MaxPivots: 1 + s.briefPivots()/4, MaxRestarts: -1}, s.referee.best.X)
}

func (s *Solver) runEnumeration(ctx context.Context, options lemke.Options) error {
	if s.problem.M == nil {
		return errSkipped
	}
	return s.runOnce(ctx, nil, func(p *prepared) passing { return lemke.Enumerate(p.problem, p, options) })
}

func (s *Solver) tryEnumeration(ctx context.Context) error {
	return s.runEnumeration(ctx, lemke.Options{})
}

func (s *Solver) tryEnumerationBriefly(ctx context.Context) error {
	return s.runEnumeration(ctx, lemke.Options{MaxPivots: s.briefPivots()})
}

func (s *Solver) runSemismooth(ctx context.Context, options semismooth.Options, start []float64) error {
	return s.runOnce(ctx, start, func(p *prepared) passing { return semismooth.New(p.problem, p, options) })
}

func (s *Solver) trySemismooth(ctx context.Context) error {
	return s.runSemismooth(ctx, semismooth.Options{}, s.start)
}

func (s *Solver) retrySemismooth(ctx context.Context) error {
	return s.runSemismooth(ctx, semismooth.Options{MaxRestarts: manyRestarts, Seed: 1}, nil)
}

func (s *Solver) polishBySemismooth(ctx context.Context) error {
	if !s.referee.hasPoint() {
		return errSkipped
	}
	return s.runSemismooth(ctx, semismooth.Options{MaxRestarts: -1}, s.referee.best.X)
}
