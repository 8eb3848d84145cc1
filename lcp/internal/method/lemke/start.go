package lemke

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// crashTolerance is the rank tolerance for a first basis. It is strict,
	// since a column left out costs only a pivot.
	crashTolerance = 1e-8
	// crashRounds bounds the tries at a nonsingular first basis. A monotone
	// matrix needs two.
	crashRounds = 8
	// A bound beyond remoteBound is no place to start: its size would swamp q.
	remoteBound = 1e6
	// leastMargin keeps a first point well clear of the ratio test's overshoot.
	leastMargin = 1e-9
)

// A start is a complementary basis and a point strictly inside its bounds. The
// covering vector d is whatever makes that point solve the equations.
//
// An unknown whose column would make the basis singular is parked: x stays
// where it is, and s is basic with both bounds 0. As soon as s would change it
// leaves, and x enters for good. The s of a redundant equation never changes.

// startOnRay is Lemke's own start: each unknown at a bound if it has one, and
// a covering vector that is positive there, with entries spread over decades.
func (m *Method) startOnRay(ctx context.Context, decades float64) error {
	clear(m.value)
	for i := range m.n {
		lower, upper := m.lower[i], m.upper[i]
		nearest := lower
		if math.Abs(upper) < math.Abs(lower) {
			nearest = upper
		}
		if decades > 0 && upper-lower < remoteBound && m.random.IntN(2) == 0 {
			nearest = m.farBound(i, nearest)
		}
		if inside := m.p.Clip(int(i), 0); math.Abs(nearest-inside) > remoteBound {
			m.place(i, inside)
		} else {
			m.place(i, nearest)
		}
	}
	if err := m.crash(ctx); err != nil {
		return err
	}
	m.correct()
	height := 1.0
	for i := range m.n {
		m.cover[i] = m.side(i) * m.jitter() * math.Pow(10, -decades*m.random.Float64())
		if m.cover[i] != 0 {
			height = max(height, -2*m.s[i]/m.cover[i])
		}
	}
	floats.AddScaled(m.s, height, m.cover)
	m.launch(leastMargin)
	return nil
}

func (m *Method) farBound(i variable, bound float64) float64 {
	if bound == m.lower[i] {
		return m.upper[i]
	}
	return m.lower[i]
}

// startNear takes the basis from the active set that x suggests. The margin by
// which it steps inside is the error of x, or least if that is more.
func (m *Method) startNear(ctx context.Context, x []float64, least float64) error {
	for i, v := range x {
		m.x[i] = m.p.Clip(i, v)
	}
	m.p.Slack(m.s, m.x)
	margin := least
	for i := range m.n {
		projected := m.p.Clip(int(i), m.x[i]-m.s[i])
		margin = max(margin, min(1, math.Abs(projected-m.x[i])))
		if projected != m.lower[i] && projected != m.upper[i] {
			m.basic[i], m.s[i] = i, 0
		} else {
			m.place(i, projected)
		}
	}
	m.pushInside(margin)
	if err := m.crash(ctx); err != nil {
		return err
	}
	m.launch(margin)
	return nil
}

// startAnywhere draws a basis and a point of random density and scale.
func (m *Method) startAnywhere(ctx context.Context) error {
	const decades = 3
	share, scale := m.random.Float64(), math.Pow(10, decades*m.random.Float64()-1)
	for i := range m.n {
		x := m.p.Clip(int(i), m.random.NormFloat64()*scale)
		side := m.lower[i]
		if m.upper[i]-x < x-side {
			side = m.upper[i]
		}
		if m.lower[i] == m.upper[i] || math.Abs(side-x) < remoteBound && m.random.Float64() >= share {
			m.place(i, side)
		} else {
			m.basic[i], m.x[i] = i, x
		}
		m.s[i] = 0
	}
	m.pushInside(scale)
	if err := m.crash(ctx); err != nil {
		return err
	}
	m.launch(leastMargin)
	return nil
}

// place sets x_i, and makes s_i basic if that is a bound and x_i if not.
func (m *Method) place(i variable, x float64) {
	m.x[i] = x
	if x != m.lower[i] && x != m.upper[i] {
		m.basic[i], m.s[i] = i, 0
		return
	}
	m.basic[i] = m.n + i
	m.restSlack(i)
}

// restSlack gives s_i the bounds that complementarity allows where x_i is.
func (b *basis) restSlack(i variable) {
	b.lower[b.n+i], b.upper[b.n+i] = 0, 0
	if b.x[i] == b.lower[i] {
		b.upper[b.n+i] = math.Inf(1)
	}
	if b.x[i] == b.upper[i] {
		b.lower[b.n+i] = math.Inf(-1)
	}
}

// side returns the sign that a basic s_i must keep, or 0 if it has no one sign.
func (m *Method) side(i variable) float64 {
	s := m.n + i
	switch {
	case m.basic[i] != s || m.lower[s] == -m.upper[s]:
		return 0
	case m.lower[s] == 0:
		return 1
	}
	return -1
}

// crash factors the first basis, and parks the unknowns that make it singular.
func (m *Method) crash(ctx context.Context) error {
	for round := 1; ; round++ {
		dependent, err := m.factors.Factor(ctx, &m.basis, crashTolerance)
		if err != nil || len(dependent) == 0 {
			return err
		}
		if round == crashRounds {
			dependent = m.identity
		}
		for _, j := range dependent {
			if i := variable(j); m.basic[i] == i {
				m.basic[i] = m.n + i
				m.restSlack(i)
			}
		}
	}
}

// pushInside moves each basic variable about margin away from its bounds.
func (m *Method) pushInside(margin float64) {
	const widestShare = 0.25 // of a narrow box, which jitter may double
	for _, v := range m.basic {
		gap := min(margin, widestShare*(m.upper[v]-m.lower[v])) * m.jitter()
		m.value[v] = min(max(m.value[v], m.lower[v]+gap), m.upper[v]-gap)
	}
}

// launch completes a start with the covering vector, t and the perturbation.
func (m *Method) launch(margin float64) {
	m.pushInside(margin)
	m.value[m.t] = 0
	m.residual(m.cover)
	height := magnitude(m.cover)
	if height > 0 {
		floats.Scale(1/height, m.cover)
	}
	m.value[m.t], m.lowest = height, height
	copy(m.closest, m.x)
	clear(m.perturbation)
	for _, v := range m.basic {
		if below, above := m.room(move{v, -1}), m.room(move{v, 1}); below != above {
			m.perturbation[v] = math.Copysign(m.jitter(), above-below)
		}
	}
}

// jitter returns a random number from 1 to 2. Unequal entries make ties rare.
func (m *Method) jitter() float64 { return 1 + m.random.Float64() }
