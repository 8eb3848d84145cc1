package lcp

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/presolve"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

var errCrossed = fmt.Errorf("%w: a huge limit binds", task.ErrStalled)

// prepared is the problem after presolve and scaling, on which most methods work.
type prepared struct {
	host
	relaxation *presolve.Relaxation
	reduction  *presolve.Reduction // nil without presolve
	scaling    *presolve.Scaling
	interior   *mehrotra.Method
	// observe is a method value, kept so that a re-solve need not allocate it.
	observe func(x, dx []float64) error

	whole, part []float64 // scratch, for the user's problem and for this one
	bytes       int64
	// current and currentMatrix say whether the user's vectors and matrix are
	// as they were when this was made from them.
	current, currentMatrix bool
	// everyLimit turns the relaxation off.
	everyLimit bool
}

// presolves reports whether unknowns may be removed. A user's backend or
// preconditioner knows only the user's own M.
func (s *Solver) presolves() bool { return !s.settings.NoPresolve && !s.keepsMatrix() }

func (s *Solver) keepsMatrix() bool {
	return s.problem.M == nil || s.settings.Backend != nil || s.settings.Preconditioner != nil
}

// prepare brings the prepared problem up to date with the user's.
func (s *Solver) prepare(ctx context.Context) (*prepared, error) {
	if s.prepared == nil {
		p, err := newPrepared(s)
		if err != nil {
			return nil, err
		}
		s.prepared = p
	}
	if p := s.prepared; !p.current {
		if err := p.update(ctx); err != nil {
			s.dropPrepared()
			return nil, err
		}
	}
	return s.prepared, nil
}

func (s *Solver) preparedBytes() int64 {
	bytes := budget.Floats(2, s.problem.N()) + presolve.ScalingBytes(&s.problem)
	if s.presolves() {
		bytes += presolve.ReductionBytes(&s.problem)
	}
	if s.keepsMatrix() {
		bytes += budget.Floats(3, s.problem.N()) // for the adapters
	}
	return bytes
}

func newPrepared(s *Solver) (*prepared, error) {
	n := s.problem.N()
	p := &prepared{bytes: s.preparedBytes()}
	if err := s.account.Reserve(p.bytes); err != nil {
		return nil, err
	}
	p.whole, p.part = make([]float64, n), make([]float64, n)
	p.relaxation = presolve.NewRelaxation(&s.problem, s.account)
	source := &p.relaxation.Problem
	if s.presolves() {
		p.reduction = presolve.NewReduction(source, s.account)
		source = &p.reduction.Problem
	}
	p.scaling = presolve.NewScaling(source)
	p.host = host{solver: s, problem: &p.scaling.Problem, judge: func(x []float64) float64 {
		return s.referee.offer(p.lift(x, presolve.Point))
	}}
	if s.keepsMatrix() {
		p.borrow = func(ctx context.Context) (linsys.Backend, error) {
			sys, err := s.plain.Backend(ctx)
			return p.scaling.Adapt(sys), err
		}
	}
	p.interior, p.observe = mehrotra.New(p.problem, p), p.watchDirection
	return p, nil
}

func (p *prepared) update(ctx context.Context) error {
	newMatrix := !p.currentMatrix
	p.relaxation.Update(p.solver.referee.Units, !p.everyLimit, p.whole, p.part)
	if p.reduction != nil {
		before := p.reduction.Problem.M
		if err := p.reduction.Update(ctx, newMatrix); err != nil {
			return err
		}
		newMatrix = newMatrix || p.reduction.Problem.M != before
	}
	reshaped, err := p.scaling.Update(ctx, newMatrix)
	if err != nil {
		return err
	}
	if reshaped {
		p.release()
	}
	p.current, p.currentMatrix = true, true
	return nil
}

// release drops the interior-point workspace and the backend.
func (p *prepared) release() {
	p.interior.Release()
	p.host.release()
}

func (s *Solver) dropPrepared() {
	if p := s.prepared; p != nil {
		p.release()
		if p.reduction != nil {
			p.reduction.Release()
		}
		p.relaxation.Release()
		s.account.Release(p.bytes)
		s.prepared = nil
	}
}

// lift maps a vector of this problem to the user's. The result is scratch.
func (p *prepared) lift(v []float64, kind presolve.Vector) []float64 {
	part := p.part[:len(v)]
	p.scaling.Lift(part, v, kind)
	if p.reduction == nil {
		return part
	}
	p.reduction.Lift(p.whole, part, kind)
	return p.whole
}

// restrict maps a point of the user's problem, or nil, to this one. The result
// is scratch, which a method must copy before it offers a point.
func (p *prepared) restrict(x []float64) []float64 {
	if x == nil {
		return nil
	}
	part := p.part[:p.problem.N()]
	if p.reduction != nil {
		p.reduction.Restrict(part, x)
		x = part
	}
	p.scaling.Restrict(part, x)
	return part
}

// proves reports whether y, given for this problem, proves the user's infeasible.
func (p *prepared) proves(y []float64) bool {
	return p.solver.offerFarkas(p.lift(y, presolve.Multiplier))
}

// watchDirection looks in an interior-point direction for evidence about M, and
// once the iterates have run far away, for a proof of infeasibility.
func (p *prepared) watchDirection(x, dx []float64) error {
	const farAway = 1e6
	p.solver.evidence.watcher.Observe(p.lift(dx, presolve.Direction))
	if floats.Norm(x, math.Inf(1)) > farAway && (p.proves(dx) || p.proves(x)) {
		return errSettled
	}
	if r := &p.solver.referee; p.relaxation.Relaxed() && p.relaxation.Crossed(p.lift(x, presolve.Point), r.candidate) {
		return errCrossed
	}
	return nil
}
