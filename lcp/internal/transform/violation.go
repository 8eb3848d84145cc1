package transform

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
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

// Fits reports whether the result of Border can be indexed in 32 bits.
func Fits(p *model.Problem) bool {
	entries := int64(p.N())
	if p.M != nil {
		entries += 2 * int64(p.M.NNZ())
	}
	return max(entries, 2*int64(p.N())) <= sparsemat.MaxSize
}

// Violation is the problem of minimising how far Mx + q is from the signs that a
// solution needs. Its optimality conditions are a monotone problem in (x, y),
// whatever the class of M, with the matrix [0 −Mᵀ; M c·I] and the vector (0, q).
// It always has a solution, whose y is a Farkas vector unless the original is feasible.
type Violation struct {
	Problem model.Problem

	original *model.Problem
	v, s     []float64
}

// NewViolation takes a problem that Fits and has a transpose.
func NewViolation(p *model.Problem, w *workspace.Space) *Violation {
	t := &Violation{original: p}
	w.Vectors(2*p.N(), &t.Problem.Q, &t.Problem.Lower, &t.Problem.Upper, &t.v, &t.s)
	w.Book(BorderBytes(p))
	return t
}

// State fills Problem for a norm.
func (t *Violation) State(norm Norm) {
	p, both, n := t.original, &t.Problem, t.original.N()
	curvature, largest := 0.0, 1.0
	if norm == Squared {
		curvature, largest = 1, math.Inf(1)
	}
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
	both.Adopt(structure.Of(Border(p.Op.(linsys.TransposeOperator), curvature)), model.NewPattern)
}

// Measure returns the most by which Mx + q has a sign that no solution can have,
// and the natural residual of v = (x, y).
func (t *Violation) Measure(v []float64) (violation, residual float64) {
	p, both := t.original, &t.Problem
	for i, vi := range v {
		t.v[i] = both.Clip(i, vi)
	}
	both.Slack(t.s, t.v)
	for i, vi := range t.v {
		residual = max(residual, math.Abs(both.Natural(i, vi, t.s[i])))
	}
	p.Slack(t.s[:p.N()], t.v[:p.N()])
	for i, si := range t.s[:p.N()] {
		if !(si <= 0) && math.IsInf(p.Lower[i], 0) || !(si >= 0) && math.IsInf(p.Upper[i], 0) {
			violation = max(violation, math.Abs(si))
		}
	}
	return violation, residual
}

// BorderBytes is the memory that Border takes for p: M twice, and its transpose.
func BorderBytes(p *model.Problem) int64 {
	if p.M == nil {
		return 0
	}
	return 3*p.M.Bytes() + budget.Floats(2, p.N())
}

// Border returns [0 −Mᵀ; M curvature·I].
func Border(op linsys.TransposeOperator, curvature float64) linsys.Operator {
	m, ok := op.(*sparsemat.Matrix)
	if !ok {
		return bordered{op, curvature}
	}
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
