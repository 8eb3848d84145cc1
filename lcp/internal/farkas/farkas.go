// Package farkas searches for a proof that a problem is infeasible, whatever
// the class of its matrix, by minimising how far Mx + q is from the signs that
// a solution needs.
package farkas

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Norm is how the violations are added up.
type Norm int

const (
	// Absolute sums them. Its y has entries up to 1, however slight the infeasibility.
	Absolute Norm = iota
	// Squared sums their squares. Its y is unique, and its systems are better conditioned.
	Squared
)

// Bytes is the memory that Problem and NewSearch allocate.
func Bytes(p *task.Problem) int64 {
	bytes := budget.Floats(14, p.N())
	if p.M != nil {
		bytes += 3 * 12 * int64(p.M.NNZ())
	}
	return bytes
}

// Fits reports whether the matrix of the search can be indexed in 32 bits.
func Fits(p *task.Problem) bool {
	entries := int64(p.N())
	if p.M != nil {
		entries += 2 * int64(p.M.NNZ())
	}
	return max(entries, 2*int64(p.N())) <= sparsemat.MaxSize
}

// Problem returns the optimality conditions of that minimisation: a monotone
// problem in (x, y) with the matrix [0 −Mᵀ; M c·I] and the vector (0, q). It
// always has a solution, and its y is a Farkas vector of p unless p is feasible.
// It requires Fits(p).
func Problem(p *task.Problem, op linsys.TransposeOperator, norm Norm) *task.Problem {
	n := p.N()
	curvature, largest := 0.0, 1.0
	if norm == Squared {
		curvature, largest = 1, math.Inf(1)
	}
	both := &task.Problem{Q: make([]float64, 2*n), Lower: make([]float64, 2*n), Upper: make([]float64, 2*n)}
	copy(both.Q[n:], p.Q)
	copy(both.Lower, p.Lower)
	copy(both.Upper, p.Upper)
	for i := range n {
		if math.IsInf(p.Lower[i], 0) {
			both.Lower[n+i] = -largest
		}
		if math.IsInf(p.Upper[i], 0) {
			both.Upper[n+i] = largest
		}
	}
	both.Op = bordered{op, curvature}
	if p.M != nil {
		both.M = border(p.M, curvature)
		both.Op = both.M
	}
	return both
}

// Search measures the progress of a method on the problem in (x, y).
type Search struct {
	original, both *task.Problem
	v, s           []float64
}

// NewSearch takes a problem and what [Problem] made of it.
func NewSearch(original, both *task.Problem) *Search {
	return &Search{original, both, make([]float64, both.N()), make([]float64, both.N())}
}

// Measure returns the most by which Mx + q has a sign that no solution can have,
// and the natural residual of v = (x, y).
func (s *Search) Measure(v []float64) (violation, residual float64) {
	p, both := s.original, s.both
	for i, vi := range v {
		s.v[i] = both.Clip(i, vi)
	}
	both.Slack(s.s, s.v)
	for i, vi := range s.v {
		residual = max(residual, math.Abs(both.Natural(i, vi, s.s[i])))
	}
	p.Slack(s.s[:p.N()], s.v[:p.N()])
	for i, si := range s.s[:p.N()] {
		if !(si <= 0) && math.IsInf(p.Lower[i], 0) || !(si >= 0) && math.IsInf(p.Upper[i], 0) {
			violation = max(violation, math.Abs(si))
		}
	}
	return violation, residual
}

func border(m *sparsemat.Matrix, curvature float64) *sparsemat.Matrix {
	n, t := m.Rows, m.Transpose()
	entries := 2*m.NNZ() + n
	b := &sparsemat.Matrix{
		Rows: 2 * n, Cols: 2 * n,
		Ptr: append(make([]int32, 0, 2*n+1), t.Ptr...), Index: make([]int32, 0, entries), Value: make([]float64, 0, entries),
	}
	for k, j := range t.Index {
		b.Index, b.Value = append(b.Index, int32(n)+j), append(b.Value, -t.Value[k])
	}
	for i := range n {
		index, value := m.Row(i)
		b.Index, b.Value = append(append(b.Index, index...), int32(n+i)), append(append(b.Value, value...), curvature)
		b.Ptr = append(b.Ptr, int32(len(b.Index)))
	}
	return b
}

// bordered is the same matrix for an M known only by its products.
type bordered struct {
	m         linsys.TransposeOperator
	curvature float64
}

func (b bordered) Dims() (rows, cols int) {
	n, _ := b.m.Dims()
	return 2 * n, 2 * n
}

func (b bordered) MulVec(dst, v []float64) {
	n := len(v) / 2
	x, y := v[:n], v[n:]
	b.m.MulVecTrans(dst[:n], y)
	b.m.MulVec(dst[n:], x)
	for i, yi := range y {
		dst[i] = -dst[i]
		dst[n+i] += b.curvature * yi
	}
}
