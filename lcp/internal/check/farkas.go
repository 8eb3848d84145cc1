package check

import (
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// marginRounding is the share of its terms that a margin must exceed to be
	// more than rounding, whatever the order of summation.
	marginRounding = 1e-12
	// leakShare is the most that an entry of Mᵀy may have the wrong sign by, as
	// a share of the margin.
	leakShare = 1e-6
	// leakRounding is the same as a share of ‖y‖∞ on the equilibrated problem.
	// With it, y is an exact proof for a matrix within rounding of M.
	leakRounding = 1e-13
)

// The ways in which a vector can fail to prove infeasibility.
var (
	errNoTranspose = errors.New("the operator cannot multiply by its transpose")
	errSigns       = errors.New("the Farkas vector is not finite, or has a sign that the bounds forbid")
	errMargin      = errors.New("the margin of the Farkas vector is not positive beyond rounding")
	errLeak        = errors.New("the Farkas vector y gives Mᵀy the wrong sign where x has no bound")
)

// Farkas returns nil if y proves that p has no solution: its signs force
// yᵀs ≥ 0, yet yᵀ(Mx + q) < 0 throughout the bounds. It sets g = Mᵀy.
//
// The stated test passes for a problem whose solutions are merely large. With
// units, it must also pass on the equilibrated problem, to within rounding.
func Farkas(p *task.Problem, units *Units, y, g []float64) error {
	op, ok := p.Op.(linsys.TransposeOperator)
	if !ok {
		return errNoTranspose
	}
	for i, yi := range y {
		if !finite(yi) || yi > 0 && finite(p.Upper[i]) || yi < 0 && finite(p.Lower[i]) {
			return errSigns
		}
	}
	op.MulVecTrans(g, y)
	var margin, terms, leak, scaledLeak, scaledY float64
	for j, gj := range g {
		bound := p.Lower[j]
		if gj > 0 {
			bound = p.Upper[j]
		}
		margin -= p.Q[j] * y[j]
		terms += math.Abs(p.Q[j] * y[j])
		if finite(bound) {
			margin -= gj * bound
			terms += math.Abs(gj * bound)
			gj = 0
		}
		leak = max(leak, math.Abs(gj))
		if units != nil {
			scaledLeak = max(scaledLeak, math.Abs(gj)*units.Col[j])
			scaledY = max(scaledY, math.Abs(y[j])/units.Row[j])
		}
	}
	switch {
	case !(margin > marginRounding*(terms+boundRounding(p, y, g))):
		return errMargin
	case !(leak <= leakShare*margin):
		return errLeak
	case units != nil && !(scaledLeak <= leakRounding*scaledY && scaledLeak*units.Size <= leakShare*margin):
		return errLeak
	}
	return nil
}

// boundRounding is Σ |y_i·M_ij·b_j| over the bounds b that enter the margin.
// Cancellation inside Mᵀy would otherwise pass as margin when they are large.
func boundRounding(p *task.Problem, y, g []float64) float64 {
	if p.M == nil {
		return 0
	}
	// One rounding of a product is far less than marginRounding of it.
	const weight = 1e-3
	sum := 0.0
	for i, yi := range y {
		if yi == 0 {
			continue
		}
		index, value := p.M.Row(i)
		for k, j := range index {
			bound := p.Lower[j]
			if g[j] > 0 {
				bound = p.Upper[j]
			}
			if finite(bound) {
				sum += math.Abs(yi * value[k] * bound)
			}
		}
	}
	return weight * sum
}
