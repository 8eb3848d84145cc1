package semismooth

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// pinnedRatio is the D_i beyond which row i of M has no say in its equation.
	pinnedRatio = 1e12
	// The linear systems are solved to a relative residual that follows the
	// merit between these two, which keeps the convergence superlinear.
	loosestSolve, tightestSolve = 1e-3, 1e-8
	// armijo is the share of the predicted decrease that a step must achieve.
	armijo = 1e-4
	// halvings bounds the line search. A shorter step is not worth taking.
	halvings = 20
)

// direction solves (Da + Db·(M + weight·I))·Δx = −Φ. Divided by Db that is
// (M + D)·Δx = b, except in the rows where Db vanishes, which give Δx at once.
func (m *Method) direction(ctx context.Context, merit float64) error {
	clear(m.dx)
	clear(m.ds)
	for i := range m.x {
		value, da, db := m.component(i, 0)
		if da >= pinnedRatio*db {
			m.diagonal[i], m.pinned[i], m.rhs[i] = math.Inf(1), -value/da, 0
		} else {
			m.diagonal[i], m.pinned[i], m.rhs[i] = da/db+m.weight, 0, -value/db
		}
	}
	m.p.MulVec(m.ds, m.pinned)
	for i, d := range m.diagonal {
		if !math.IsInf(d, 1) {
			m.rhs[i] -= m.ds[i]
		}
	}
	err := m.sys.Factor(ctx, m.diagonal)
	if err == nil {
		err = m.sys.Solve(ctx, m.dx, m.rhs, min(loosestSolve, max(merit, tightestSolve)))
	}
	// The line search is the judge of an inaccurate direction.
	if err != nil && !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	floats.Add(m.dx, m.pinned)
	m.p.MulVec(m.ds, m.dx)
	return nil
}

// search moves along the direction until the merit falls below reference. It
// returns the length, 0 if there is none, and the new merit.
func (m *Method) search(merit, reference float64) (length, reached float64) {
	length = 1
	for range halvings {
		if reached = m.merit(length); reached <= reference-armijo*length*merit {
			floats.AddScaled(m.x, length, m.dx)
			m.p.Slack(m.s, m.x)
			return length, reached
		}
		length /= 2
	}
	clear(m.dx)
	clear(m.ds)
	return 0, merit
}
