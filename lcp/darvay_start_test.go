package lcp_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// A solution has zeros, so it must not take the place of the positive start.
func TestDarvayKeepsItsStartFromSolveToSolve(t *testing.T) {
	p := lcp.Problem{M: mat.NewDense(2, 2, []float64{2, 1, 1, 2}), Q: []float64{-4, 1}}
	solver, err := lcp.NewSolver(p, &lcp.Settings{Method: lcp.Darvay, Start: []float64{3, 5}})
	if err != nil {
		t.Fatal(err)
	}
	var results [2]*lcp.Result
	for call := range results {
		if results[call], err = solver.Solve(t.Context()); err != nil {
			t.Fatal(err)
		} else if results[call].Status != lcp.Solved {
			t.Fatalf("call %d: %v: %s", call, results[call].Status, results[call].Message)
		}
	}
	if first, second := results[0], results[1]; first.Stats.Iterations != second.Stats.Iterations || !slices.Equal(first.X, second.X) {
		t.Errorf("%v in %d iterations, and then %v in %d", first.X, first.Stats.Iterations, second.X, second.Stats.Iterations)
	}
}
