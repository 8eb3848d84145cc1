package mehrotra

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

// begin finds the first point. Without a guess it takes one from a solve with
// D = 1, which tells the size of x and s.
func (m *Method) begin(ctx context.Context, guess []float64) error {
	p, x, s := m.problem, m.at.x, m.rhs
	worst := leastErrorOfGuess
	if copy(x, guess); guess == nil && len(m.sides) == 0 {
		clear(x) // one step solves equations, from anywhere
	} else if guess == nil {
		worst = leastErrorOfEstimate
		if err := m.estimate(ctx); err != nil {
			return err
		}
	}
	p.Slack(s, x)
	for i, xi := range x {
		// Where a bound can take up the slack, an estimate is not wrong for it.
		raise(&worst, math.Abs(xi-p.Clip(i, xi)))
		if guess != nil || s[i] < 0 && math.IsInf(p.Upper[i], 1) || s[i] > 0 && math.IsInf(p.Lower[i], -1) {
			raise(&worst, math.Abs(p.Natural(i, xi, s[i])))
		}
	}
	m.now, m.verdict = measures{}, verdict{}
	m.place(worst*m.options.Depth, s)
	return nil
}

// place moves x at least depth inside its bounds, and starts afresh from there.
// The multipliers follow the slack s, as far as they can while the products stay
// near depth².
func (m *Method) place(depth float64, s []float64) {
	p, x := m.problem, m.at.x
	for k, side := range m.sides {
		i := side.unknown
		inset := min(depth, (p.Upper[i]-p.Lower[i])/2)
		x[i] = min(max(x[i], p.Lower[i]+inset), p.Upper[i]-inset)
		gap := max(float64(side.sign)*(x[i]-side.bound(p)), inset)
		central := depth * depth / gap
		m.at.pairs[k] = pair{gap, min(max(float64(side.sign)*s[i], central), startSpread*central)}
	}
	for i, xi := range x {
		x[i] = p.Clip(i, xi) // a guess may miss a fixed value
	}
	m.measure()
	m.depth, m.missedAt, m.progress = depth, math.Inf(1), newProgress(m.now)
}

// deepenIfCreeping starts again from further inside if the residual blocks the way
// to a solution that is far larger than the start allowed for.
func (m *Method) deepenIfCreeping() {
	now := &m.now
	if m.progress.creeps(now) && m.depth < deepest && now.size() > outgrown*m.depth &&
		now.residualNorm > now.harmless {
		m.problem.Slack(m.rhs, m.at.x)
		m.place(outgrown*m.depth, m.rhs)
	}
}

// estimate sets x to the solution of the problem whose bounds are replaced by
// unit springs, anchored at the point within them that is nearest to 0.
func (m *Method) estimate(ctx context.Context) error {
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
	if err := method.SolveRoughly(ctx, m.sys, m.step.x, m.rhs, coarsest); err != nil {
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
