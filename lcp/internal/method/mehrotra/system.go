package mehrotra

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/linsys"
)

// solveFor finds the step that removes the residual and takes the products, to
// first order, to their aims. m.pull holds aim/gap, and rhs is the deficit plus Σ sign·pull.
func (m *Method) solveFor(ctx context.Context, dir *direction, rhs []float64) error {
	if err := method.SolveRoughly(ctx, m.sys, dir.x, rhs, m.tolerance); err != nil {
		return err
	}
	reach := lengths{math.MaxFloat64, math.MaxFloat64}
	pairs, changes, pull := m.at.pairs[:len(m.sides)], dir.pairs[:len(m.sides)], m.pull[:len(m.sides)]
	for k, s := range m.sides {
		at, gap := pairs[k], float64(s.sign)*dir.x[s.unknown]
		change := pair{gap, pull[k] - at.mult - at.mult*gap/at.gap}
		changes[k] = change
		next := reach.after(s, at, change)
		if next.gap < 0 {
			reach[s.block] = -at.gap / change.gap
		}
		if next.mult < 0 {
			reach[1-s.block] = -at.mult / change.mult
		}
	}
	if dir.reach = reach; !m.separate {
		dir.reach = lengths{reach.least(), reach.least()}
	}
	return nil
}

// predict finds the affine direction, which aims at products of 0. It returns
// the factor by which the longest step along it would shrink μ. Factors that
// serve this solve without refinement are trusted for the rest of the step.
func (m *Method) predict(ctx context.Context) (shrink float64, err error) {
	clear(m.pull)
	before := m.stats()
	m.tolerance = m.accuracy(before.Kind == linsys.Krylov)
	if err := m.solveFor(ctx, &m.trial, m.deficit); err != nil {
		return 0, err
	}
	if after := m.stats(); after == before && after.Kind != linsys.Krylov {
		m.tolerance = linsys.Unchecked
	}
	mu, _ := m.productsAfter(&m.trial, m.trial.reach.times(1))
	return min(1, max(mu, 0)/max(m.now.mu, tiny)), nil
}

// correct finds the step from the affine direction in m.trial: it aims at the
// mean product goal, and allows for the affine direction's second-order term.
func (m *Method) correct(ctx context.Context, goal float64) error {
	if len(m.sides) == 0 { // there is no product to aim at
		m.step, m.trial = m.trial, m.step
		return nil
	}
	// Where a problem has no interior, x grows as μ over the residual, until the steps
	// are blocked. So a residual that is ahead keeps the same share of itself as μ does.
	kept := 0.0
	if m.now.residualNorm < m.now.harmless {
		kept = goal / m.now.mu
	}
	aim := func(secondOrder float64) error {
		floats.ScaleTo(m.rhs, 1-kept, m.deficit)
		pairs, affine, pull := m.at.pairs[:len(m.sides)], m.trial.pairs[:len(m.sides)], m.pull[:len(m.sides)]
		for k, s := range m.sides {
			pull[k] = (goal - secondOrder*affine[k].gap*affine[k].mult) / pairs[k].gap
			m.rhs[s.unknown] += float64(s.sign) * (pull[k] - kept*pairs[k].mult)
		}
		return m.solveFor(ctx, &m.step, m.rhs)
	}
	affineLength := m.trial.reach.times(1)
	if err := aim(1); err != nil || m.step.reach.least() >= affineLength.least()/2 {
		return err
	}
	// The full term overshoots when the affine step is short. Damped, it
	// describes a step of about that length.
	return aim(affineLength.least())
}

// centre adds Gondzio's correctors: each looks a little past the present step
// and pulls the products that stray there back toward goal.
func (m *Method) centre(ctx context.Context, goal float64) error {
	for range m.correctors {
		length := m.step.reach.times(1)
		if length.least() >= longEnough {
			break
		}
		aspired := lengths{stretch*length[0] + extra, stretch*length[1] + extra}.times(1)
		low, high := goal/spread, goal*spread
		pairs, changes := m.at.pairs[:len(m.sides)], m.step.pairs[:len(m.sides)]
		for k, s := range m.sides {
			next := aspired.after(s, pairs[k], changes[k])
			if product := next.gap * next.mult; product < low || product > high {
				more := low - product
				if product > high {
					more = -min(product-high, high)
				}
				more /= pairs[k].gap
				m.pull[k] += more
				m.rhs[s.unknown] += float64(s.sign) * more
			}
		}
		if err := m.solveFor(ctx, &m.trial, m.rhs); err != nil {
			return err
		}
		longer := m.trial.reach.times(1)
		gain := longer[0] * longer[1] / (length[0] * length[1])
		if gain > 1 {
			m.step, m.trial = m.trial, m.step
		}
		if !(gain >= leastGain*leastGain) {
			break
		}
	}
	return nil
}

// tiltBackend tells a backend that can use it how the sizes of the blocks compare.
func (m *Method) tiltBackend(ratio float64) {
	if sys, ok := m.sys.(interface{ Tilt(ratio float64) }); ok {
		sys.Tilt(ratio)
	}
}

// stats is the backend's account of its work. One that keeps none is taken to iterate.
func (m *Method) stats() linsys.Stats {
	if reporter, ok := m.sys.(linsys.Reporter); ok {
		return reporter.Stats()
	}
	return linsys.Stats{Kind: linsys.Krylov}
}

// affordableCorrectors spends more solves on a step the dearer its
// factorisation is beside a solve.
func affordableCorrectors(stats linsys.Stats) int {
	if stats.Kind == linsys.Krylov {
		return 0
	}
	return int(min(manyCorrectors, fewCorrectors+stats.FactorFlops/float64(1+stats.FactorEntries)/flopsPerCorrector))
}
