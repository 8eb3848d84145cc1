package certify

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// Up to mostPlain unknowns, to find units and components takes as long as to solve.
	mostPlain = 64
	// plainShare of the tolerance keeps the errors that are reported near the true ones.
	plainShare = 1e-2
)

// passesPlainly is a short cut for a small problem, and stricter than the other tests:
// each binding row must be within the tolerance of its own |q|, with all that rounding may hide.
// That bounds every one of the Errors, whatever the units and components are. If it passes, s = M·x + q.
func (c *Checker) passesPlainly(pt model.Point, s []float64) (bound Errors, passes bool) {
	p, x, worst := c.Problem, pt.X, 0.0
	if p.M == nil || len(x) > mostPlain || pt.Correction != nil {
		return bound, false
	}
	for i, xi := range x {
		q := math.Abs(p.Q[i])
		si, terms := vector.RowDot(p.M, x, i)
		s[i] = si + p.Q[i]
		doubt := roundingBound(p.M, i, terms+q)
		if !(finite(doubt+xi) && p.Lower[i] <= xi && xi <= p.Upper[i]) {
			return bound, false
		} else if xi == p.Lower[i] && s[i] >= doubt || xi == p.Upper[i] && s[i] <= -doubt {
			continue
		}
		miss := math.Abs(s[i]) + doubt
		if miss > plainShare*c.Tolerance*q {
			return bound, false
		}
		raise(&worst, miss, q)
	}
	return Errors{worst, worst, worst, worst, worst, worst}, true
}
