package linsys

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// krylovSystem is M + D as the Krylov methods see it. Their vectors are 0
// wherever an unknown is pinned.
type krylovSystem struct {
	op       Operator
	d        []float64
	diagonal []float64      // |m_ii| + d_i, with a stand-in for a zero or unknown m_ii
	weight   []float64      // makes the largest entry of each row about 1
	inner    Preconditioner // nil means Jacobi
}

// MulVec sets dst = (M + D)·x.
func (s *krylovSystem) MulVec(dst, x []float64) {
	s.op.MulVec(dst, x)
	for i, d := range s.d {
		if d > math.MaxFloat64 {
			dst[i] = 0
		} else {
			dst[i] += d * x[i]
		}
	}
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

// setDiagonal measures M + diag(d). It overwrites u and v.
func (s *krylovSystem) setDiagonal(d, u, v []float64) {
	s.d = d
	clear(s.diagonal)
	if op, ok := s.op.(DiagonalOperator); ok {
		op.Diagonal(s.diagonal)
	}
	size := s.weight
	s.rowSizes(size, u, v)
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

// rowSizes finds the largest magnitude in each row of M. For an operator that
// is its diagonal entry, or failing that the size of a typical row.
func (s *krylovSystem) rowSizes(size, u, v []float64) {
	if m, ok := s.op.(*sparsemat.Matrix); ok {
		for i := range size {
			_, value := m.Row(i)
			size[i] = floats.Norm(value, math.Inf(1))
		}
		return
	}
	fillProbe(u, 1)
	s.op.MulVec(v, u)
	typical := floats.Norm(v, 2) / floats.Norm(u, 2)
	for i, entry := range s.diagonal {
		if size[i] = math.Abs(entry); entry == 0 {
			size[i] = typical
		}
	}
}

// isSymmetric tests an operator by uᵀ·M·v = vᵀ·M·u. It overwrites u, v and product.
func (s *krylovSystem) isSymmetric(u, v, product []float64) bool {
	const rounding = 1e-12
	if m, ok := s.op.(*sparsemat.Matrix); ok {
		return m.IsSymmetric()
	}
	fillProbe(u, 1)
	fillProbe(v, 2)
	s.op.MulVec(product, v)
	uv := floats.Dot(u, product)
	s.op.MulVec(product, u)
	return math.Abs(uv-floats.Dot(v, product)) <= rounding*floats.Norm(product, 2)
}

// fillProbe fills v with values from -1 to 1 that depend only on the seed.
func fillProbe(v []float64, seed uint64) {
	var source rand.PCG
	source.Seed(seed, seed)
	for i := range v {
		v[i] = float64(int64(source.Uint64())) / math.MaxInt64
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
