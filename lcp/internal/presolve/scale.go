package presolve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// ruizPasses shrinks an imbalance of 100 decades to a tenth of one.
const ruizPasses = 10

// Scaling restates a problem in its natural units, so that the constants in
// the methods mean the same for every problem.
type Scaling struct {
	// Problem is the scaled problem. Update fills it.
	Problem task.Problem

	original *task.Problem
	units    *check.Units
	signs    []int8
	// size is the magnitude, in those units, of the data of each unknown's component.
	size []float64
}

// ScalingBytes bounds the memory of a Scaling of p.
func ScalingBytes(p *task.Problem) int64 {
	bytes := budget.Floats(12, p.N())
	if p.M != nil {
		bytes += budget.Floats(1, p.M.NNZ())
	}
	return bytes
}

// NewScaling prepares to scale p.
func NewScaling(p *task.Problem) *Scaling { return &Scaling{original: p} }

// Update follows the original's q and bounds, and its matrix if that is new.
// It reports whether the pattern or the symmetry changed, which voids any
// analysis of the scaled matrix.
func (s *Scaling) Update(ctx context.Context, newMatrix bool) (reshaped bool, err error) {
	from, to := s.original, &s.Problem
	if newMatrix {
		if s.units, err = check.NewUnits(ctx, from, ruizPasses); err != nil {
			return false, err
		}
		reshaped = s.scaleMatrix(ctx)
	}
	if n := from.N(); n != to.N() {
		to.Q, to.Lower, to.Upper = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
		s.size = pages.Make[float64](n)
	}
	s.measureComponents()
	for i, q := range from.Q {
		if to.Q[i] = q * s.units.Row[i] / s.size[i]; from.Lower[i] == from.Upper[i] {
			to.Q[i] = 0 // the row of a fixed unknown asks nothing
		}
	}
	s.Restrict(to.Lower, from.Lower)
	s.Restrict(to.Upper, from.Upper)
	return reshaped, ctx.Err()
}

// Share makes the scaled matrix use the pattern of m in place of an equal one,
// which its owner may now overwrite.
func (s *Scaling) Share(m *sparsemat.Matrix) {
	if to := s.Problem.M; to != nil && to.Rows == m.Rows {
		to.Ptr, to.Index = m.Ptr, m.Index
	}
}

// measureComponents sets size from q and from the point within the bounds that
// is nearest to 0. Components share no entry of M, so each can have its own.
func (s *Scaling) measureComponents() {
	p, u := s.original, s.units
	for component := range u.Components.Count() {
		size := 0.0
		from, to := u.Components.Span(component)
		for k := from; k < to; k++ {
			i := u.Components.At(k)
			if size = max(size, math.Abs(p.Clip(i, 0))/u.Col[i]); p.Lower[i] != p.Upper[i] {
				size = max(size, math.Abs(p.Q[i])*u.Row[i])
			}
		}
		for k := from; k < to; k++ {
			s.size[u.Components.At(k)] = min(cmp.Or(size, 1), math.MaxFloat64)
		}
	}
}

func (s *Scaling) scaleMatrix(ctx context.Context) (reshaped bool) {
	from, to := s.original.M, s.Problem.M
	if from == nil {
		scaled := &scaledOperator{s.original.Op, s.units.Col, pages.Make[float64](s.original.N())}
		s.Problem.Op = scaled
		if inner, ok := s.original.Op.(linsys.TransposeOperator); ok {
			s.Problem.Op = scaledTransposable{scaled, inner}
		}
		return true
	}
	signs := from.RowSigns()
	if signs == nil {
		balance(ctx, from, s.units.Row, s.units.Col)
		preferEqualFactors(from, s.units.Row, s.units.Col)
	}
	reshaped = to == nil || !slices.Equal(to.Ptr, from.Ptr) || !slices.Equal(to.Index, from.Index) || !slices.Equal(signs, s.signs)
	if reshaped {
		to = &sparsemat.Matrix{Rows: from.Rows, Cols: from.Cols, Ptr: from.Ptr, Index: from.Index, Value: pages.Make[float64](from.NNZ())}
		s.Problem.M, s.Problem.Op, s.signs = to, to, signs
	}
	for i, row := range s.units.Row {
		for k := from.Ptr[i]; k < from.Ptr[i+1]; k++ {
			// The factors are multiplied first, which keeps symmetry exact.
			to.Value[k] = from.Value[k] * (row * s.units.Col[from.Index[k]])
		}
	}
	return reshaped
}

// Restrict maps a point of the original problem to the scaled one. The two
// slices may be the same.
func (s *Scaling) Restrict(dst, x []float64) {
	for i, col := range s.units.Col {
		dst[i] = x[i] / col / s.size[i]
	}
}

// Lift maps a vector of the scaled problem to the original one. A point at or
// beyond a bound lands exactly on it.
func (s *Scaling) Lift(dst, v []float64, kind Vector) {
	for i, vi := range v {
		switch {
		case kind == Multiplier:
			dst[i] = vi * s.units.Row[i]
		case kind == Direction:
			dst[i] = vi * s.units.Col[i]
		case vi <= s.Problem.Lower[i]:
			dst[i] = s.original.Lower[i]
		case vi >= s.Problem.Upper[i]:
			dst[i] = s.original.Upper[i]
		default:
			dst[i] = vi * s.size[i] * s.units.Col[i]
		}
	}
}

// scaledOperator is diag(scale)·M·diag(scale) for a matrix-free M.
type scaledOperator struct {
	inner          linsys.Operator
	scale, scratch []float64
}

func (o *scaledOperator) Dims() (rows, cols int) { return o.inner.Dims() }

func (o *scaledOperator) MulVec(dst, x []float64) {
	o.inner.MulVec(dst, floats.MulTo(o.scratch, x, o.scale))
	floats.Mul(dst, o.scale)
}

type scaledTransposable struct {
	*scaledOperator
	transposable linsys.TransposeOperator
}

func (o scaledTransposable) MulVecTrans(dst, x []float64) {
	o.transposable.MulVecTrans(dst, floats.MulTo(o.scratch, x, o.scale))
	floats.Mul(dst, o.scale)
}

// ScaledBackend lets a backend that works on the original matrix, as a user's
// own does, solve the systems of the scaled problem.
type ScaledBackend struct {
	linsys.Backend
	scaling *Scaling
	d, b    []float64
}

// Adapt wraps a backend that has analysed the original matrix.
func (s *Scaling) Adapt(inner linsys.Backend) *ScaledBackend {
	n := s.Problem.N()
	return &ScaledBackend{inner, s, pages.Make[float64](n), pages.Make[float64](n)}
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
