package semismooth

import (
	"math"
	"slices"
)

const (
	// leastWeight keeps singular systems solvable without slowing the others.
	leastWeight = 1e-10
	// firstWeight is small beside the entries of M, which are about 1, so that
	// an easy problem sees plain Newton steps.
	firstWeight = 1e-6
	// troubleWeight, times the merit, is the least weight that can cure trouble.
	troubleWeight = 1e-4
	// weightFactor crosses the useful range of weights in a few subproblems.
	weightFactor = 10
	// firstSmoothing is the radius, beside a typical |Φ_i|, by which the kinks
	// of Φ are rounded off. It halves the steps on degenerate monotone problems.
	firstSmoothing = 0.5
	// A subproblem is solved well enough once its merit has fallen to solvedShare.
	solvedShare = 0.3
	// A subproblem resists if it takes a step below shortStep, or over subproblemSteps.
	shortStep, subproblemSteps = 1e-2, 10
	// memory is how many merits the non-monotone line search looks back on.
	memory = 4
)

// subproblem is a perturbed problem, in which s + weight·(x − centre) stands for
// s, and complementary pairs multiply to mu. With enough weight it is strongly
// monotone, so that its merit has no false minimum.
type subproblem struct {
	weight, mu float64
	smoothing  float64
	centre     []float64
	// centreMerit is the merit of the problem itself at the centre.
	centreMerit float64
	first, now  float64 // merits of the subproblem
	recent      [memory]float64
	steps       int
}

// recentre begins a subproblem at the current point.
func (m *Method) recentre(weight float64) {
	copy(m.centre, m.x)
	m.weight, m.mu, m.steps = max(weight, leastWeight), 0, 0
	m.centreMerit = m.merit(0)
	radius := m.smoothing * m.centreMerit / math.Sqrt(float64(max(1, len(m.x))))
	m.mu = radius * radius
	m.first = m.merit(0)
	m.now, m.recent = m.first, [memory]float64{m.first}
}

// reference is the merit that a step must improve on.
func (s *subproblem) reference() float64 { return slices.Max(s.recent[:]) }

// adapt takes note of a step. It lowers the weight after a subproblem that was
// solved, and raises it to escape from one that resists.
func (m *Method) adapt(length, merit float64) {
	m.steps++
	m.now, m.recent[m.steps%memory] = merit, merit
	switch {
	case merit <= solvedShare*m.first:
		m.recentre(m.weight / weightFactor)
	case length < shortStep || m.steps >= subproblemSteps:
		m.recentre(max(weightFactor*m.weight, troubleWeight*min(1, merit)))
	}
}
