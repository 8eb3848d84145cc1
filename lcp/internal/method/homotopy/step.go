package homotopy

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

// step factors once, and goes as far along the path as the width allows. It
// returns the arc, in which a unit is the largest relative change along the tangent.
func (m *Method) step(ctx context.Context) (arc float64, err error) {
	if err := m.findTangent(ctx); err != nil {
		return 0, err
	}
	at, t := &m.at, &m.tangent
	if err := m.findWayBack(ctx, 0); err != nil {
		return 0, err
	}
	arc = m.longestArc()
	// Each correction allows for the second-order term of a step a little longer than the last.
	for range corrections {
		const stretch = 1.3
		if arc == 0 {
			break
		} else if err := m.findWayBack(ctx, min(stretch*arc, m.arcLimit())); err != nil {
			return 0, err
		}
		longer := m.longestArc()
		if longer <= arc {
			m.back, m.former = m.former, m.back
			break
		}
		arc = longer
	}
	share := 1.0
	if arc == 0 { // the way back alone is too long
		share = m.safeShare()
	}
	floats.AddScaled(at.x, share, m.back.x)
	floats.AddScaled(at.x, arc, t.x)
	for side := range at.gap {
		at.gap[side] += share*m.back.gap[side] + arc*t.gap[side]
		at.mult[side] += share*m.back.mult[side] + arc*t.mult[side]
	}
	at.mu += share*m.back.mu + arc*t.mu
	return arc, nil
}

// direction completes dir from the change asked of each product, and from rhs,
// which holds the change asked of M·x less the multipliers.
func (m *Method) direction(ctx context.Context, dir *point) error {
	for side, gap := range m.at.gap {
		if gap > 0 {
			m.rhs[side/2] += sign(side) * m.target[side] / gap
		}
	}
	if err := method.SolveRoughly(ctx, m.sys, dir.x, m.rhs, accuracy); err != nil {
		return err
	}
	for side, gap := range m.at.gap {
		if dir.gap[side], dir.mult[side] = 0, 0; gap > 0 {
			dir.gap[side] = sign(side) * dir.x[side/2]
			dir.mult[side] = (m.target[side] - m.at.mult[side]*dir.gap[side]) / gap
		}
	}
	return nil
}

// dot multiplies the relative changes of the gaps and of μ along a and the tangent,
// weighted by the square of the latter. A fold involves few unknowns, and in a
// plain sum the many others would hide it.
func (m *Method) dot(a *point) float64 {
	t := &m.tangent
	sum := a.mu / m.at.mu * cube(t.mu/m.at.mu)
	for side, gap := range m.at.gap {
		if gap > 0 {
			sum += a.gap[side] / gap * cube(t.gap[side]/gap)
		}
	}
	return sum
}

func cube(v float64) float64 { return v * v * v }

// findTangent factors, and sets the tangent that goes on the way of the last.
func (m *Method) findTangent(ctx context.Context) error {
	p, at, t := m.problem, &m.at, &m.tangent
	for i, c := range m.cover {
		if m.d[i], m.rhs[i] = proximity, -c*at.mu; p.Lower[i] == p.Upper[i] {
			m.d[i] = math.Inf(1)
		}
	}
	for side, gap := range at.gap {
		if m.target[side] = at.mu; gap > 0 {
			m.d[side/2] += at.mult[side] / gap
		}
	}
	t.mu = at.mu
	if err := m.sys.Factor(ctx, m.d); err != nil {
		return err
	}
	if err := m.direction(ctx, t); err != nil {
		return err
	}
	along, largest := cube(m.headingMu), 1.0
	for side, gap := range at.gap {
		if gap > 0 {
			along += cube(m.heading[side] * t.gap[side] / gap)
			largest = max(largest, math.Abs(t.gap[side]/gap))
		}
	}
	scale := math.Copysign(1/largest, along)
	for _, v := range [][]float64{t.x, t.gap, t.mult} {
		floats.Scale(scale, v)
	}
	t.mu, m.headingMu = scale*t.mu, scale
	for side, gap := range at.gap {
		if gap > 0 {
			m.heading[side] = t.gap[side] / gap
		}
	}
	return nil
}

// findWayBack sets the step to the path that is at right angles to the tangent.
// It allows for the second-order term of the last such step plus an arc, if that is not 0.
func (m *Method) findWayBack(ctx context.Context, arc float64) error {
	m.back, m.former = m.former, m.back
	at, back, former, t := &m.at, &m.back, &m.former, &m.tangent
	m.problem.Slack(m.rhs, at.x)
	for i, c := range m.cover {
		m.rhs[i] = at.mult[2*i] - at.mult[2*i+1] - m.rhs[i] - at.mu*c
	}
	for side, gap := range at.gap {
		if m.target[side] = at.mu - gap*at.mult[side]; arc > 0 {
			m.target[side] -= (former.gap[side] + arc*t.gap[side]) * (former.mult[side] + arc*t.mult[side])
		}
	}
	back.mu = 0
	if err := m.direction(ctx, back); err != nil {
		return err
	}
	along := -m.dot(back) / m.dot(t)
	floats.AddScaled(back.x, along, t.x)
	floats.AddScaled(back.gap, along, t.gap)
	floats.AddScaled(back.mult, along, t.mult)
	back.mu = along * t.mu
	return nil
}

// arcLimit keeps μ from falling by more than largestFall, or from doubling.
func (m *Method) arcLimit() float64 {
	return min(2, (1-largestFall)*m.at.mu/math.Abs(m.tangent.mu))
}

// longestArc returns the longest arc after which all products are within the width, or 0.
func (m *Method) longestArc() float64 {
	arc := m.arcLimit()
	for range tries {
		if m.staysNear(arc) {
			return arc
		}
		arc *= backOff
	}
	return 0
}

func (m *Method) staysNear(arc float64) bool {
	at, back, t := &m.at, &m.back, &m.tangent
	mu := at.mu + back.mu + arc*t.mu
	for side, gap := range at.gap {
		if gap == 0 {
			continue
		}
		gap += back.gap[side] + arc*t.gap[side]
		product := gap * (at.mult[side] + back.mult[side] + arc*t.mult[side])
		if !(gap > 0 && product >= (1-width)*mu && product*(1-width) <= mu) {
			return false
		}
	}
	return mu > 0
}

// safeShare is as much of the way back as halves no gap or multiplier, nor μ.
func (m *Method) safeShare() float64 {
	largest := math.Abs(m.back.mu / m.at.mu)
	for side, gap := range m.at.gap {
		if gap > 0 {
			largest = max(largest, -m.back.gap[side]/gap, -m.back.mult[side]/m.at.mult[side])
		}
	}
	return min(1, 0.5/largest)
}
