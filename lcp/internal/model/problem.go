// Package model is the problem as the solver's parts see it. It owns what is
// known of M, and counts its own changes.
package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/exact"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Problem is a valid LCP with bounds: the user's, or one derived from it.
type Problem struct {
	// Op multiplies by M. It is M itself unless the problem is matrix-free.
	Op linsys.Operator
	// M is nil if the problem is matrix-free.
	M *sparsemat.Matrix
	// Q, Lower and Upper all have length n. Bounds may be infinite or equal.
	Q, Lower, Upper []float64
	// Threads may share the study of M.
	Threads int

	version, structureOf, unitsOf Version
	structure                     *structure.Matrix
	units                         Units
	columnUnits                   []float64 // the storage of units.Col, where that is not units.Row
	pattern                       uint64    // the fingerprint of M, or 0 if none was taken
}

// Huge is the ratio to the rest of the data from which a limit may be only a way
// of writing none.
const Huge = 1e5

// N returns the number of unknowns.
func (p *Problem) N() int {
	if p.M != nil {
		return p.M.Rows // also in a rehearsal, which has no vectors
	}
	return len(p.Q)
}

// MulVec sets dst = M·x.
func (p *Problem) MulVec(dst, x []float64) {
	if p.M == nil {
		p.Op.MulVec(dst, x)
	} else {
		vector.Product(dst, p.M, x, 0, p.M.Rows)
	}
}

// Slack sets s = M·x + q.
func (p *Problem) Slack(s, x []float64) {
	p.MulVec(s, x)
	floats.Add(s[:len(p.Q)], p.Q)
}

// RowSlack returns (M·x + q)[i]. It needs the entries of M.
func (p *Problem) RowSlack(i int, x []float64) float64 {
	dot, _ := vector.RowDot(p.M, x, i)
	return dot + p.Q[i]
}

// Clip returns the value nearest to v within the bounds of unknown i.
func (p *Problem) Clip(i int, v float64) float64 {
	if v < p.Lower[i] {
		return p.Lower[i]
	}
	if v > p.Upper[i] {
		return p.Upper[i]
	}
	return v
}

// Natural is the natural residual of unknown i at the value x and the slack s.
// It is 0 just where the two are complementary.
func (p *Problem) Natural(i int, x, s float64) float64 {
	return max(min(s, x-p.Lower[i]), x-p.Upper[i])
}

// IsStandard reports whether all bounds are 0 and +∞.
func (p *Problem) IsStandard() bool {
	for i, lower := range p.Lower {
		if lower != 0 || !math.IsInf(p.Upper[i], 1) {
			return false
		}
	}
	return true
}

// Point is x, or the unrounded sum x + Correction if that is not nil.
type Point struct{ X, Correction []float64 }

// ExactRowSlack returns (M·x + q)[i] and a bound on its error, which is nearly always 0.
func (p *Problem) ExactRowSlack(i int, pt Point) (s, doubt float64) {
	var sum exact.Sum
	index, value := p.M.Row(i)
	for k, j := range index {
		if sum.AddProduct(value[k], pt.X[j]); pt.Correction != nil {
			sum.AddProduct(value[k], pt.Correction[j])
		}
	}
	sum.Add(p.Q[i])
	return sum.Value(), sum.Doubt()
}

// ExactSlack sets s = M·x + q, exactly but for one rounding if M has entries.
func (p *Problem) ExactSlack(s []float64, pt Point) {
	if p.M == nil {
		p.Slack(s, pt.X)
		return
	}
	for i := range s {
		s[i], _ = p.ExactRowSlack(i, pt)
	}
}
