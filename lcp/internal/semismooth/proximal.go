package semismooth

import "slices"

var (
	// leastWeight keeps singular systems solvable without slowing the others.
	leastWeight = 1e-10
	firstWeight = 1e-6
	// troubleWeight is the least weight after trouble; M has entries of about 1.
	troubleWeight = 1e-4
	raise, lower  = 10.0, 10.0
	// A subproblem is solved well enough once its merit has fallen to solvedShare.
	solvedShare = 0.3
	// shortStep marks a direction that the linear model does not support.
	shortStep = 1e-2
	// subproblemSteps is how long a subproblem may take.
	subproblemSteps = 10
)

// memory is how many merits the non-monotone line search looks back on.
const memory = 4

// subproblem is the state of one proximal subproblem, in which s is replaced by
// s + weight·(x − centre). A larger weight makes it easier, and with enough it
// is strongly monotone, so that the merit has no false minimum.
type subproblem struct {
	weight     float64
	centre     []float64
	first, now float64 // merits
	recent     [memory]float64
	steps      int
}

// recentre begins a subproblem at the current point.
func (m *Method) recentre(weight float64) {
	copy(m.centre, m.x)
	m.weight, m.steps = max(weight, leastWeight), 0
	m.first = m.merit(0)
	m.now, m.recent = m.first, [memory]float64{m.first}
}

func (s *subproblem) reference() float64 { return slices.Max(s.recent[:]) }

// adapt takes note of a step. It lowers the weight after a subproblem that was
// solved, and raises it to escape from one that resists.
func (m *Method) adapt(length, merit float64) {
	m.steps++
	m.now, m.recent[m.steps%memory] = merit, merit
	switch {
	case merit <= solvedShare*m.first:
		m.recentre(m.weight / lower)
	case length < shortStep || m.steps >= subproblemSteps:
		m.recentre(max(raise*m.weight, troubleWeight*min(1, merit)))
	}
}
