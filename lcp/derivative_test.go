package lcp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func derivativeOf(tb testing.TB, p lcp.Problem, settings lcp.Settings) *lcp.Derivative {
	solver := newSolver(tb, p, settings)
	solveAgain(tb, solver, p)
	d, err := solver.Derivative(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func TestDerivativesAgreeWithCentralDifferences(t *testing.T) {
	const h = 1e-5
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 51))
		m := matrixOf(t, definite(random, 1+random.IntN(60), seed%2 == 0))
		if seed == 0 {
			m = shifted(t, gen.Obstacle2D, 120, 0.1) // large enough to iterate
			floats.Scale(1/m.Value[0], m.Value)
		}
		p, _ := plant(t, random, m)
		n, dm := m.Rows, *m
		dm.Value = normal(random, m.NNZ())
		change := lcp.Change{M: &dm, Q: normal(random, n), Lower: normal(random, n), Upper: normal(random, n)}
		for i := range n {
			if p.Lower[i] == p.Upper[i] {
				change.Upper[i] = change.Lower[i]
			}
		}
		moved := func(by float64) []float64 {
			along := func(v, dv []float64) []float64 { return floats.AddScaledTo(make([]float64, len(v)), v, by, dv) }
			other := *m
			other.Value = along(m.Value, dm.Value)
			q := lcp.Problem{M: &other, Q: along(p.Q, change.Q), Lower: along(p.Lower, change.Lower), Upper: along(p.Upper, change.Upper)}
			return expect(t, lcp.Solved, q, lcp.Settings{Tolerance: 1e-13}).X
		}
		want := scaled(floats.SubTo(make([]float64, n), moved(h), moved(-h)), 1/(2*h))
		d := derivativeOf(t, p, lcp.Settings{Tolerance: 1e-12})
		dx, err := d.Apply(t.Context(), change)
		if err != nil || d.Note != "" {
			t.Fatal(seed, d.Note, err)
		}
		requireNear(t, dx, want, 1e-6)
		loss := normal(random, n)
		g, err := d.Adjoint(t.Context(), loss)
		if err != nil {
			t.Fatal(err)
		}
		got := floats.Dot(g.M.Value, dm.Value) + floats.Dot(g.Q, change.Q) + floats.Dot(g.Lower, change.Lower) + floats.Dot(g.Upper, change.Upper)
		if math.Abs(got-floats.Dot(loss, want)) > 1e-6*floats.Norm(want, 2) {
			t.Errorf("seed %d: the adjoint gives %g, and differences %g", seed, got, floats.Dot(loss, want))
		}
	}
}

func TestADerivativeSaysWhenItIsNone(t *testing.T) {
	d := derivativeOf(t, small([]float64{-2, -1}, 2, 1, 1, 2), lcp.Settings{})
	if !slices.Equal(d.Degenerate, []int{1}) || d.Singular || d.Note == "" {
		t.Errorf("a degenerate solution: %+v", d)
	}
	line := small([]float64{-2, -2}, 1, 1, 1, 1)
	line.Lower = []float64{-inf, -inf}
	if d = derivativeOf(t, line, lcp.Settings{}); !d.Singular || d.Note == "" {
		t.Fatalf("a line of solutions: %+v", d)
	}
	dx, err := d.Apply(t.Context(), lcp.Change{Q: []float64{-4, 0}})
	g, adjointErr := d.Adjoint(t.Context(), []float64{4, 0})
	if err := errors.Join(err, adjointErr); err != nil {
		t.Fatal(err)
	}
	requireNear(t, slices.Concat(dx, g.Q), []float64{1, 1, -1, -1}, 1e-6)
	if _, err := d.Apply(t.Context(), lcp.Change{Upper: []float64{1}}); !errors.Is(err, lcp.ErrProblem) {
		t.Errorf("a short change: %v", err)
	}
}

func TestOnlyAPresentSolutionHasADerivative(t *testing.T) {
	p := small([]float64{-1}, 1)
	solver := newSolver(t, p, lcp.Settings{})
	refuses := func(when string) {
		if _, err := solver.Derivative(t.Context()); !errors.Is(err, lcp.ErrUnproven) {
			t.Errorf("%s: %v", when, err)
		}
	}
	refuses("before a solve")
	solveAgain(t, solver, p)
	p = small([]float64{-1}, 0)
	if err := solver.SetProblem(p); err != nil {
		t.Fatal(err)
	}
	refuses("after a change")
	result, err := solver.Solve(t.Context())
	checked(t, lcp.Infeasible, p, result, err)
	refuses("with no solution")
}

func BenchmarkAdjoint(b *testing.B) {
	p := familyProblem(b, gen.Obstacle2D, 300)
	solver, loss := newSolver(b, p, lcp.Settings{}), slices.Repeat([]float64{1}, len(p.Q))
	solveAgain(b, solver, p)
	b.Run("solve", func(b *testing.B) {
		for b.Loop() {
			if _, err := lcp.Solve(b.Context(), p, nil); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("set-up and adjoint", func(b *testing.B) {
		for b.Loop() {
			d, err := solver.Derivative(b.Context())
			if err == nil {
				_, err = d.Adjoint(b.Context(), loss)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	})
}
