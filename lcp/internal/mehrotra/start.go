package mehrotra

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// begin finds the first point. Without a guess it takes one from a solve with
// D = 1, which tells the size of x and s. It then moves that far inside the
// bounds, and picks multipliers that make the products about equal.
func (m *Method) begin(ctx context.Context, guess []float64) error {
	p, x, s := m.problem, m.at.x, m.residual
	if guess == nil {
		if err := m.estimate(ctx); err != nil {
			return err
		}
	} else {
		copy(x, guess)
	}
	p.Slack(s, x)
	depth := 0.0
	for i, xi := range x {
		depth = max(depth, math.Abs(max(min(s[i], xi-p.Lower[i]), xi-p.Upper[i])))
	}
	depth = max(depth*m.options.Depth, leastDepth)
	if guess == nil {
		depth = max(depth, K("mindepth", 0.01)*m.options.Depth)
	}
	m.place(depth)
	return nil
}

// place moves x at least depth inside its bounds, and starts afresh from there.
func (m *Method) place(depth float64) {
	p, x, s := m.problem, m.at.x, m.residual
	m.depth, m.progress = depth, progress{}
	for i := range x {
		inset := min(depth, (p.Upper[i]-p.Lower[i])/2)
		x[i] = min(max(x[i], p.Lower[i]+inset), p.Upper[i]-inset)
	}
	for k, side := range m.sides {
		i := side.unknown
		gap := max(float64(side.sign)*(x[i]-side.bound(p)), min(depth, (p.Upper[i]-p.Lower[i])/2))
		m.at.gap[k], m.at.mult[k] = gap, max(depth*depth/gap, min(float64(side.sign)*s[i], 100*depth*depth/gap))
	}
}

// deepen starts again from further inside if the run is creeping toward a
// solution that is far larger than its start allowed for.
func (m *Method) deepen() {
	const outgrown, deepest = 100, 1e5
	if m.progress.creeping() && m.depth < deepest && floats.Norm(m.at.x, math.Inf(1)) > outgrown*m.depth {
		m.problem.Slack(m.residual, m.at.x)
		m.place(K("deepen", outgrown) * m.depth)
	}
}

// estimate sets x to the solution of the problem whose bounds are replaced by
// unit springs, anchored at the point within them that is nearest to 0.
func (m *Method) estimate(ctx context.Context) error {
	const roughly = 1e-2
	p, x := m.problem, m.at.x
	for i := range x {
		x[i], m.d[i] = p.Clip(i, 0), 1
		if p.Lower[i] == p.Upper[i] {
			m.d[i] = math.Inf(1)
		} else if math.IsInf(p.Lower[i], 0) && math.IsInf(p.Upper[i], 0) {
			m.d[i] = K("freed", 1e-4)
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
