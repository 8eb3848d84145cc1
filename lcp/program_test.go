package lcp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/sparselcp/sparselcp/lcp"
)

func optimise(tb testing.TB, program lcp.Program, settings lcp.Settings) lcp.Optimum {
	tb.Helper()
	p, err := program.Problem()
	if err != nil {
		tb.Fatal(err)
	}
	best, err := program.Optimum(expect(tb, lcp.Solved, p, settings))
	if err != nil {
		tb.Fatal(err)
	}
	return best
}

// randomLP is min cᵀx with A·x = b and x ≥ 0, feasible and bounded.
func randomLP(random *rand.Rand, rows, cols int) (c []float64, a *mat.Dense, b []float64) {
	c, a, b = make([]float64, cols), mat.NewDense(rows, cols, nil), make([]float64, rows)
	for j := range cols {
		c[j] = random.Float64()
		x := random.Float64()
		for i := range rows {
			a.Set(i, j, random.NormFloat64())
			b[i] += a.At(i, j) * x
		}
	}
	return c, a, b
}

// Equations come as such, repeated, and as pairs of inequalities with no interior.
func TestLinearProgramsMatchTheSimplexMethod(t *testing.T) {
	for seed := range uint64(10) {
		c, a, b := randomLP(rand.New(rand.NewPCG(seed, 7)), 8, 20)
		want, _, err := lp.Simplex(c, a, b, 1e-12, nil)
		if err != nil {
			t.Fatal(err)
		}
		var twice, negated, mirrored mat.Dense
		twice.Stack(a, a)
		negated.Scale(-3, a)
		mirrored.Stack(a, &negated)
		for name, program := range map[string]lcp.Program{
			"equations": {C: c, A: a, RowLower: b, RowUpper: b},
			"dependent": {C: c, A: &twice, RowLower: slices.Concat(b, b), RowUpper: slices.Concat(b, b)},
			"mirrored":  {C: c, A: &mirrored, RowLower: slices.Concat(b, scaled(b, -3))},
		} {
			for _, noPresolve := range []bool{false, true} {
				best := optimise(t, program, lcp.Settings{Method: lcp.Mehrotra, NoPresolve: noPresolve})
				if dual := floats.Dot(best.Duals, program.RowLower); math.Abs(best.Objective-want) > 1e-6 || math.Abs(dual-want) > 1e-6 {
					t.Errorf("seed %d, %s: objective %v, dual objective %v, want %v", seed, name, best.Objective, dual, want)
				}
			}
		}
	}
}

// The cost sends x to bounds that are a million times the size of any datum in q.
func TestASolutionFarBeyondTheStart(t *testing.T) {
	c, a, _ := randomLP(rand.New(rand.NewPCG(0, 8)), 10, 40)
	zero := make([]float64, 10)
	program := lcp.Program{C: scaled(c, -1), A: a, RowLower: zero, RowUpper: zero, Upper: slices.Repeat([]float64{1e6}, 40)}
	if best := optimise(t, program, lcp.Settings{Method: lcp.Mehrotra}); slices.Max(best.X) != 1e6 {
		t.Errorf("the largest x is %v", slices.Max(best.X))
	}
}

// The nearest convex sequence to a concave one is its regression line. The
// constraints have a condition number of n², and the multipliers are as large.
func TestIllConditionedConstraints(t *testing.T) {
	const n = 1500
	differences, data := mat.NewBandDense(n-2, n, 0, 2, slices.Repeat([]float64{1, -2, 1}, n-2)), make([]float64, n)
	for i := range data {
		data[i] = math.Sin(math.Pi * float64(i) / (n - 1))
	}
	best := optimise(t, lcp.Program{
		P: mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), C: scaled(data, -1),
		A: differences, RowLower: make([]float64, n-2), Lower: slices.Repeat([]float64{-inf}, n),
	}, lcp.Settings{Method: lcp.Mehrotra})
	requireNear(t, best.X, slices.Repeat([]float64{floats.Sum(data) / n}, n), 1e-2)
}

func TestAQuadraticProgramWithARange(t *testing.T) {
	program := lcp.Program{
		P: mat.NewDense(2, 2, []float64{2, 0, 0, 2}), C: []float64{-6, -6},
		A: mat.NewDense(1, 2, []float64{1, 1}), RowLower: []float64{1}, RowUpper: []float64{2},
	}
	best := optimise(t, program, lcp.Settings{})
	requireNear(t, append(best.X, best.Duals[0], best.Objective), []float64{1, 1, -4, -10}, 1e-8)
	if _, err := program.Optimum(&lcp.Result{Status: lcp.Stalled}); !errors.Is(err, lcp.ErrUnproven) {
		t.Errorf("a stalled result: %v", err)
	}
	program.RowLower[0] = 3
	if _, err := program.Problem(); !errors.Is(err, lcp.ErrProblem) {
		t.Errorf("crossed rows: %v", err)
	}
}

// Rows that sum to "some unknowns add up to 0" fix those, in a way that no rule of
// presolve sees. The program then has no interior, and its multipliers no limit.
func TestAProgramWithNoInteriorKeepsItsMultipliersSmall(t *testing.T) {
	const rows, cols, fixed = 30, 90, 20
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 9))
		a, x, c, b := mat.NewDense(rows, cols, nil), make([]float64, cols), make([]float64, cols), make([]float64, rows)
		for j := range cols {
			sum := 0.0
			for i := 1; i < rows; i++ {
				a.Set(i, j, float64(random.IntN(7)-3))
				sum += a.At(i, j)
			}
			// With multipliers of 0, the unknowns that cost nothing are the optimum.
			if a.Set(0, j, -sum); j < fixed {
				a.Set(0, j, 1-sum)
			}
			if c[j] = math.Pow(10, -5*random.Float64()); j >= cols-rows+1 {
				c[j], x[j] = 0, float64(1+random.IntN(9))
			}
		}
		mat.NewVecDense(rows, b).MulVec(a, mat.NewVecDense(cols, x))
		best := optimise(t, lcp.Program{C: c, A: a, RowLower: b, RowUpper: b}, lcp.Settings{Method: lcp.Mehrotra})
		requireNear(t, best.X, x, 1e-7)
		if size := floats.Norm(best.Duals, inf); size > 1e3 {
			t.Errorf("seed %d: a multiplier is %g, where all could be 0", seed, size)
		}
	}
}

// gridFlow sends a load across a square grid whose flows follow potentials, and
// whose lines each carry at most 1. The far corner has two lines, so the load cannot pass 2.
func gridFlow(side int, load float64) lcp.Program {
	random, nodes := rand.New(rand.NewPCG(1, 10)), side*side
	lines := 2 * side * (side - 1)
	a, line := mat.NewDense(nodes+lines, nodes+lines, nil), nodes
	for from := range nodes {
		for _, to := range []int{from + 1, from + side} {
			if to < nodes && (to == from+side || to%side != 0) {
				conductance := 1 + random.Float64()
				a.Set(from, line, -1)
				a.Set(to, line, 1)
				a.Set(line, line, 1)
				a.Set(line, from, -conductance)
				a.Set(line, to, conductance)
				line++
			}
		}
	}
	b := make([]float64, nodes+lines)
	b[0], b[nodes-1] = -load, load
	upper := slices.Concat(slices.Repeat([]float64{inf}, nodes), slices.Repeat([]float64{1}, lines))
	return lcp.Program{C: slices.Repeat([]float64{0}, nodes+lines), A: a, RowLower: b, RowUpper: b, Lower: scaled(upper, -1), Upper: upper}
}

func TestAProofCostsLittleMoreThanAFeasibleTwin(t *testing.T) {
	settings := lcp.Settings{Method: lcp.Mehrotra, NoPresolve: true}
	twin := expect(t, lcp.Solved, programProblem(t, gridFlow(15, 1.2)), settings).Stats.Factorizations
	for _, load := range []float64{2.01, 3} {
		if got := expect(t, lcp.Infeasible, programProblem(t, gridFlow(15, load)), settings).Stats.Factorizations; got > 3*twin {
			t.Errorf("a load of %v takes %d factorisations, and a feasible one %d", load, got, twin)
		}
	}
}
