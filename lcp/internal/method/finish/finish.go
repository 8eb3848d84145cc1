// Package finish ends an iteration exactly: it guesses which unknowns are at a
// bound, and solves for the others.
package finish

import (
	"cmp"
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// proximity, relative to the entries of M, keeps a singular free block
	// solvable, and picks the solution nearest to the point given.
	proximity = 1e-13
	// stiffness is the share of slack over distance by which the first guess holds a
	// free unknown with no diagonal entry. A singular system then moves most those that
	// have most room, but a regular one takes more solves.
	stiffness = 0.03
	// guesses is the most active sets tried; each costs a factorisation. Another
	// is of no use after one that made the error blowUp times larger.
	guesses, blowUp = 8, 10
	// corrections is the most solves with one factorisation, and polishes the most
	// that are added at rounding level, where each is a matter of luck.
	corrections, polishes = 4, 3
	// gain is the factor by which the error must fall for another try to be worth it.
	gain = 0.5
	// Factors that shrink the error by less than slow are refined, to refinedAccuracy. A
	// Krylov solve aims at krylovAccuracy at once, since a restart loses what it has built.
	slow, refinedAccuracy, krylovAccuracy = 1e-2, 1e-6, 1e-12
	// rounding is the error of the equations below which an accepted point is not polished.
	rounding = 1e-11
	// farLarger is the ratio of a broken inequality to the error of the equations
	// that shows a wrong guess.
	farLarger = 100
)

// Exact is the share of the tolerance below which an answer is not worth more work.
const Exact = 1e-2

// Finisher holds the workspace of the finish.
type Finisher struct {
	problem       *model.Problem
	offer         func(x []float64) (excess float64)
	x, s, d, step []float64
}

// New returns a Finisher that passes its points to offer.
func New(p *model.Problem, offer func([]float64) float64, w *workspace.Space) *Finisher {
	f := &Finisher{problem: p, offer: offer}
	w.Vectors(p.N(), &f.x, &f.s, &f.d, &f.step)
	return f
}

// Run starts from x and its slack s, and reports whether the host accepted a point.
func (f *Finisher) Run(ctx context.Context, sys linsys.Backend, x, s []float64) (accepted bool, err error) {
	copy(f.x, x)
	copy(f.s, s)
	previous, weight := math.Inf(1), stiffness
	for range guesses {
		f.guess(weight)
		weight = 0
		if err := sys.Factor(ctx, f.d); err != nil {
			return false, err
		}
		before, _ := f.errors()
		excess, broken, err := f.solveFree(ctx, sys, before)
		if err == nil && excess == method.Provisional {
			err = f.polish(ctx, sys)
		}
		if err != nil || excess <= 1 || !(excess < gain*previous) || broken > blowUp*before {
			return err == nil && excess <= 1, err
		}
		previous = excess
	}
	return false, nil
}

// guess pins each unknown that is nearer to a bound than its slack is to 0. It holds
// the others by weight times the ratio of the two.
func (f *Finisher) guess(weight float64) {
	p, m := f.problem, f.problem.Structure()
	for i, x := range f.x {
		switch s := f.s[i]; {
		case x-p.Lower[i] <= s:
			f.x[i], f.d[i] = p.Lower[i], math.Inf(1)
		case x-p.Upper[i] >= s || p.Lower[i] == p.Upper[i]:
			f.x[i], f.d[i] = p.Upper[i], math.Inf(1)
		default:
			f.d[i] = proximity * cmp.Or(m.RowSize(i), 1)
			if distance := x - p.Lower[i]; weight > 0 && s != 0 && p.M != nil && p.M.At(i, i) == 0 {
				if s < 0 {
					distance = x - p.Upper[i]
				}
				f.d[i] += weight * s / distance
			}
		}
	}
	p.Slack(f.s, f.x)
}

// solveFree drives the slack of the unpinned unknowns to 0. Its own passes refine
// the solution, so a backend is asked to do that only if they gain too little:
// after a wrong guess the system may have no solution, which refining is slow to find out.
// It takes the error of the equations, and returns that of the inequalities.
func (f *Finisher) solveFree(ctx context.Context, sys linsys.Backend, before float64) (excess, inequalities float64, err error) {
	tol := roughTolerance(sys)
	excess = math.Inf(1)
	for range corrections {
		if err := f.correct(ctx, sys, tol); err != nil {
			return excess, 0, err
		}
		f.problem.Slack(f.s, f.x)
		previous, equations := excess, 0.0
		equations, inequalities = f.errors()
		excess = min(excess, f.offer(f.x))
		isPolished := excess <= 1 && (excess <= Exact || equations < rounding || previous <= 1)
		if isPolished || excess == method.Provisional || inequalities > farLarger*equations {
			break
		}
		if tol == linsys.Unchecked && equations > slow*before && inequalities < equations && excess > 1 {
			tol = refinedAccuracy
		} else if !(excess < gain*previous) || equations > gain*before {
			break
		}
		before = equations
	}
	return excess, inequalities, nil
}

// correct takes one Newton step in the unpinned unknowns.
func (f *Finisher) correct(ctx context.Context, sys linsys.Backend, tol float64) error {
	if err := method.SolveRoughly(ctx, sys, f.step, f.s, tol); err != nil {
		return err
	}
	for i, d := range f.d {
		if !math.IsInf(d, 1) {
			f.x[i] -= f.step[i]
		}
	}
	return nil
}

// polish takes up a point that rounding keeps from passing. Steps from its exact
// slack often make it pass, and cost far less than the host's refinement.
func (f *Finisher) polish(ctx context.Context, sys linsys.Backend) error {
	for range polishes {
		f.problem.ExactSlack(f.s, model.Point{X: f.x})
		if err := f.correct(ctx, sys, roughTolerance(sys)); err != nil || f.offer(f.x) < method.Provisional {
			return err
		}
	}
	return nil
}

// roughTolerance spares a backend with factors its refinement.
func roughTolerance(sys linsys.Backend) float64 {
	if own, ok := sys.(linsys.Reporter); ok && own.Stats().Kind != linsys.Krylov {
		return linsys.Unchecked
	}
	return krylovAccuracy
}

// errors returns the largest error of an equation, and that of an inequality,
// which no further solve will mend.
func (f *Finisher) errors() (equations, inequalities float64) {
	p := f.problem
	for i, x := range f.x {
		broken := 0.0
		switch s := f.s[i]; {
		case !math.IsInf(f.d[i], 1):
			if broken = math.Abs(x - p.Clip(i, x)); math.Abs(s) > equations {
				equations = math.Abs(s)
			}
		case s < 0 && x < p.Upper[i] || s > 0 && x > p.Lower[i]:
			broken = math.Abs(p.Natural(i, x, s))
		}
		if broken > inequalities {
			inequalities = broken
		}
	}
	return equations, inequalities
}
