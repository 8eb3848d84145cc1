package transform

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/linsys"
)

// Weighted returns diag(row)·M·diag(col) for a matrix-free M, with a transpose
// if M has one. It overwrites scratch.
func Weighted(m linsys.Operator, row, col, scratch []float64) linsys.Operator {
	w := &weighted{m, row, col, scratch}
	if transposable, ok := m.(linsys.TransposeOperator); ok {
		return weightedTransposable{w, transposable}
	}
	return w
}

type weighted struct {
	linsys.Operator
	row, col, scratch []float64
}

func (w *weighted) MulVec(dst, x []float64) {
	w.Operator.MulVec(dst, floats.MulTo(w.scratch, x, w.col))
	floats.Mul(dst, w.row)
}

type weightedTransposable struct {
	*weighted
	inner linsys.TransposeOperator
}

func (w weightedTransposable) MulVecTrans(dst, x []float64) {
	w.inner.MulVecTrans(dst, floats.MulTo(w.scratch, x, w.row))
	floats.Mul(dst, w.col)
}

// ScaledBackend lets a backend that works on the original matrix, as a user's
// own does, solve the systems of the scaled problem.
type ScaledBackend struct {
	linsys.Backend
	scaling *Scaling
	d, b    []float64
}

// NewBackend returns a ScaledBackend whose Backend is yet to be set.
func (s *Scaling) NewBackend(w *workspace.Space) *ScaledBackend {
	return &ScaledBackend{nil, s, workspace.Make[float64](w, s.Problem.N()), workspace.Make[float64](w, s.Problem.N())}
}

// Factor implements linsys.Backend.
func (b *ScaledBackend) Factor(ctx context.Context, d []float64) error {
	units := b.scaling.units
	for i, di := range d {
		b.d[i] = di / (units.Row[i] * units.Col[i])
	}
	return b.Backend.Factor(ctx, b.d)
}

// Solve implements linsys.Backend.
func (b *ScaledBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	units := b.scaling.units
	for i, row := range units.Row {
		b.b[i] = rhs[i] / row
	}
	err := b.Backend.Solve(ctx, dst, b.b, tol)
	for i, col := range units.Col {
		dst[i] /= col
	}
	return err
}
