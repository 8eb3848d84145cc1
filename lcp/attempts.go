package lcp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// tryTrivial offers the point within the bounds that is nearest to 0. For the
// standard LCP that is the solution when q ≥ 0.
func (s *Solver) tryTrivial(context.Context) error {
	p := &s.problem
	if p.N() > 0 && (s.settings.NoPresolve || !s.trivialIsPossible()) {
		return errSkipped
	}
	clear(s.referee.candidate)
	s.referee.offer(s.referee.candidate)
	return errSkipped
}

// trivialIsPossible spares a product when that point is 0 and q rules it out.
func (s *Solver) trivialIsPossible() bool {
	p, possible := &s.problem, true
	for i, q := range p.Q {
		if p.Lower[i] > 0 || p.Upper[i] < 0 {
			return s.start == nil
		}
		if q < 0 && p.Upper[i] > 0 || q > 0 && p.Lower[i] < 0 {
			possible = false
		}
	}
	return possible
}

// tryActiveSetIfCheap runs the active-set method where it is likely to beat the
// interior point: from a given start, or where the structure of M favours it.
func (s *Solver) tryActiveSetIfCheap(ctx context.Context) error {
	if s.start == nil && !activeset.Suits(&s.problem) {
		return errSkipped
	}
	return s.tryActiveSet(ctx)
}

func (s *Solver) tryActiveSet(ctx context.Context) error {
	if s.activeSet == nil {
		s.makeRoom()
		s.activeSet = activeset.New(&s.problem, &s.plain, activeset.Options{HostBackend: s.namesBackend()})
	}
	before := s.activeSet.Stats()
	err := s.activeSet.Run(ctx, s.start)
	s.ledger.charge(s.activeSet.Stats(), before)
	return err
}

func (s *Solver) namesBackend() bool {
	return s.settings.Backend != nil || s.settings.Linsys != linsys.Auto
}

// An interior-point run that is getting anywhere ends long before this.
const interiorIterations = 500

// tryInterior runs Mehrotra's method. Under Auto a start has had its chance
// with the active-set method, and an interior point does better without it.
func (s *Solver) tryInterior(ctx context.Context) error {
	start := s.start
	if s.settings.Method == Auto {
		start = nil
	}
	err := s.runInterior(ctx, mehrotra.Options{}, start)
	if start != nil && errors.Is(err, task.ErrStalled) {
		return s.runInterior(ctx, mehrotra.Options{}, nil)
	}
	return err
}

// retryInterior starts where even a very large solution is nearby, and damps
// its steps more.
func (s *Solver) retryInterior(ctx context.Context) error {
	return s.runInterior(ctx, mehrotra.Options{Depth: 1e3, Proximity: 1e-10, Patience: 30}, nil)
}

func (s *Solver) runInterior(ctx context.Context, options mehrotra.Options, start []float64) error {
	if _, err := s.watch(); err != nil {
		return err
	}
	return s.onPrepared(func(p *prepared) error {
		s.ledger.limitMethod(interiorIterations, &s.settings)
		options.Observe = p.observe
		p.interior.Configure(options)
		return p.interior.Run(ctx, p.restrict(start))
	})
}

// onPrepared calls run, unless presolve leaves it nothing to solve.
func (s *Solver) onPrepared(run func(*prepared) error) error {
	p, err := s.prepare()
	if err != nil {
		return err
	}
	if p.problem.N() == 0 {
		s.ledger.method = Presolve
		p.Offer(nil)
		return nil
	}
	return run(p)
}

// passing is a method whose workspace is not worth keeping.
type passing interface {
	task.Method
	Release()
}

func (s *Solver) runOnce(ctx context.Context, start []float64, build func(*prepared) passing) error {
	return s.onPrepared(func(p *prepared) error {
		method := build(p)
		defer method.Release()
		return method.Run(ctx, slices.Clone(p.restrict(start)))
	})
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

// nearlySolved is the error below which the best point is worth polishing.
const nearlySolved = 1e-2

func (s *Solver) polishByLemke(ctx context.Context) error {
	if s.referee.excess*s.settings.Tolerance > nearlySolved {
		return errSkipped
	}
	// Few pivots separate a good point from a solution, if any do.
	return s.runLemke(ctx, lemke.Options{MaxRestarts: -1, MaxPivots: 1000 + min(s.problem.N(), 5000)}, s.referee.best)
}

func (s *Solver) tryEnumeration(ctx context.Context) error {
	if s.problem.M == nil {
		return errSkipped
	}
	return s.runOnce(ctx, nil, func(p *prepared) passing { return lemke.Enumerate(p.problem, p, lemke.Options{}) })
}

func (s *Solver) trySemismooth(ctx context.Context) error {
	return s.runOnce(ctx, s.start, func(p *prepared) passing { return semismooth.New(p.problem, p, semismooth.Options{}) })
}

func (s *Solver) polishBySemismooth(ctx context.Context) error {
	if !s.referee.hasPoint() {
		return errSkipped
	}
	return s.runOnce(ctx, s.referee.best, func(p *prepared) passing {
		return semismooth.New(p.problem, p, semismooth.Options{MaxRestarts: -1})
	})
}

func (s *Solver) tryDarvay(ctx context.Context) error {
	s.ledger.limitMethod(darvay.IterationLimit(s.problem.N()), &s.settings)
	return s.runDarvay(ctx, darvay.Params(s.settings.Darvay), s.start)
}

// rescueByDarvay is for sufficient matrices with a huge handicap. A wide
// neighbourhood takes a tenth of the iterations of the paper's.
func (s *Solver) rescueByDarvay(ctx context.Context) error {
	if v, _ := s.evidence.witness(); v != nil || !s.problem.IsStandard() {
		return errSkipped
	}
	s.evidence.earlierKappa = s.evidence.kappa() // the method resets the watcher
	s.ledger.limitMethod(interiorIterations, &s.settings)
	return s.runDarvay(ctx, darvay.Params{Gamma: 0.1}, nil)
}

func (s *Solver) runDarvay(ctx context.Context, params darvay.Params, start []float64) error {
	watcher, err := s.watch()
	if err != nil {
		return err
	}
	method, err := darvay.New(&s.problem, &s.plain, watcher, params)
	if err != nil {
		return err
	}
	defer s.account.Release(darvay.Bytes(s.problem.N()))
	before := s.ledger.stats.Iterations
	err = method.Run(ctx, start)
	if reached := method.EpsilonIterations(); reached > 0 {
		s.ledger.stats.EpsilonIterations = before + reached
	}
	if errors.Is(err, darvay.ErrWitness) {
		return fmt.Errorf("%w: %w", task.ErrStalled, err)
	}
	return err
}
