package darvay

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
)

// solveTolerance is tight because the neighbourhood is narrow: an error in Δx
// lands in the products x·s.
const solveTolerance = 1e-11

var errSingular = fmt.Errorf("%w: the Newton system has no usable solution", method.ErrStalled)

// begin puts the method at its starting point.
func (m *Method) begin(start []float64) {
	for i := range m.x {
		m.x[i], m.s[i] = 1, 1
	}
	copy(m.x, start)
	copy(m.s, m.StartSlack)
	m.measure()
	m.watcher.Reset()
	m.kappa = 0
	m.monitor = newMonitor(m.mu*float64(len(m.x)), floats.Norm(m.problem.Q, 2))
}

// advance moves the share ρ of a step along the direction.
func (m *Method) advance(step float64) {
	floats.AddScaled(m.x, m.Rho*step, m.dx)
	floats.AddScaled(m.s, m.Rho*step, m.ds)
	m.measure()
}

func (m *Method) measure() {
	m.problem.Slack(m.residual, m.x)
	floats.Sub(m.residual, m.s)
	m.mu = m.mean(m.x, m.s)
}

func (m *Method) factorAndAim(ctx context.Context, centring float64) error {
	if err := m.factor(ctx, 1); err != nil {
		return err
	}
	return m.aim(ctx, centring)
}

// factor prepares to solve with M + weight·X⁻¹S.
func (m *Method) factor(ctx context.Context, weight float64) error {
	for i, x := range m.x {
		if m.diagonal[i] = weight * m.s[i] / x; !isPositive(m.diagonal[i]) {
			return fmt.Errorf("%w: the iterates left the range of floating point", method.ErrStalled)
		}
	}
	return m.sys.Factor(ctx, m.diagonal)
}

// aim finds the Newton direction to x·s = centring·μ with no residual r:
// (S + XM)·Δx = centring·μ - x·s - x·r, and Δs = M·Δx + r.
func (m *Method) aim(ctx context.Context, centring float64) error {
	for i, x := range m.x {
		m.rhs[i] = centring*m.mu/x - m.s[i] - m.residual[i]
	}
	switch err := m.sys.Solve(ctx, m.dx, m.rhs, solveTolerance); {
	case err == nil:
		m.localKappa = m.watcher.Observe(m.dx)
	case !errors.Is(err, linsys.ErrInaccurate):
		return err
	default:
		// The system may be singular, or merely ill-conditioned, as a large handicap makes it.
		m.localKappa = m.watcher.Search(m.dx)
		if _, claim := m.watcher.Witness(); claim == witness.NotP0 {
			return ErrWitness
		}
	}
	m.problem.MulVec(m.ds, m.dx)
	floats.Add(m.ds, m.residual)
	if !m.survey() || !m.lowersError(centring) {
		return errSingular
	}
	return nil
}

// lowersError reports whether the direction is better than none: whether it
// meets the Newton equations more closely than Δx = 0 does, or within rounding.
func (m *Method) lowersError(centring float64) bool {
	const rounding = 1e-8
	var miss, missAtZero, size float64
	for i, x := range m.x {
		target := centring*m.mu - x*m.s[i]
		miss += math.Abs(target - m.s[i]*m.dx[i] - x*m.ds[i])
		missAtZero += math.Abs(x * m.rhs[i])
		size += m.s[i] * (x + math.Abs(m.dx[i]))
	}
	return miss < missAtZero/2+rounding*size
}

// explainStall returns ErrWitness if the class of M can be blamed for the stall.
// A null vector v of M + D has v·(Mv) = -D·v², which shows that M is not P0.
// Inverse iteration finds one, with D nudged so that the system can be solved.
// Far larger D tame a direction that overflowed.
func (m *Method) explainStall(ctx context.Context, stall error) error {
	for _, weight := range [...]float64{1 + 0x1p-20, 0x1p4, 0x1p8} {
		if m.testDirection() != nil {
			return ErrWitness
		}
		if err := m.iterateInverse(ctx, weight); errors.Is(err, method.ErrStalled) {
			break
		} else if err != nil {
			return err
		}
	}
	if m.testDirection() != nil {
		return ErrWitness
	}
	return stall
}

// iterateInverse shows the watcher a few steps of inverse iteration with M + weight·X⁻¹S.
func (m *Method) iterateInverse(ctx context.Context, weight float64) error {
	const steps = 3
	if err := m.factor(ctx, weight); err != nil {
		return err
	}
	// An irregular first vector is unlikely to miss a null space.
	for i := range m.dx {
		m.dx[i] = 1 + math.Mod(float64(i)*math.Phi, 1)
	}
	for range steps {
		floats.MulTo(m.rhs, m.diagonal, m.dx)
		size := floats.Norm(m.rhs, 2)
		if !isPositive(size) || !isPositive(1/size) {
			break
		}
		floats.Scale(1/size, m.rhs)
		if err := method.SolveRoughly(ctx, m.sys, m.dx, m.rhs, solveTolerance); err != nil {
			return err
		}
		m.watcher.Search(m.dx)
	}
	return nil
}
