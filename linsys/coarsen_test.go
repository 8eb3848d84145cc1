package linsys

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestEveryLevelSolvesItsOwnMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	families := meshFamilies(t, 40, rng)
	for _, name := range []string{"diffusion", "convection"} {
		finest, err := newKrylov(Options{}).Coarsen(t.Context(), families[name])
		if err != nil || finest.Coarser() == nil {
			t.Fatalf("%s has no coarser level (%v)", name, err)
		}
		for level := finest; level != nil; level = level.Coarser() {
			if err := finest.Reset(t.Context()); err != nil {
				t.Fatal(err)
			}
			m := level.Matrix()
			d, x := lateDiagonal(rng, m.Rows, 1), make([]float64, m.Rows)
			want, b := plantedSystem(rng, m, d, 1)
			err := errors.Join(level.Factor(t.Context(), d), level.Solve(t.Context(), x, b, 1e-11))
			if err != nil || !floats.EqualApprox(x, want, 1e-7) {
				t.Errorf("%s, the level of %d unknowns: not solved (%v)", name, m.Rows, err)
			}
		}
	}
}

func TestCoarsenRefuses(t *testing.T) {
	families := meshFamilies(t, 10, rand.New(rand.NewPCG(1, 8)))
	if _, err := newKrylov(Options{}).Coarsen(t.Context(), families["indefinite"]); !errors.Is(err, ErrUnsupported) {
		t.Errorf("got %v for a negative diagonal", err)
	}
	var short *MemoryError
	if _, err := newKrylov(Options{MemoryLimit: 100}).Coarsen(t.Context(), families["diffusion"]); !errors.As(err, &short) {
		t.Fatalf("got %v with too little memory", err)
	}
	if level, err := newKrylov(Options{MemoryLimit: short.Need}).Coarsen(t.Context(), families["diffusion"]); err != nil || level.Work().Bytes > short.Need {
		t.Errorf("the need that was stated does not suffice (%v)", err)
	}
}
