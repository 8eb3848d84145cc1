// Package finish ends an iteration exactly: it guesses which unknowns are at a
// bound, and solves for the others.
package finish

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// proximity, relative to the entries of M, keeps a singular free block
	// solvable, and picks the solution nearest to the point given.
	proximity = 1e-13
	// guesses is the most active sets tried; each costs a factorisation.
	guesses = 4
	// corrections is the most solves with one factorisation.
	corrections = 3
	// gain is the factor by which the error must fall for another try to be worth it.
	gain = 0.5
	// accuracy is asked of each solve: the result should be as exact as it can be.
	accuracy = 1e-12
)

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
	previous := math.Inf(1)
	for range guesses {
		f.guess()
		if err := sys.Factor(ctx, f.d); err != nil {
			return false, err
		}
		excess, err := f.solveFree(ctx, sys)
		if err != nil || excess <= 1 || !(excess < gain*previous) {
			return err == nil && excess <= 1, err
		}
		previous = excess
	}
	return false, nil
}

// guess pins each unknown that is nearer to a bound than its slack is to 0.
func (f *Finisher) guess() {
	p, m := f.problem, f.problem.Structure()
	for i, x := range f.x {
		switch s := f.s[i]; {
		case x-p.Lower[i] <= s:
			f.x[i], f.d[i] = p.Lower[i], math.Inf(1)
		case x-p.Upper[i] >= s || p.Lower[i] == p.Upper[i]:
			f.x[i], f.d[i] = p.Upper[i], math.Inf(1)
		default:
			f.d[i] = proximity * cmp.Or(m.RowSize(i), 1)
		}
	}
	p.Slack(f.s, f.x)
}

// solveFree drives the slack of the unpinned unknowns to 0.
func (f *Finisher) solveFree(ctx context.Context, sys linsys.Backend) (excess float64, err error) {
	excess = math.Inf(1)
	for range corrections {
		if err := sys.Solve(ctx, f.step, f.s, accuracy); err != nil && !errors.Is(err, linsys.ErrInaccurate) {
			return excess, err
		}
		for i, d := range f.d {
			if !math.IsInf(d, 1) {
				f.x[i] -= f.step[i]
			}
		}
		f.problem.Slack(f.s, f.x)
		previous := excess
		if excess = f.offer(f.x); excess <= 1 || !(excess < gain*previous) || f.guessIsWrong() {
			break
		}
	}
	return excess, nil
}

// guessIsWrong reports whether a broken inequality, which no further solve
// will mend, is a far larger error than any of the equations.
func (f *Finisher) guessIsWrong() bool {
	p := f.problem
	var equations, inequalities float64
	for i, x := range f.x {
		if math.IsInf(f.d[i], 1) {
			inequalities = max(inequalities, math.Abs(p.Natural(i, x, f.s[i])))
			continue
		}
		equations = max(equations, math.Abs(f.s[i]))
		inequalities = max(inequalities, p.Lower[i]-x, x-p.Upper[i])
	}
	const farLarger = 100
	return inequalities > farLarger*equations
}
