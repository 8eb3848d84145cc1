package direct

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/order"
	"github.com/sparselcp/sparselcp/sparsemat"
)

type edge struct{ i, j int32 }

func randomEdges(rng *rand.Rand, n, count int) (edges []edge) {
	for range count * min(n, 1) {
		edges = append(edges, edge{rng.Int32N(int32(n)), rng.Int32N(int32(n))})
	}
	return edges
}

func gridEdges(side, dimensions int) (n int, edges []edge) {
	n = int(math.Pow(float64(side), float64(dimensions)))
	for i := range n {
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				edges = append(edges, edge{int32(i), int32(i - step)})
			}
		}
	}
	return n, edges
}

// borderEdges joins each of the first few unknowns to all the others.
func borderEdges(n, few int) (edges []edge) {
	for j := range int32(few) {
		for i := j + 1; i < int32(n); i++ {
			edges = append(edges, edge{i, j})
		}
	}
	return edges
}

type symmetry string

const (
	symmetric   symmetry = "symmetric"
	signed      symmetry = "signed"
	unsymmetric symmetry = "unsymmetric"
)

var symmetries = []symmetry{symmetric, signed, unsymmetric}

type system struct {
	m     *sparsemat.Matrix
	signs []int8
	d     []float64
}

type triplets struct {
	rows, cols []int32
	values     []float64
}

func (e *triplets) add(i, j int32, v float64) {
	e.rows, e.cols, e.values = append(e.rows, i), append(e.cols, j), append(e.values, v)
}

// system returns the matrix with a d of zeros.
func (e *triplets) system(tb testing.TB, n int) system {
	m, err := sparsemat.FromTriplets(n, n, e.rows, e.cols, e.values)
	if err != nil {
		tb.Fatal(err)
	}
	return system{m, m.RowSigns(), make([]float64, n)}
}

// dominantSystem puts random values on the edges, and a d that outweighs them.
// About half of the diagonal of M is absent.
func dominantSystem(tb testing.TB, rng *rand.Rand, n int, edges []edge, kind symmetry) system {
	signs, d := make([]int8, n), make([]float64, n)
	var entries triplets
	add := func(i, j int32, v float64) {
		entries.add(i, j, v)
		d[i] += math.Abs(v)
	}
	for i := range int32(n) {
		signs[i], d[i] = 1, 0.1
		if kind == signed && rng.IntN(2) == 0 {
			signs[i] = -1
		}
		if rng.IntN(2) == 0 {
			add(i, i, rng.Float64())
		}
	}
	for _, e := range edges {
		v := rng.NormFloat64()
		add(e.i, e.j, v)
		if kind != unsymmetric {
			add(e.j, e.i, v*float64(signs[e.i]*signs[e.j]))
		} else if rng.IntN(4) > 0 {
			add(e.j, e.i, rng.NormFloat64())
		}
	}
	if kind == unsymmetric {
		signs = nil
	}
	return system{entries.system(tb, n).m, signs, d}
}

// randomSystem draws one of several shapes, some with more than one panel to a supernode.
func randomSystem(t *testing.T, rng *rand.Rand, kind symmetry) system {
	n := 1 + rng.IntN(120)
	var edges []edge
	switch rng.IntN(8) {
	case 0:
		n, edges = gridEdges(2+rng.IntN(14), 2)
	case 1:
		n, edges = gridEdges(2+rng.IntN(5), 3)
	case 2:
		edges = borderEdges(n, rng.IntN(n))
	case 3:
		n += 230
		edges = randomEdges(rng, n, 25*n)
	default:
		edges = randomEdges(rng, n, rng.IntN(4*n))
	}
	return dominantSystem(t, rng, n, edges, kind)
}

func (s system) analyze(tb testing.TB, threads int) *Symbolic {
	tree, err := order.Choose(tb.Context(), order.NewGraph(s.m), order.Options{Factorizations: 10})
	if err != nil {
		tb.Fatal(err)
	}
	return s.analyzeIn(tb, tree.Perm, threads)
}

func (s system) analyzeIn(tb testing.TB, perm []int32, threads int) *Symbolic {
	symbolic, err := analyzeInOrder(tb.Context(), s.m, perm, s.signs, threads)
	if err != nil {
		tb.Fatal(err)
	}
	return symbolic
}

func (s system) pin(rng *rand.Rand, share float64) system {
	s.d = slices.Clone(s.d)
	for i := range s.d {
		if rng.Float64() < share {
			s.d[i] = math.Inf(1)
		}
	}
	return s
}

func randomVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func randomOrder(rng *rand.Rand, n int) (perm []int32) {
	for _, i := range rng.Perm(n) {
		perm = append(perm, int32(i))
	}
	return perm
}

// denseSolution solves the system by gonum's LU.
func (s system) denseSolution(t *testing.T, b []float64) []float64 {
	n := len(b)
	a, rhs := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i, d := range s.d {
		if math.IsInf(d, 1) {
			a.Set(i, i, 1)
			continue
		}
		index, value := s.m.Row(i)
		for k, j := range index {
			if !math.IsInf(s.d[j], 1) {
				a.Set(i, int(j), value[k])
			}
		}
		a.Set(i, i, a.At(i, i)+d)
		rhs.SetVec(i, b[i])
	}
	var x mat.VecDense
	if err := x.SolveVec(a, rhs); err != nil {
		t.Fatal(err)
	}
	return x.RawVector().Data
}

// backwardError returns the largest residual of a row, relative to the terms of
// that row, or +Inf if a pinned unknown is not 0.
func (s system) backwardError(x, b []float64) float64 {
	worst := 0.0
	for i, d := range s.d {
		if math.IsInf(d, 1) {
			if x[i] != 0 {
				return d
			}
			continue
		}
		residual, size := b[i]-d*x[i], math.Abs(b[i])+math.Abs(d*x[i])
		index, value := s.m.Row(i)
		for k, j := range index {
			residual -= value[k] * x[j]
			size += math.Abs(value[k] * x[j])
		}
		if residual != 0 {
			worst = max(worst, math.Abs(residual)/size)
		}
	}
	return worst
}

// analyzeInOrder analyses m for the given order of elimination.
func analyzeInOrder(ctx context.Context, m *sparsemat.Matrix, perm []int32, signs []int8, threads int) (*Symbolic, error) {
	g := order.NewGraph(m)
	return Analyze(ctx, m, g, order.Eliminate(g, perm), signs, threads)
}
