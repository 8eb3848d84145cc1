package mehrotra

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// begin finds the first point. Without a guess it takes one from a solve with
// D = 1, which tells the size of x and s.
func (m *Method) begin(ctx context.Context, guess []float64) error {
	// A start that is already a solution must still be off the boundary, and an
	// estimate is trusted less than a guess.
	const leastErrorOfGuess, leastErrorOfEstimate = 1e-6, 1e-2
	p, x, s := m.problem, m.at.x, m.residual
	worst := leastErrorOfGuess
	if copy(x, guess); guess == nil {
		worst = leastErrorOfEstimate
		if err := m.estimate(ctx); err != nil {
			return err
		}
	}
	p.Slack(s, x)
	for i, xi := range x {
		worst = max(worst, math.Abs(p.Natural(i, xi, s[i])))
	}
	m.place(worst * m.options.Depth)
	return nil
}

// place moves x at least depth inside its bounds, and starts afresh from there.
// The multipliers follow the slack in m.residual, as far as they can while the
// products stay near depth².
func (m *Method) place(depth float64) {
	const spread = 100
	p, x, s := m.problem, m.at.x, m.residual
	inset := func(i int32) float64 { return min(depth, (p.Upper[i]-p.Lower[i])/2) }
	for i := range int32(len(x)) {
		x[i] = min(max(x[i], p.Lower[i]+inset(i)), p.Upper[i]-inset(i))
	}
	for k, side := range m.sides {
		i, sign := side.unknown, float64(side.sign)
		gap := max(sign*(x[i]-side.bound(p)), inset(i))
		central := depth * depth / gap
		m.at.gap[k], m.at.mult[k] = gap, min(max(sign*s[i], central), spread*central)
	}
	m.depth, m.missedAt, m.progress = depth, math.Inf(1), newProgress(m.at.mu())
}

// deepenIfCreeping starts again from further inside if the run is creeping
// toward a solution that is far larger than its start allowed for.
func (m *Method) deepenIfCreeping() {
	const outgrown, deepest = 100, 1e5
	if m.progress.creeping() && m.depth < deepest && floats.Norm(m.at.x, math.Inf(1)) > outgrown*m.depth {
		m.problem.Slack(m.residual, m.at.x)
		m.place(outgrown * m.depth)
	}
}

// estimate sets x to the solution of the problem whose bounds are replaced by
// unit springs, anchored at the point within them that is nearest to 0.
func (m *Method) estimate(ctx context.Context) error {
	// Free unknowns get a weak spring, lest nearly dependent equations blow the estimate up.
	const roughly, weakSpring = 1e-2, 1e-4
	p, x := m.problem, m.at.x
	for i := range x {
		x[i], m.d[i] = p.Clip(i, 0), 1
		if p.Lower[i] == p.Upper[i] {
			m.d[i] = math.Inf(1)
		} else if math.IsInf(p.Lower[i], 0) && math.IsInf(p.Upper[i], 0) {
			m.d[i] = weakSpring
		}
	}
	p.Slack(m.rhs, x)
	if err := m.sys.Factor(ctx, m.d); err != nil {
		return err
	}
	if err := m.solve(ctx, m.step.x, m.rhs, roughly); err != nil {
		return err
	}
	// M + I can be singular when M is not monotone.
	const absurd = 1e8
	for _, dx := range m.step.x {
		if !(math.Abs(dx) < absurd) {
			return nil
		}
	}
	for i, dx := range m.step.x {
		x[i] -= dx
	}
	return nil
}
