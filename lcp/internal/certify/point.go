// Package certify decides whether a point solves a problem and whether a vector
// proves it infeasible, and keeps the best of each. Every claim of the solver, and
// of Verify, rests on it. docs/methods.md states the tests.
package certify

import (
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// Invalid is the error of a point that is not finite, or not within its bounds.
	Invalid = math.MaxFloat64
	// unitRoundoff is the relative error of one operation.
	unitRoundoff = 0x1p-53
	// fallbackRoom is how many tolerances of the least q a miss may be under the fallback.
	// More would pass harder singular problems, and hide larger contradictions.
	fallbackRoom = 1e4
	// roundingLevel is the share of its terms that a stable method leaves in a row.
	roundingLevel = 0x1p-46
)

// Errors say how far a point is from a solution. Each is the least tolerance
// at which it passes one test.
type Errors struct {
	// Local holds a row to its own q, so that no large x excuses anything.
	Local float64
	// Relative holds a row to its terms, which count for no more than the largest
	// q of a binding row. An x that has run away can pass it.
	Relative float64
	// Fallback is Relative, with the misses also small beside the least q of a binding
	// row. It is what a point must pass if refinement cannot mend it.
	Fallback float64
	// UnitFree holds all rows to the size of the equilibrated data. Without it,
	// x = 0 would pass when all data are tiny. It is part of Local and Relative.
	UnitFree float64
	// Avoidable is Local, less what rounding x to float64 accounts for.
	Avoidable float64
	// Gap is the relative complementarity gap. It is part of Local and Relative.
	Gap float64
}

var invalid = Errors{Invalid, Invalid, Invalid, Invalid, Invalid, Invalid}

// Checker measures the points of one problem.
type Checker struct {
	Problem   *model.Problem
	Tolerance float64
	Threads   int

	units           model.Units
	isUndivided     bool
	parts           *structure.Partition // each is judged by its own data
	terms, weighted []float64            // for an operator
	shares          *shares              // made when threads first share a component
}

// Undivided returns a checker that takes the problem as one part.
func (c Checker) Undivided() *Checker {
	c.parts, c.isUndivided = structure.Whole(c.Problem.N()), true
	return &c
}

// Measure sets s = M·x + q and returns the errors of the point. An unknown that
// is nearer to its bound than its slack is to 0 counts by that distance. But a
// point can only pass with such unknowns on their bounds, so once its error is
// below near they are moved there, and it is measured again.
func (c *Checker) Measure(pt model.Point, s []float64, near float64) Errors {
	if bound, passes := c.passesPlainly(pt, s); passes {
		return bound
	}
	e, offBounds := c.measure(pt, s, true)
	if !offBounds || min(e.Relative, e.Avoidable) >= near {
		return e
	}
	for i, si := range s {
		if bound, distance := c.pressedBound(pt, i, si); c.isNearer(i, distance, si) {
			if pt.X[i] = bound; pt.Correction != nil {
				pt.Correction[i] = 0
			}
		}
	}
	e, _ = c.measure(pt, s, false)
	return e
}

// pressedBound returns the bound toward which the slack s pushes unknown i.
func (c *Checker) pressedBound(pt model.Point, i int, s float64) (bound, distance float64) {
	if bound = c.Problem.Lower[i]; s < 0 {
		bound = c.Problem.Upper[i]
	}
	if distance = pt.X[i] - bound; pt.Correction != nil {
		distance += pt.Correction[i]
	}
	return bound, math.Abs(distance)
}

func (c *Checker) isNearer(i int, distance, s float64) bool {
	return distance < math.Abs(s)*c.units.Row[i]*c.units.Col[i]
}

func (c *Checker) measure(pt model.Point, s []float64, byDistance bool) (worst Errors, offBounds bool) {
	if c.units = c.Problem.Units(); !c.isUndivided {
		c.parts = c.Problem.Structure().Components()
	}
	valid := c.isWithinBounds(pt)
	if c.Problem.M == nil {
		c.multiply(pt.X, s)
	}
	// A component whose binding rows have no data is measured by the largest other.
	var homogeneous tally
	for component := range c.parts.Count() {
		from, to := c.parts.Span(component)
		t := measurement{c, pt, s, byDistance, from}.tally(to - from)
		if offBounds = offBounds || t.offBounds; t.size > 0 {
			worst = t.worsen(worst)
		}
		homogeneous.join(&t)
	}
	worst = homogeneous.worsen(worst)
	if !valid || !(worst.Local < Invalid) {
		return invalid, false
	}
	return worst, offBounds
}

func (c *Checker) isWithinBounds(pt model.Point) bool {
	lower, upper := c.Problem.Lower[:len(pt.X)], c.Problem.Upper[:len(pt.X)]
	for i, x := range pt.X {
		if !(lower[i] <= x && x <= upper[i] && finite(x)) {
			return false
		}
	}
	for i, rest := range pt.Correction {
		if x := pt.X[i]; !(x-lower[i]+rest >= 0 && x-upper[i]+rest <= 0 && math.Abs(rest) <= max(c.Tolerance*(1+math.Abs(x)), unitRoundoff*math.Abs(x))) {
			return false
		}
	}
	return true
}

// multiply sets s = M·x for an operator, and estimates the terms of each row.
func (c *Checker) multiply(x, s []float64) {
	if len(c.terms) != len(x) || c.terms == nil {
		c.terms, c.weighted = make([]float64, len(x)), make([]float64, len(x))
	}
	const probes = 2
	probeTerms(c.terms, x, c.Problem.Op.MulVec, probes, c.weighted, s)
	c.Problem.Op.MulVec(s, x)
}

// addRow sets s[i], and counts the error of row i.
func (c *Checker) addRow(t *tally, pt model.Point, i int, s []float64, byDistance bool) {
	p, x := c.Problem, math.Abs(pt.X[i])
	q, row, col := math.Abs(p.Q[i]), c.units.Row[i], c.units.Col[i]
	si, terms, doubt := c.slack(pt.X, i, s)
	bound, distance := c.pressedBound(pt, i, si)
	// The exact sum is worth its cost only where rounding could decide.
	const negligible = 1.0 / 64
	if p.M != nil && (pt.Correction != nil ||
		doubt > negligible*math.Abs(si) && (doubt > negligible*c.Tolerance*(1+q) || doubt*row > negligible*c.Tolerance*max(t.size, q*row))) {
		si, doubt = p.ExactRowSlack(i, pt)
		bound, distance = c.pressedBound(pt, i, si)
	}
	s[i] = si
	miss := math.Abs(si) + doubt
	switch {
	case !finite(miss):
		t.local = math.Inf(1)
		return
	case distance == 0 && (math.Abs(si) >= doubt || p.Lower[i] == p.Upper[i]):
		t.addHeld(x, col, q, miss)
		return
	case byDistance && distance > 0 && c.isNearer(i, distance, si):
		t.addHeld(math.Abs(bound), col, q, miss)
		t.addDistance(distance, x, col)
		t.offBounds = true
		return
	case distance < math.Abs(si):
		t.addDistance(distance, x, math.Inf(1))
	}
	t.addBinding(x, row, col, q, terms, miss)
	t.gap += x * math.Abs(si)
}

// slack returns (M·x + q)[i], the sum of the magnitudes of its terms, and a
// bound on its rounding error. For an operator s holds M·x, and the last two
// are estimates.
func (c *Checker) slack(x []float64, i int, s []float64) (si, terms, doubt float64) {
	p := c.Problem
	if p.M == nil {
		terms = max(c.terms[i], math.Abs(s[i])) + math.Abs(p.Q[i])
		return s[i] + p.Q[i], terms, 4 * unitRoundoff * terms
	}
	si, terms = vector.RowDot(p.M, x, i)
	terms += math.Abs(p.Q[i])
	return si + p.Q[i], terms, roundingBound(p.M, i, terms)
}

// roundingBound bounds the error of the slack of row i, given the magnitudes of its terms.
func roundingBound(m *sparsemat.Matrix, i int, terms float64) float64 {
	return float64(m.Ptr[i+1]-m.Ptr[i]+2) * unitRoundoff * terms
}

// IsWithinTerms reports whether each natural residual of x is within the
// tolerance of 1 plus the terms of its row at another point. An x that has run
// away passes by its own terms, but not by those of a solution.
func (c *Checker) IsWithinTerms(x model.Point, other []float64, tolerance float64) bool {
	p := c.Problem
	s, product := make([]float64, p.N()), make([]float64, p.N())
	if p.ExactSlack(s, x); p.M == nil {
		c.multiply(other, product)
	}
	for i, si := range s {
		_, terms, _ := c.slack(other, i, product)
		if _, distance := c.pressedBound(x, i, si); min(math.Abs(si), distance) > tolerance*(1+terms) {
			return false
		}
	}
	return true
}

// probeTerms estimates |A|·|v| from below, for an A known only by its product:
// with random weights from −1 to 1 on v, terms no longer cancel. It overwrites
// the two scratch vectors.
func probeTerms(terms, v []float64, multiply func(dst, v []float64), probes int, weighted, product []float64) {
	var source rand.PCG
	clear(terms)
	for range probes {
		for i, vi := range v {
			weighted[i] = vi * (float64(int64(source.Uint64())) / math.MaxInt64)
		}
		multiply(product, weighted)
		for i, t := range product {
			terms[i] = max(terms[i], math.Abs(t))
		}
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
