package direct

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// flowSystem is the optimality system [0 -Aᵀ; A 0] of a flow along the edges,
// with the arcs first. The first node is left out, so A has full rank.
func flowSystem(tb testing.TB, nodes int, edges []edge) system {
	var entries triplets
	for arc, e := range edges {
		for k, node := range []int32{e.i, e.j} {
			if row := int32(len(edges)) + node - 1; node > 0 {
				entries.add(row, int32(arc), float64(1-2*k))
				entries.add(int32(arc), row, float64(2*k-1))
			}
		}
	}
	return entries.system(tb, len(edges)+nodes-1)
}

// residual returns ‖b − (M + D)x‖ relative to ‖b‖ + ‖x‖, for an M of order 1.
func (s system) residual(x, b []float64) float64 {
	r := make([]float64, len(x))
	s.m.MulVec(r, x)
	for i := range r {
		r[i] += s.d[i]*x[i] - b[i]
	}
	return floats.Norm(r, 2) / (floats.Norm(b, 2) + floats.Norm(x, 2))
}

func TestPivotedSolvesShuffledRows(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 10))
		base := randomSystem(t, rng, unsymmetric)
		n := len(base.d)
		var entries triplets
		for i, to := range randomOrder(rng, n) {
			index, value := base.m.Row(i)
			for k, j := range index {
				entries.add(to, j, value[k])
			}
			entries.add(to, int32(i), base.d[i])
		}
		s, b := entries.system(t, n), randomVector(rng, n)
		p := NewPivoted(s.analyze(t, 1), 0)
		if x := solve(t, p, s.d, Regularization{}, b); !floats.EqualApprox(x, s.denseSolution(t, b), 1e-10) || p.Perturbed() > 0 {
			t.Errorf("seed %d: residual %g, %d pivots replaced", seed, s.residual(x, b), p.Perturbed())
		}
	}
}

func TestPivotedSolvesSaddlePointsCheaply(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 11))
	nodes, edges := gridEdges(50, 2)
	s := flowSystem(t, nodes, edges)
	symbolic := s.analyze(t, 1)
	p := NewPivoted(symbolic, 0)
	for _, decades := range []float64{0, 10, 24} {
		for arc := range edges {
			s.d[arc] = math.Pow(10, decades*(rng.Float64()-0.5))
		}
		b := randomVector(rng, len(s.d))
		if r := s.residual(solve(t, p, s.d, Regularization{}, b), b); !(r < 1e-12) || p.Entries() > 8*symbolic.Entries() {
			t.Errorf("%v decades: residual %g with %d entries, against %d planned", decades, r, p.Entries(), symbolic.Entries())
		}
	}
}

func TestPivotedSolvesConsistentSingularSystems(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 12))
		n := 4 + rng.IntN(100)
		rank := 1 + rng.IntN(n-1)
		// M = B·Cᵀ, where B and C are an identity above rows of two entries, shuffled.
		var factors [2]*mat.Dense
		for k := range factors {
			factors[k] = mat.NewDense(n, rank, nil)
			for place, i := range rng.Perm(n) {
				if factors[k].Set(i, place%rank, 1); place >= rank {
					factors[k].Set(i, rng.IntN(rank), rng.Float64()+0.5)
				}
			}
		}
		var product mat.Dense
		product.Mul(factors[0], factors[seed%2].T())
		m, err := sparsemat.From(&product)
		if err != nil {
			t.Fatal(err)
		}
		s, b := system{m, m.RowSigns(), make([]float64, n)}, make([]float64, n)
		m.MulVec(b, randomVector(rng, n))
		p := NewPivoted(s.analyze(t, 1), 0)
		x := solve(t, p, s.d, Regularization{Floor: 1e-10, Replacement: 1}, b)
		if r := s.residual(x, b); !(r < 1e-12) || p.Perturbed() != n-rank {
			t.Errorf("seed %d: residual %g, %d pivots replaced for a nullity of %d", seed, r, p.Perturbed(), n-rank)
		}
	}
}

// Every pivot but the last few is small, and would be delayed to one huge front.
func TestPivotedRestrainsDelaysToDenseRows(t *testing.T) {
	const n, few = 6000, 12
	rng := rand.New(rand.NewPCG(0, 13))
	var entries triplets
	for _, e := range borderEdges(n, few) {
		v := rng.NormFloat64()
		entries.add(e.i, e.j, v)
		entries.add(e.j, e.i, -v)
	}
	s, b := entries.system(t, n), randomVector(rng, n)
	floats.AddConst(1e-4, s.d)
	p := NewPivoted(s.analyze(t, 1), budget.Floats(n, n)/10)
	if r := s.residual(solve(t, p, s.d, Regularization{}, b), b); !(r < 1e-11) {
		t.Errorf("residual %g", r)
	}
	clear(s.d)
	x := solve(t, p, s.d, Regularization{Floor: 1e-10, Replacement: 1e-6}, b)
	if p.Perturbed() < n-2*few || floats.HasNaN(x) {
		t.Errorf("%d pivots replaced for a nullity of %d", p.Perturbed(), n-2*few)
	}
}

func TestPivotedKeepsItsMemoryLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 14))
	n, edges := gridEdges(40, 2)
	s, b := dominantSystem(t, rng, n, edges, unsymmetric), randomVector(rng, n)
	symbolic := s.analyze(t, 1)
	free := NewPivoted(symbolic, 0)
	want := solve(t, free, s.d, Regularization{}, b)
	for limit := int64(1); limit < free.Bytes(); limit += free.Bytes() / 40 {
		p := NewPivoted(symbolic, limit)
		for range 2 {
			var refusal *budget.Error
			if err := p.Factor(t.Context(), s.d, Regularization{}); !errors.As(err, &refusal) || refusal.Need <= limit || p.Bytes() > limit {
				t.Fatalf("limit %d: %v, holding %d", limit, err, p.Bytes())
			}
		}
	}
	if !slices.Equal(solve(t, NewPivoted(symbolic, free.Bytes()), s.d, Regularization{}, b), want) {
		t.Error("a limit that suffices changed the answer")
	}
}
