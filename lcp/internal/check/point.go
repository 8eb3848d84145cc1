// Package check decides whether a point solves a problem and whether a vector
// proves it infeasible. Every claim of the solver, and of verify, rests on it.
package check

import (
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

// Invalid is the error of a point that cannot be a solution at any tolerance.
const Invalid = math.MaxFloat64

// Errors says how far a point is from solving a problem. Both are Invalid for a
// point that is not finite or not within the bounds.
type Errors struct {
	// Residual is the largest natural residual, each row judged against 1 plus
	// the size of its own terms, which counts for no more than ‖q‖∞.
	Residual float64
	// UnitFree is the like on the equilibrated problem. Without it, x = 0 would
	// pass when all data are tiny, and any feasible x when they are huge.
	UnitFree float64
}

// Point sets s = M·x + q and measures x. With nil units, UnitFree is 0.
func Point(p *task.Problem, units *Units, x, s []float64) Errors {
	if p.M == nil {
		p.Op.MulVec(s, x)
	}
	largestQ := normInf(p.Q)
	var worst Errors
	valid := true
	for i, xi := range x {
		product, terms := rowProduct(p, i, x, s)
		si := product + p.Q[i]
		s[i] = si
		above, below := xi-p.Lower[i], xi-p.Upper[i]
		if !(above >= 0 && below <= 0 && finite(xi) && finite(si)) {
			valid = false
			continue
		}
		violation := math.Abs(natural(si, above, below))
		if violation == 0 {
			continue
		}
		if r := violation / (1 + min(largestQ, math.Abs(p.Q[i])+terms)); r > worst.Residual {
			worst.Residual = r
		}
		if units != nil {
			worst.UnitFree = max(worst.UnitFree, units.rowError(i, si, above, below, terms))
		}
	}
	if !valid {
		return Errors{Invalid, Invalid}
	}
	return worst
}

// rowProduct returns (M·x)[i] and (|M|·|x|)[i]. A matrix-free problem has the
// product ready in s, and its magnitude stands in for the terms: it is never
// larger, so the check only gets stricter.
func rowProduct(p *task.Problem, i int, x, s []float64) (product, terms float64) {
	if p.M == nil {
		return s[i], math.Abs(s[i])
	}
	index, value := p.M.Row(i)
	for k, j := range index {
		term := value[k] * x[j]
		product += term
		terms += math.Abs(term)
	}
	return product, terms
}

// natural is the natural residual of one row, given x − lower and x − upper.
func natural(s, above, below float64) float64 {
	if s > above {
		return above
	}
	if s < below {
		return below
	}
	return s
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func normInf(v []float64) float64 {
	norm := 0.0
	for _, vi := range v {
		if a := math.Abs(vi); a > norm {
			norm = a
		}
	}
	return norm
}
