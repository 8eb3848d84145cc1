package linsys

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/vector"
)

// krylovSystem is M + D as the Krylov methods see it. Their vectors are 0
// wherever an unknown is pinned.
type krylovSystem struct {
	op       *structure.Matrix
	d        []float64
	diagonal []float64      // |m_ii| + d_i, with a stand-in for a zero or unknown m_ii
	weight   []float64      // makes the largest entry of each row about 1
	inner    Preconditioner // nil means Jacobi
	threads  int
	loop     parallel.Loop[product]
}

// product holds the arguments of MulVec's loop.
type product struct {
	*krylovSystem
	dst, x []float64
}

// MulVec sets dst = (M + D)·x.
func (s *krylovSystem) MulVec(dst, x []float64) {
	m := s.op.Entries
	if m == nil {
		s.op.MulVec(dst, x)
		krylov.AddShift(dst, x, s.d)
		return
	}
	s.loop.Run(parallel.Split(s.threads, m.Rows, m.NNZ()), product{s, dst, x}, func(p product, rows parallel.Span) (none parallel.Total) {
		vector.Product(p.dst, p.op.Entries, p.x, rows.From, rows.To)
		krylov.AddShift(p.dst[rows.From:], p.x[rows.From:], p.d[rows.From:rows.To])
		return none
	})
}

// Precondition sets dst ≈ (M + D)⁻¹·r.
func (s *krylovSystem) Precondition(dst, r []float64) {
	if s.inner == nil {
		floats.DivTo(dst, r, s.diagonal)
		return
	}
	s.inner.Apply(dst, r)
	s.clearPinned(dst)
}

func (s *krylovSystem) clearPinned(v []float64) {
	for i, d := range s.d {
		if d > math.MaxFloat64 {
			v[i] = 0
		}
	}
}

// setDiagonal measures M + diag(d).
func (s *krylovSystem) setDiagonal(d []float64) {
	s.d = d
	size := s.weight
	s.op.Diagonal(s.diagonal)
	s.op.RowSizes(size)
	for i, di := range d {
		if size[i]+di == 0 {
			size[i] = 1
		}
		if s.diagonal[i] == 0 {
			s.diagonal[i] = size[i]
		}
		s.diagonal[i] = math.Abs(s.diagonal[i]) + di
		if s.weight[i] = 1 / (size[i] + di); s.weight[i] == 0 {
			s.weight[i] = 1
		}
	}
}

// roundingLevel returns the weighted residual that rounding x alone would leave.
func (s *krylovSystem) roundingLevel(x []float64) float64 {
	const fewUlps = 1e-15
	sum := 0.0
	for i, xi := range x {
		if xi != 0 {
			v := xi * s.diagonal[i] * s.weight[i]
			sum += v * v
		}
	}
	return fewUlps * math.Sqrt(sum)
}
