package lcp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// Any gonum matrix will do.
func ExampleSolve() {
	m := mat.NewDense(2, 2, []float64{
		2, 1,
		1, 2,
	})
	result, err := lcp.Solve(context.Background(), lcp.Problem{M: m, Q: []float64{-4, 1}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.4g, s = %.4g\n", result.Status, result.X, result.S)
	// Output: solved: x = [2 0], s = [0 3]
}

// The matrices of github.com/james-bowman/sparse are read in O(nnz).
func ExampleSolve_sparse() {
	m := sparse.NewDOK(3, 3)
	m.Set(0, 0, 2)
	m.Set(0, 2, -1)
	m.Set(1, 1, 1)
	m.Set(2, 0, 1)
	m.Set(2, 2, 2)
	result, err := lcp.Solve(context.Background(), lcp.Problem{M: m.ToCSR(), Q: []float64{0, 1, -5}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.4g\n", result.Status, result.X)
	// Output: solved: x = [1 0 2]
}

// The first unknown is boxed, the second is free, so that its row is an
// equation, and the third is fixed.
func ExampleSolve_bounds() {
	inf := math.Inf(1)
	result, err := lcp.Solve(context.Background(), lcp.Problem{
		M:     mat.NewDense(3, 3, []float64{1, 0, 0, 1, 1, 1, 0, 0, 1}),
		Q:     []float64{-5, 0, 0},
		Lower: []float64{-1, -inf, 2},
		Upper: []float64{1, inf, 2},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.4g\n", result.Status, result.X)
	// Output: solved: x = [1 -3 2]
}

// No x makes both x₀ − x₁ − 2 and x₁ − x₀ + 1 nonnegative. The Farkas vector
// says so: with its weights, the rows add up to a negative constant.
func ExampleVerify() {
	problem := lcp.Problem{M: mat.NewDense(2, 2, []float64{1, -1, -1, 1}), Q: []float64{-2, 1}}
	result, err := lcp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	y := result.Farkas
	fmt.Printf("%s: weights 1 and %.4g\n", result.Status, y[1]/y[0])
	fmt.Println("proof holds:", lcp.Verify(problem, result, 0) == nil)
	// Output:
	// infeasible: weights 1 and 1
	// proof holds: true
}

// Each solve starts from the last solution and reuses the analysis of M.
func ExampleSolver() {
	m := mat.NewDense(2, 2, []float64{2, -1, -1, 2})
	solver, err := lcp.NewSolver(lcp.Problem{M: m, Q: []float64{0, 0}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, load := range []float64{2, 4, 9} {
		if err := solver.SetQ([]float64{-load, 3}); err != nil {
			log.Fatal(err)
		}
		result, err := solver.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("load %v: x = %.4g\n", load, result.X)
	}
	// Output:
	// load 2: x = [1 0]
	// load 4: x = [2 0]
	// load 9: x = [5 1]
}

// Maximise 3x + 2y subject to x + y ≤ 4, x + 3y ≤ 9, 0 ≤ x ≤ 3 and y ≥ 0.
func ExampleProgram() {
	program := lcp.Program{
		C:        []float64{-3, -2},
		A:        mat.NewDense(2, 2, []float64{1, 1, 1, 3}),
		RowUpper: []float64{4, 9},
		Upper:    []float64{3, math.Inf(1)},
	}
	best, err := program.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: x = %.4g, objective %.4g, duals %.4g\n", best.Status, best.X, best.Objective, best.Duals)
	// Output: solved: x = [3 1], objective -11, duals [-2 0]
}
