package check

import (
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/exact"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// marginRounding is the share of its terms that a margin must exceed, so that
	// the rounding of the data cannot be all there is to it.
	marginRounding = 1e-12
	// leakRounding is the most that an entry of Mᵀy may have the wrong sign by, as
	// a share of its own terms: y is then exact for a matrix within 8 ulps of M.
	leakRounding = 0x1p-49
	// leakShare is the same as a share of the margin, both in the user's units and
	// in the natural ones. So a proof rules out a million times the size of the data.
	leakShare = 1e-6
)

// The ways in which a vector can fail to prove infeasibility.
var (
	errNoTranspose = errors.New("the operator cannot multiply by its transpose")
	errSigns       = errors.New("the Farkas vector is not finite, or has a sign that the bounds forbid")
	// ErrMargin is the error of a vector that no small change can make a proof.
	ErrMargin = errors.New("the margin of the Farkas vector is not positive beyond rounding")
	errLeak   = errors.New("the Farkas vector y gives Mᵀy the wrong sign where x has no bound")
	// ErrInexact is the error of a vector that would be a proof but for small
	// wrong signs, which a small change of it may mend.
	ErrInexact = errors.New("the Farkas vector y gives Mᵀy the wrong sign by more than rounding, so it only shows that solutions are large")
)

// FarkasBytes is the memory that a check of a Farkas vector takes, with its Columns.
func FarkasBytes(n int) int64 { return budget.Floats(5, n) }

// Columns holds Mᵀy and the sums of the magnitudes of its terms.
type Columns struct{ Product, Terms []float64 }

// Farkas returns nil if y proves that the problem has no solution: its signs
// force yᵀs ≥ 0, yet yᵀ(Mx + q) < 0 throughout the bounds. Wrong signs in Mᵀy
// at rounding level limit that to the x with no entry as large as radius.
// It overwrites g, whose vectors must have length n.
func (c *Checker) Farkas(y []float64, g Columns) (radius float64, err error) {
	p := c.Problem
	op, ok := p.Op.(linsys.TransposeOperator)
	if !ok {
		return 0, errNoTranspose
	}
	for i, yi := range y {
		if !finite(yi) || yi > 0 && finite(p.Upper[i]) || yi < 0 && finite(p.Lower[i]) {
			return 0, errSigns
		}
	}
	// Most vectors fail by far, which a plain product shows.
	op.MulVecTrans(g.Product, y)
	clear(g.Terms)
	if _, err := c.weigh(y, g); err != nil && !errors.Is(err, ErrInexact) {
		return 0, err
	}
	MultiplyTransposed(p, y, g)
	return c.weigh(y, g)
}

func (c *Checker) weigh(y []float64, g Columns) (radius float64, err error) {
	// One rounding of a product is far less than marginRounding of it.
	const productWeight = 1e-3
	p, u := c.Problem, c.Units
	var margin exact.Sum
	var terms, leak, leaks, scaledLeak, size float64
	inexact := false
	for j, gj := range g.Product {
		if y[j] != 0 {
			margin.AddProduct(-p.Q[j], y[j])
			terms += math.Abs(p.Q[j] * y[j])
			size = max(size, math.Abs(p.Q[j])*u.Row[j])
		}
		bound := p.Lower[j]
		if gj > 0 {
			bound = p.Upper[j]
		}
		if p.M == nil && !finite(p.Upper[j]-p.Lower[j]) {
			leaks += leakRounding * g.Terms[j] // for the rounding in the operator
		}
		if gj == 0 {
			continue
		} else if finite(bound) {
			margin.AddProduct(-gj, bound)
			terms += math.Abs(bound) * (math.Abs(gj) + productWeight*g.Terms[j])
			continue
		}
		gj = math.Abs(gj)
		leak, leaks, scaledLeak = max(leak, gj), leaks+gj, max(scaledLeak, gj*u.Col[j])
		inexact = inexact || gj > leakRounding*g.Terms[j]
	}
	const allowance = 1 - 1e-3 // for the rounding of the margin and of the leaks
	if radius = math.Inf(1); leaks > 0 {
		radius = min(allowance*margin.Value()/leaks, math.MaxFloat64/2)
	}
	switch {
	case !(margin.Value() > marginRounding*terms):
		return 0, ErrMargin
	case !(max(leak, scaledLeak*size) <= leakShare*margin.Value()):
		return 0, errLeak
	case inexact:
		return radius, ErrInexact
	}
	return radius, nil
}

// MultiplyTransposed fills g for y, exactly but for one rounding if M has
// entries. The operator must have a transpose.
func MultiplyTransposed(p *task.Problem, y []float64, g Columns) {
	if p.M == nil {
		const probes = 16 // the estimate is then mostly above half of the terms
		op := p.Op.(linsys.TransposeOperator)
		probeTerms(g.Terms, y, op.MulVecTrans, probes, make([]float64, len(y)), g.Product)
		op.MulVecTrans(g.Product, y)
		return
	}
	sums := make([]exact.Sum, len(y))
	clear(g.Terms)
	for i, yi := range y {
		if yi == 0 {
			continue
		}
		index, value := p.M.Row(i)
		for k, j := range index {
			sums[j].AddProduct(value[k], yi)
			g.Terms[j] += math.Abs(value[k] * yi)
		}
	}
	for j, sum := range sums {
		// A sign in doubt is taken to be the one that no bound limits.
		if g.Product[j] = sum.Value(); math.IsNaN(sum.Signed()) {
			g.Product[j] = math.Copysign(2*sum.Doubt(), p.Upper[j]-math.MaxFloat64)
		}
	}
}
