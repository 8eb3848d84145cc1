package linsys

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/multigrid"
	"github.com/sparselcp/sparselcp/internal/structure"
)

func TestEveryLevelSolvesItsOwnMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	families := meshFamilies(t, 40, rng)
	for _, name := range []string{"diffusion", "convection"} {
		levels, err := multigrid.NewHierarchy(t.Context(), structure.Of(families[name]), 1, budget.New(0))
		if err != nil || levels.Finest.Coarser == nil {
			t.Fatalf("%s has no coarser level (%v)", name, err)
		}
		for level := levels.Finest; level != nil; level = level.Coarser {
			if err := levels.Reset(t.Context()); err != nil {
				t.Fatal(err)
			}
			m, sys := level.A, multigrid.Solver{Hierarchy: levels, Level: level}
			d, x := lateDiagonal(rng, m.Rows, 1), make([]float64, m.Rows)
			want, b := plantedSystem(rng, m, d, 1)
			err := errors.Join(sys.Factor(t.Context(), d), sys.Solve(t.Context(), x, b, 1e-11))
			if err != nil || !floats.EqualApprox(x, want, 1e-7) {
				t.Errorf("%s, the level of %d unknowns: not solved (%v)", name, m.Rows, err)
			}
		}
	}
}

func TestCoarsenRefuses(t *testing.T) {
	families := meshFamilies(t, 10, rand.New(rand.NewPCG(1, 8)))
	if d := structure.Of(families["indefinite"]).Dominance(); d.Relaxes || d.Elliptic {
		t.Error("a negative diagonal is said to suit")
	}
	m := structure.Of(families["diffusion"])
	var short *MemoryError
	if _, err := multigrid.NewHierarchy(t.Context(), m, 1, budget.New(100)); !errors.As(err, &short) {
		t.Fatalf("got %v with too little memory", err)
	}
	if _, err := multigrid.NewHierarchy(t.Context(), m, 1, budget.New(short.Need)); err != nil {
		t.Errorf("the need that was stated does not suffice (%v)", err)
	}
}
