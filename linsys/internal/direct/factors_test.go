package direct

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func solveStatic(t *testing.T, f *Factors, d []float64, r Regularization, b []float64) []float64 {
	t.Helper()
	if err := f.Factor(t.Context(), d, r); err != nil {
		t.Fatal(err)
	}
	x := slices.Clone(b)
	f.Solve(x, x)
	return x
}

func TestFactorsAgreeWithDenseLU(t *testing.T) {
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 1))
		s := randomSystem(t, rng, symmetries[seed%3])
		n := len(s.d)
		symbolic := s.analyze(t, 1)
		if seed%4 == 0 {
			symbolic = s.analyzeIn(t, randomOrder(rng, n), 1)
		}
		f := New(symbolic)
		for _, share := range []float64{0.9, 0, 0.3} {
			pinned, b := s.pin(rng, share), randomVector(rng, n)
			x := solveStatic(t, f, pinned.d, Regularization{Definite: true}, b)
			if !floats.EqualApprox(x, pinned.denseSolution(t, b), 1e-11) || f.Perturbed() != 0 {
				t.Fatalf("seed %d, share %v pinned: backward error %g, %d pivots replaced",
					seed, share, pinned.backwardError(x, b), f.Perturbed())
			}
			floats.Scale(0.5, s.m.Value)
		}
	}
}

func TestThreadsGiveTheSameFactors(t *testing.T) {
	for seed, kind := range symmetries {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		n, edges := gridEdges(18, 3)
		s := dominantSystem(t, rng, n, edges, kind).pin(rng, 0.3*float64(seed))
		b := randomVector(rng, n)
		serial := New(s.analyze(t, 1))
		solveStatic(t, serial, s.d, Regularization{}, b)
		for _, threads := range []int{2, 5} {
			f := New(s.analyze(t, threads))
			if f.plan.threads < 2 || f.plan.branches == len(f.plan.tasks) {
				t.Fatalf("the schedule has %d threads and %d branches", f.plan.threads, f.plan.branches)
			}
			x := solveStatic(t, f, s.d, Regularization{}, b)
			if e := s.backwardError(x, b); !(e < 1e-13) {
				t.Errorf("%s, %d threads: backward error %g", kind, threads, e)
			}
			if !slices.Equal(f.values[lower], serial.values[lower]) || !slices.Equal(f.pivots, serial.pivots) {
				t.Errorf("%s: the factors on %d threads differ from those on one", kind, threads)
			}
			if !slices.Equal(x, solveStatic(t, f, s.d, Regularization{}, b)) {
				t.Errorf("%s, %d threads: two runs differ", kind, threads)
			}
		}
	}
}
