package lcp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

func expectProgram(t *testing.T, want lcp.Status, g lcp.Program) *lcp.ProgramResult {
	t.Helper()
	result, err := g.Solve(t.Context(), nil)
	if err != nil || result.Status != want {
		t.Fatalf("%+v, %v; want %s", result, err, want)
	}
	return result
}

func TestATriangularHessianMustBeDeclared(t *testing.T) {
	g := lcp.Program{
		C: []float64{1, 1}, A: mat.NewDense(1, 2, []float64{1, 1}), RowLower: []float64{1}, RowUpper: []float64{1},
		Upper: []float64{0.7, 0.7}, Constant: 10,
	}
	for _, triangle := range [][]float64{{4, 1, 0, 2}, {4, 0, 1, 2}} {
		g.P, g.Triangular = mat.NewDense(2, 2, triangle), false
		if _, err := g.Solve(t.Context(), nil); !errors.Is(err, lcp.ErrProblem) {
			t.Errorf("an undeclared triangle: %v", err)
		}
		g.Triangular = true
		r := expectProgram(t, lcp.Solved, g)
		requireNear(t, append(append(append(r.X, r.Duals...), r.BoundDuals...), r.Objective), []float64{0.3, 0.7, 2.9, 0, -0.2, 11.88}, 1e-9)
	}
	g.P = mat.NewDense(2, 2, []float64{4, 1, 1, 2})
	if _, err := g.Solve(t.Context(), nil); !errors.Is(err, lcp.ErrProblem) {
		t.Errorf("a whole matrix declared a triangle: %v", err)
	}
}

func TestInfeasibleAndUnboundedProgramsAreToldApart(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{1, -1, 0, 1, -1, 0})
	g := lcp.Program{C: []float64{-1, -1, 1}, A: a, RowLower: []float64{2, -inf}, RowUpper: []float64{inf, 1}}
	// The dual is infeasible too.
	if y := expectProgram(t, lcp.Infeasible, g).Farkas; !(y[0] > 0 && math.Abs(y[0]+y[1]) < 1e-12*y[0]) {
		t.Errorf("the Farkas vector is %v", y)
	}
	g.RowUpper[1], g.P = 3, mat.NewDiagDense(3, []float64{0, 0, 1})
	r := expectProgram(t, lcp.Unbounded, g)
	if gap := r.X[0] - r.X[1]; gap < 2-1e-8 || gap > 3+1e-8 {
		t.Errorf("%v is not feasible", r.X)
	}
	requireNear(t, scaled(r.Ray, 1/r.Ray[0]), []float64{1, 1, 0}, 1e-7)
}

func TestOnlyAConvexProgramHasAnOptimum(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 33))
		n := 3 + random.IntN(20)
		b := mat.NewDense(n, n-1, nil)
		b.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, b)
		p := mat.NewSymDense(n, nil)
		p.SymOuterK(1, b) // singular
		g := lcp.Program{P: p, C: make([]float64, n), Upper: make([]float64, n)}
		floats.AddConst(1, g.Upper)
		expectProgram(t, lcp.Solved, g)
		for i := range n {
			p.SetSym(i, i, p.At(i, i)-1e-5)
		}
		expectProgram(t, lcp.Stationary, g)
	}
}

func TestAProgramIsSolvedAgainWithNewCostsAndLimits(t *testing.T) {
	g := lcp.Program{C: []float64{-1, -2}, A: mat.NewDense(2, 2, []float64{1, 1, 1, -1}), RowUpper: []float64{4, inf}}
	s, err := lcp.NewProgramSolver(g, nil)
	if err != nil {
		t.Fatal(err)
	}
	for k, step := range []struct {
		change func() error
		x      []float64
	}{
		{func() error { return nil }, []float64{0, 4}},
		{func() error { return s.SetCosts([]float64{-3, -2}) }, []float64{4, 0}},
		{func() error { return s.SetRowLimits(nil, []float64{6, inf}) }, []float64{6, 0}},
		{func() error { return s.SetRowLimits([]float64{1, 2}, []float64{6, 2}) }, []float64{4, 2}},
		{func() error { return s.SetBounds(nil, []float64{3, inf}) }, []float64{3, 1}},
	} {
		if err := step.change(); err != nil || s.SetCosts([]float64{1}) == nil || s.SetRowLimits([]float64{1, 1}, []float64{0, 0}) == nil {
			t.Fatalf("step %d: %v, or a faulty change was taken", k, err)
		}
		r, err := s.Solve(t.Context())
		if err != nil || r.Status != lcp.Solved {
			t.Fatal(k, r, err)
		}
		requireNear(t, r.X, step.x, 1e-8)
	}
}
