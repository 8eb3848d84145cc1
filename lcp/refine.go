package lcp

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/exact"
)

const (
	// A round of refinement shrinks the error by roundGain, so that roundsOfRefinement
	// use up the digits of two words.
	roundGain          = 1e-6
	roundsOfRefinement = 6
	// worthRefining is the equilibrated error below which a stalled method has
	// probably met the rounding of its own scale, and not a wrong active set.
	worthRefining = 1e-6
)

// refinement is iterative refinement of a whole problem (as Gleixner, Steffy and
// Wolter refine linear programs). The correction to x solves the problem with
// the same M, the exact slack of x for q, and the bounds less x. It is magnified
// until its error is about 1, so a contradiction that rounding hid shows too.
type refinement struct {
	solver      *Solver
	base, trial check.Point
	slack       []float64
	shifted     Problem
	magnify     float64
}

// refine takes up the pending point, if there is one. It ends with that point
// accepted or a proof found, or else drops it.
func (s *Solver) refine(ctx context.Context) error {
	r := &s.referee
	if r.pending == nil && !r.settled() && r.errors.UnitFree <= worthRefining && r.errors.Relative < s.ledger.refinedAt/2 {
		r.hold(r.best.X, r.errors)
	}
	defer r.dropPending()
	if r.pending == nil || r.accepted || floats.Norm(r.pending, math.Inf(1)) < r.proof.radius/2 {
		return nil
	}
	s.makeRoom()
	err := s.correct(ctx, check.Point{X: r.pending})
	s.ledger.refinedAt = r.errors.Relative
	e := r.pendingErrors
	switch {
	case r.settled():
		return nil
	case e.Relative <= r.Tolerance && (err == nil || s.isPMatrix()):
		// Infeasibility has been looked for at the scale of what is left.
		r.keep(check.Point{X: r.pending})
		r.errors, r.accepted = e, true
		return nil
	}
	s.ledger.exhausted = s.ledger.exhausted || err == nil && e.Avoidable <= r.Tolerance && (e.UnitFree <= worthRefining || s.isPMatrix())
	return err
}

// correct refines a point until the problem is settled or its error stops
// falling. An error means that a limit cut that short.
func (s *Solver) correct(ctx context.Context, from check.Point) error {
	n, r := s.problem.N(), &s.referee
	bytes := budget.Floats(9, n)
	if err := s.account.Reserve(bytes); err != nil {
		return err
	}
	defer s.account.Release(bytes)
	vector := func() []float64 { return make([]float64, n) }
	f := &refinement{
		solver: s, slack: vector(), base: check.Point{X: slices.Clone(from.X), Correction: vector()}, trial: check.Point{X: vector(), Correction: vector()},
		shifted: Problem{Operator: s.problem.Op, Q: vector(), Lower: vector(), Upper: vector()},
	}
	copy(f.base.Correction, from.Correction)
	previous := math.Inf(1)
	for range roundsOfRefinement {
		violation := f.shift()
		if !(violation > 0 && violation < previous/2) {
			break
		}
		result, err := f.solveRound(ctx)
		if err != nil || r.accepted || result.Status != Solved {
			return err
		}
		f.add(result.X)
		f.base, f.trial, previous = f.trial, f.base, violation
	}
	return nil
}

// shift states the problem of the correction to base, and returns the largest
// violation of base in the units of x.
func (f *refinement) shift() (violation float64) {
	p, units, to := &f.solver.problem, f.solver.referee.Units, f.shifted
	check.Slack(p, f.base, to.Q)
	for i, x := range f.base.X {
		to.Lower[i], to.Upper[i] = p.Lower[i]-x-f.base.Correction[i], p.Upper[i]-x-f.base.Correction[i]
		violation = max(violation, math.Abs(min(max(-to.Q[i]*units.Row[i]*units.Col[i], to.Lower[i]), to.Upper[i])))
	}
	const mostExponent = 900 // leaves room for the methods' own products
	_, exponent := math.Frexp(violation)
	_, largest := math.Frexp(floats.Norm(to.Q, math.Inf(1)))
	f.magnify = math.Ldexp(1, min(-exponent, mostExponent, mostExponent-largest))
	for _, v := range [][]float64{to.Q, to.Lower, to.Upper} {
		floats.Scale(f.magnify, v)
	}
	return violation
}

func (f *refinement) solveRound(ctx context.Context) (*Result, error) {
	s := f.solver
	settings := s.innerSettings()
	settings.Method, settings.Tolerance, settings.Start = Auto, roundGain, make([]float64, s.problem.N())
	inner, err := newSolver(f.shifted, settings)
	if err != nil {
		return &Result{Status: Stalled}, nil // the slack overflowed
	}
	inner.isInner, inner.lastTier = true, proving
	inner.referee.outer, inner.referee.Units = f, s.referee.Units
	if s.referee.proof.y != nil {
		inner.policy = inner.policy[:2]
	}
	result, err := inner.solve(ctx, time.Now())
	if err != nil {
		return nil, err
	}
	s.addWork(result.Stats)
	if result.Status == MemoryLimit {
		return nil, &budget.Error{Need: s.account.Used() + inner.ledger.neededBytes, Limit: s.settings.MemoryLimit}
	}
	if result.Status != Solved && !s.referee.settled() {
		err = s.interruption()
	}
	return result, err
}

// add sets trial to base plus a magnified correction, in two words.
func (f *refinement) add(correction []float64) {
	p := &f.solver.problem
	for i, c := range correction {
		x, rest := exact.TwoSum(f.base.X[i], c/f.magnify)
		x, rest = exact.TwoSum(x, rest+f.base.Correction[i])
		switch {
		case c <= f.shifted.Lower[i] || x-p.Lower[i]+rest < 0:
			x, rest = p.Lower[i], 0
		case c >= f.shifted.Upper[i] || x-p.Upper[i]+rest > 0:
			x, rest = p.Upper[i], 0
		case p.M == nil:
			rest = 0 // the rounding of an operator's product would swamp it
		}
		f.trial.X[i], f.trial.Correction[i] = x+0, rest
	}
}

// judge offers base plus a correction to the outer referee. It returns the
// errors by which the correction is to count: only its gain matters.
func (f *refinement) judge(correction []float64, own check.Errors) check.Errors {
	const someGain = 0.5
	r, residual := &f.solver.referee, own.UnitFree
	if residual < someGain {
		f.add(correction)
		// One word is simpler for the user, if it will do.
		for _, pt := range []check.Point{f.trial, {X: f.trial.X}} {
			e := r.Measure(pt, f.slack, r.Tolerance)
			if (pt.Correction == nil || e.Local <= r.Tolerance) && r.takes(e) {
				r.keep(pt)
			}
			if e.Local > r.Tolerance {
				break
			}
			residual = 0
		}
	}
	return check.Errors{Local: residual, Relative: residual, UnitFree: residual, Avoidable: residual}
}
