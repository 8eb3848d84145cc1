package presolve

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

// Relaxation leaves out the limits that are too far away to be likely to bind,
// so that they set neither the scale nor the start. Let x₀ be the point within
// the bounds that is nearest to 0. A huge bound becomes infinite, and an unknown
// that a huge slack holds at x₀ is fixed there. It is a guess: the referee
// judges every answer with all the limits.
type Relaxation struct {
	// Problem shares M and q with the original. Update fills it.
	Problem task.Problem

	original        *task.Problem
	account         *budget.Budget
	lower, upper    []float64 // made once a limit is left out
	copied, relaxed bool
}

// NewRelaxation prepares to relax p. Its copies of the bounds are booked in account.
func NewRelaxation(p *task.Problem, account *budget.Budget) *Relaxation {
	return &Relaxation{Problem: *p, original: p, account: account}
}

// Release returns the memory to the budget.
func (r *Relaxation) Release() { r.account.Release(budget.Floats(2, len(r.lower))) }

// Relaxed reports whether any limit has been left out on a guess.
func (r *Relaxation) Relaxed() bool { return r.relaxed }

// Update follows the original. Without guesses it only fixes the components that
// x₀ solves, which is exact. It overwrites x and s.
func (r *Relaxation) Update(units *check.Units, guess bool, x, s []float64) {
	p := r.original
	r.Problem, r.copied, r.relaxed = *p, false, false
	for i := range x {
		x[i] = p.Clip(i, 0)
	}
	p.Slack(s, x)
	isHeld := func(i int) bool { return s[i] >= 0 && x[i] == p.Lower[i] || s[i] <= 0 && x[i] == p.Upper[i] }
	for component := range units.Components.Count() {
		violation := 0.0 // the largest at x₀, equilibrated
		from, to := units.Components.Span(component)
		for k := from; k < to; k++ {
			if i := units.Components.At(k); !isHeld(i) {
				violation = max(violation, math.Abs(s[i])*units.Row[i])
			}
		}
		for k := from; k < to && (guess || violation == 0); k++ {
			i := units.Components.At(k)
			// Where M is ill-conditioned, x is far larger than the violation. So a
			// bound must be huge in the user's units too.
			far := task.Huge * max(1, violation*units.Col[i])
			lower, upper := p.Lower[i], p.Upper[i]
			if x[i]-lower > far {
				lower = math.Inf(-1)
			}
			if upper-x[i] > far {
				upper = math.Inf(1)
			}
			if violation == 0 || isHeld(i) && math.Abs(s[i])*units.Row[i] > task.Huge*violation {
				lower, upper = x[i], x[i]
			}
			if (lower != p.Lower[i] || upper != p.Upper[i]) && r.copyBounds() {
				r.lower[i], r.upper[i], r.relaxed = lower, upper, r.relaxed || violation > 0
			}
		}
	}
}

// copyBounds gives Problem bounds of its own, if they fit.
func (r *Relaxation) copyBounds() bool {
	if p := r.original; !r.copied && (r.lower != nil || r.account.Reserve(budget.Floats(2, p.N())) == nil) {
		r.lower, r.upper = append(r.lower[:0], p.Lower...), append(r.upper[:0], p.Upper...)
		r.Problem.Lower, r.Problem.Upper, r.copied = r.lower, r.upper, true
	}
	return r.copied
}

// Crossed reports whether x breaks a limit that was left out. It overwrites s.
func (r *Relaxation) Crossed(x, s []float64) bool {
	p := r.original
	p.Slack(s, x)
	for i, xi := range x {
		if r.lower[i] < p.Lower[i] && xi < p.Lower[i] || r.upper[i] > p.Upper[i] && xi > p.Upper[i] ||
			r.lower[i] == r.upper[i] && p.Natural(i, r.lower[i], s[i]) != 0 {
			return true
		}
	}
	return false
}
