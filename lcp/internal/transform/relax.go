package transform

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Relaxation leaves out the limits that are too far away to be likely to bind,
// so that they set neither the scale nor the start. Let x₀ be the point within
// the bounds that is nearest to 0. A huge bound becomes infinite, and an unknown
// that a huge slack holds at x₀ is fixed there. It is a guess: the referee
// judges every answer with all the limits.
type Relaxation struct {
	// Problem shares M and q with the original. Update fills it.
	Problem model.Problem

	// Relaxed says whether a limit has been left out on a guess.
	Relaxed bool

	original     *model.Problem
	seen         model.Version
	space        *workspace.Space
	guess        bool      // without it, only the components that x₀ solves are fixed, which is exact
	lower, upper []float64 // made once a limit is left out
	copied       bool
}

// Update follows the original. It overwrites x and s.
func (r *Relaxation) Update(x, s []float64) error {
	p, change := r.original, r.original.Since(&r.seen)
	if change == model.Unchanged {
		return nil
	}
	units, components := p.Units(), p.Structure().Components()
	r.Problem.Adopt(p.Structure(), change)
	r.Problem.Q, r.Problem.Lower, r.Problem.Upper, r.copied, r.Relaxed = p.Q, p.Lower, p.Upper, false, false
	for i := range x {
		x[i] = p.Clip(i, 0)
	}
	p.Slack(s, x)
	isHeld := func(i int) bool { return s[i] >= 0 && x[i] == p.Lower[i] || s[i] <= 0 && x[i] == p.Upper[i] }
	for component := range components.Count() {
		violation := 0.0 // the largest at x₀, equilibrated
		from, to := components.Span(component)
		for k := from; k < to; k++ {
			if i := components.At(k); !isHeld(i) {
				violation = max(violation, math.Abs(s[i])*units.Row[i])
			}
		}
		for k := from; k < to && (r.guess || violation == 0); k++ {
			i := components.At(k)
			// Where M is ill-conditioned, x is far larger than the violation. So a
			// bound must be huge in the user's units too.
			far := model.Huge * max(1, violation*units.Col[i])
			lower, upper := p.Lower[i], p.Upper[i]
			if x[i]-lower > far {
				lower = math.Inf(-1)
			}
			if upper-x[i] > far {
				upper = math.Inf(1)
			}
			if violation == 0 || isHeld(i) && math.Abs(s[i])*units.Row[i] > model.Huge*violation {
				lower, upper = x[i], x[i]
			}
			if (lower != p.Lower[i] || upper != p.Upper[i]) && r.copyBounds() {
				r.lower[i], r.upper[i], r.Relaxed = lower, upper, r.Relaxed || violation > 0
			}
		}
	}
	return r.space.Err()
}

// copyBounds gives Problem bounds of its own, and reports whether they fit.
func (r *Relaxation) copyBounds() bool {
	if !r.copied {
		r.space.Vectors(r.original.N(), &r.lower, &r.upper)
		copy(r.lower, r.original.Lower)
		copy(r.upper, r.original.Upper)
		r.Problem.Lower, r.Problem.Upper, r.copied = r.lower, r.upper, true
	}
	return r.upper != nil
}

// Crossed reports whether a point of the presolved problem breaks a limit that was left out.
func (t *Presolve) Crossed(point []float64) bool {
	r, p := t.Relaxation, t.Relaxation.original
	x, s := t.Lift(point, Point), t.part
	if t.reduction == nil {
		s = t.whole
	}
	p.Slack(s, x)
	for i, xi := range x {
		if r.lower[i] < p.Lower[i] && xi < p.Lower[i] || r.upper[i] > p.Upper[i] && xi > p.Upper[i] ||
			r.lower[i] == r.upper[i] && p.Natural(i, r.lower[i], s[i]) != 0 {
			return true
		}
	}
	return false
}
