package transform

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/exact"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Shift is the problem of the correction to a point, for iterative refinement
// (as Gleixner, Steffy and Wolter refine linear programs). It has the same M, the
// exact slack of the point for q, and the bounds less the point. It is magnified
// until its error is about 1, so a contradiction that rounding hid shows too.
type Shift struct {
	Problem model.Problem

	original    *model.Problem
	base, trial model.Point
	magnify     float64
}

// NewShift prepares to shift p.
func NewShift(p *model.Problem, w *workspace.Space) *Shift {
	s := &Shift{Problem: *p, original: p}
	s.Problem.Q, s.Problem.Lower, s.Problem.Upper = nil, nil, nil
	w.Vectors(p.N(), &s.Problem.Q, &s.Problem.Lower, &s.Problem.Upper, &s.base.X, &s.base.Correction, &s.trial.X, &s.trial.Correction)
	return s
}

// To states the problem for a point, and returns its largest violation in the units of x.
func (s *Shift) To(pt model.Point) (violation float64) {
	p, units, to := s.original, s.original.Units(), &s.Problem
	copy(s.base.X, pt.X)
	clear(s.base.Correction[copy(s.base.Correction, pt.Correction):])
	p.ExactSlack(to.Q, s.base)
	for i, x := range s.base.X {
		to.Lower[i], to.Upper[i] = p.Lower[i]-x-s.base.Correction[i], p.Upper[i]-x-s.base.Correction[i]
		violation = max(violation, math.Abs(to.Clip(i, -to.Q[i]*units.Row[i]*units.Col[i])))
	}
	const mostExponent = 900 // leaves room for the methods' own products
	_, exponent := math.Frexp(violation)
	_, largest := math.Frexp(floats.Norm(to.Q, math.Inf(1)))
	s.magnify = math.Ldexp(1, min(-exponent, mostExponent, mostExponent-largest))
	for _, v := range [][]float64{to.Q, to.Lower, to.Upper} {
		floats.Scale(s.magnify, v)
	}
	to.Touch(model.NewVectors)
	return violation
}

// Lift returns the point plus a correction, in two words. The result is scratch.
func (s *Shift) Lift(correction []float64) model.Point {
	p := s.original
	for i, c := range correction {
		x, rest := exact.TwoSum(s.base.X[i], c/s.magnify)
		x, rest = exact.TwoSum(x, rest+s.base.Correction[i])
		switch {
		case c <= s.Problem.Lower[i] || x-p.Lower[i]+rest < 0:
			x, rest = p.Lower[i], 0
		case c >= s.Problem.Upper[i] || x-p.Upper[i]+rest > 0:
			x, rest = p.Upper[i], 0
		case p.M == nil:
			rest = 0 // the rounding of an operator's product would swamp it
		}
		s.trial.X[i], s.trial.Correction[i] = x+0, rest
	}
	return s.trial
}
