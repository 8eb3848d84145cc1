package krylov

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseSystem is preconditioned by its diagonal.
type denseSystem struct{ a *mat.Dense }

func (s denseSystem) MulVec(dst, x []float64) {
	for i := range dst {
		dst[i] = floats.Dot(s.a.RawRowView(i), x)
	}
}

func (s denseSystem) Precondition(dst, r []float64) {
	for i := range dst {
		dst[i] = r[i] / s.a.At(i, i)
	}
}

func randomVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomSystem returns B·Bᵀ + n·I + skew·(B − Bᵀ).
func randomSystem(rng *rand.Rand, n int, skew float64) denseSystem {
	b, a := mat.NewDense(n, n, randomVector(rng, n*n)), mat.NewDense(n, n, nil)
	a.Mul(b, b.T())
	a.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return v + float64(n)
		}
		return v + skew*(b.At(i, j)-b.At(j, i))
	}, a)
	return denseSystem{a}
}

func methods(n int) map[string]Method {
	const restart = 7
	work := make(Workspace, GMRESVectors(restart)*n)
	return map[string]Method{"cg": &CG{Work: work}, "bicgstab": &BiCGStab{Work: work}, "gmres": NewGMRES(work, restart)}
}

func randomGoal(rng *rand.Rand, n int) Goal {
	weight := make([]float64, n)
	for i := range weight {
		weight[i] = 1 + rng.Float64()
	}
	return Goal{Weight: weight, Residual: 1e-11, Steps: 500}
}

func TestMethodsMatchDenseSolve(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 1 + rng.IntN(40)
		for name, method := range methods(n) {
			skew := 3.0
			if name == "cg" {
				skew = 0
			}
			sys, b, goal := randomSystem(rng, n, skew), randomVector(rng, n), randomGoal(rng, n)
			var want mat.VecDense
			if err := want.SolveVec(sys.a, mat.NewVecDense(n, b)); err != nil {
				t.Fatal(err)
			}
			x, r := make([]float64, n), make([]float64, n)
			var out Outcome
			allocs := testing.AllocsPerRun(1, func() {
				clear(x)
				copy(r, b)
				out, _ = method.Improve(t.Context(), sys, x, r, goal)
			})
			if out.Residual > goal.Residual || !floats.EqualApprox(x, want.RawVector().Data, 1e-10) || allocs > 0 {
				t.Errorf("%s, seed %d: %+v with %v allocations", name, seed, out, allocs)
			}
		}
	}
}

func TestMethodsStopShort(t *testing.T) {
	singular := denseSystem{mat.NewDense(2, 2, []float64{1, 1, 1, 1})}
	goal := Goal{Weight: []float64{1, 1}, Residual: 1e-9, Steps: 1000, Patience: 10}
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, method := range methods(2) {
		out, err := method.Improve(t.Context(), singular, []float64{0, 0}, []float64{1, 0}, goal)
		if err != nil || out.Residual <= goal.Residual || out.Steps > 2*goal.Patience {
			t.Errorf("%s on a system with no solution: %+v, %v", name, out, err)
		}
		if _, err := method.Improve(canceled, singular, []float64{0, 0}, []float64{1, 1}, goal); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after cancellation: %v", name, err)
		}
	}
}
