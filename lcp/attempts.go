package lcp

import (
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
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

// tryActiveSetAnyway is for systems so ill-conditioned that the damping of the
// other methods hides the solution.
func (s *Solver) tryActiveSetAnyway(ctx context.Context) error {
	if s.start != nil || activeset.Suits(&s.problem) {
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
	return s.runInterior(ctx, mehrotra.Options{Depth: 100, Proximity: 1e-11, Patience: 30}, nil)
}

func (s *Solver) runInterior(ctx context.Context, options mehrotra.Options, start []float64) error {
	if _, err := s.watch(); err != nil {
		return err
	}
	return s.onPrepared(ctx, func(p *prepared) error {
		s.ledger.limitMethod(interiorIterations, &s.settings)
		options.Observe = p.observe
		p.interior.Configure(options)
		return p.interior.Run(ctx, p.restrict(start))
	})
}

// onPrepared calls run without the huge limits, and if that fails, with them.
func (s *Solver) onPrepared(ctx context.Context, run func(*prepared) error) error {
	err := s.runPrepared(ctx, run)
	p := s.prepared
	if p == nil || !p.relaxation.Relaxed() || s.referee.settled() || s.referee.pending != nil ||
		err != nil && !errors.Is(err, task.ErrStalled) || errors.Is(err, errNoProof) {
		return err
	}
	p.everyLimit, p.current = true, false
	err = s.runPrepared(ctx, run)
	p.everyLimit, p.current = false, false
	return err
}

// runPrepared calls run, unless presolve leaves it nothing to solve.
func (s *Solver) runPrepared(ctx context.Context, run func(*prepared) error) error {
	p, err := s.prepare(ctx)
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
