package mehrotra

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/linsys"
)

// factor forms the residual r = Mx + q − Σ sign·mult and factors M + D, where
// D = Σ mult/gap.
func (m *Method) factor(ctx context.Context) error {
	p := m.problem
	p.Slack(m.residual, m.at.x)
	for i := range m.d {
		m.d[i] = m.options.Proximity
		if p.Lower[i] == p.Upper[i] {
			m.d[i], m.residual[i] = math.Inf(1), 0
		}
	}
	for k, s := range m.sides {
		m.d[s.unknown] += m.at.mult[k] / m.at.gap[k]
		m.residual[s.unknown] -= float64(s.sign) * m.at.mult[k]
	}
	m.progress.mu, m.progress.infeasibility = m.at.mu(), floats.Norm(m.residual, math.Inf(1))
	return m.sys.Factor(ctx, m.d)
}

// direction solves for the step that removes the residual and changes the
// products, to first order, by target.
func (m *Method) direction(ctx context.Context, dir *point, target []float64) error {
	for i, r := range m.residual {
		m.rhs[i] = -r
	}
	for k, s := range m.sides {
		m.rhs[s.unknown] += float64(s.sign) * target[k] / m.at.gap[k]
	}
	if err := m.solve(ctx, dir.x, m.rhs, m.progress.accuracy()); err != nil {
		return err
	}
	for k, s := range m.sides {
		dir.gap[k] = float64(s.sign) * dir.x[s.unknown]
		dir.mult[k] = (target[k] - m.at.mult[k]*dir.gap[k]) / m.at.gap[k]
	}
	return nil
}

// absorbError moves what an inexact solve left in a row into that row's
// multiplier, where that is large enough not to notice. Backends are least
// accurate in just these rows, and the error would otherwise stay in r.
func (m *Method) absorbError(dir *point) {
	const unnoticed = 0.1
	left := m.rhs
	m.problem.Op.MulVec(left, dir.x)
	for k, s := range m.sides {
		left[s.unknown] -= float64(s.sign) * dir.mult[k]
	}
	for k, s := range m.sides {
		e := left[s.unknown] + m.residual[s.unknown]
		if math.Abs(e) < unnoticed*min(m.at.mult[k], m.at.mult[k]+dir.mult[k]) {
			dir.mult[k] += float64(s.sign) * e
			left[s.unknown] -= e
		}
	}
}

// solve takes an inaccurate solution as it is: it often still makes progress,
// and the stall test notices when it does not.
func (m *Method) solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	if err := m.sys.Solve(ctx, dst, rhs, tol); !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	return nil
}

// predict finds the affine direction, which aims at products of 0. It returns
// the longest step along it, and the factor by which that would shrink μ.
func (m *Method) predict(ctx context.Context) (length, shrink float64, err error) {
	for k, gap := range m.at.gap {
		m.target[k] = -gap * m.at.mult[k]
	}
	if err = m.direction(ctx, &m.trial, m.target); err == nil && m.options.Observe != nil {
		err = m.options.Observe(m.at.x, m.trial.x)
	}
	length = min(1, m.at.maxStep(&m.trial))
	mu, _ := m.at.productsAfter(&m.trial, length)
	return length, min(1, max(mu, 0)/max(m.progress.mu, math.SmallestNonzeroFloat64)), err
}

// correct finds the step from the affine direction in m.trial: it aims at the
// mean product goal, and allows for the affine direction's second-order term.
func (m *Method) correct(ctx context.Context, goal, affineLength float64) error {
	aim := func(secondOrder float64) {
		for k, gap := range m.at.gap {
			m.target[k] = goal - gap*m.at.mult[k] - secondOrder*m.trial.gap[k]*m.trial.mult[k]
		}
	}
	aim(1)
	if err := m.direction(ctx, &m.step, m.target); err != nil || m.at.maxStep(&m.step) >= affineLength/2 {
		return err
	}
	// The full term overshoots when the affine step is short. Damped, it
	// describes a step of about that length.
	aim(affineLength)
	return m.direction(ctx, &m.step, m.target)
}

// centre adds Gondzio's correctors: each looks a little past the present step
// and pulls the products that stray there back toward goal.
func (m *Method) centre(ctx context.Context, goal float64) error {
	const stretch, extra = 1.5, 0.1 // how far past
	const spread, longEnough, leastGain = 10, 0.9, 1.01
	length := min(1, m.at.maxStep(&m.step))
	for range m.correctors {
		if length >= longEnough {
			break
		}
		aspired := min(1, stretch*length+extra)
		for k, gap := range m.at.gap {
			product := (gap + aspired*m.step.gap[k]) * (m.at.mult[k] + aspired*m.step.mult[k])
			if product < goal/spread {
				m.target[k] += goal/spread - product
			} else if product > goal*spread {
				m.target[k] += max(goal*spread-product, -goal*spread)
			}
		}
		if err := m.direction(ctx, &m.trial, m.target); err != nil {
			return err
		}
		longer := min(1, m.at.maxStep(&m.trial))
		if !(longer >= leastGain*length) {
			break
		}
		m.step, m.trial, length = m.trial, m.step, longer
	}
	return nil
}

// affordableCorrectors spends more solves on a step the dearer its
// factorisation is beside a solve.
func affordableCorrectors(sys linsys.Backend) int {
	const few, many = 2, 6
	// A factorisation with this many flops an entry takes about two solves.
	const flopsPerCorrector = 100
	reporter, ok := sys.(linsys.Reporter)
	if !ok {
		return few
	}
	stats := reporter.Stats()
	if stats.Kind == linsys.Krylov {
		return 0
	}
	return int(min(many, few+stats.FactorFlops/float64(1+stats.FactorEntries)/flopsPerCorrector))
}
