package lcp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// A frame loop keeps one solver and one result, whatever the size of each frame's problem.
func ExampleSolver_SolveInto() {
	frames := []lcp.Problem{
		{M: mat.NewDense(2, 2, []float64{2, 1, 1, 2}), Q: []float64{-4, -5}},
		{M: mat.NewDense(1, 1, []float64{2}), Q: []float64{-6}},
	}
	solver, err := lcp.NewSolver(frames[0], &lcp.Settings{NoRescue: true})
	if err != nil {
		log.Fatal(err)
	}
	var result lcp.Result
	for _, frame := range frames {
		if err := solver.SetProblem(frame); err != nil {
			log.Fatal(err)
		}
		if err := solver.SolveInto(context.Background(), &result); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v %.4g\n", result.Status, result.X)
	}
	// Output:
	// solved [1 2]
	// solved [3]
}

func ExampleSolver_Derivative() {
	ctx := context.Background()
	solver, err := lcp.NewSolver(lcp.Problem{M: mat.NewDense(2, 2, []float64{2, 1, 1, 2}), Q: []float64{-4, -5}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := solver.Solve(ctx); err != nil {
		log.Fatal(err)
	}
	derivative, err := solver.Derivative(ctx)
	if err != nil {
		log.Fatal(err)
	}
	dx, err := derivative.Apply(ctx, lcp.Change{Q: []float64{3, 0}})
	fmt.Printf("%.4g %v\n", dx, err)
	// Output: [-2 1] <nil>
}

// s = 1 − x has the solutions 0 and 1.
func ExampleSearch() {
	search, err := lcp.NewSearch(lcp.Problem{M: mat.NewDense(1, 1, []float64{-1}), Q: []float64{1}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for result, err := range search.Solutions(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4g\n", result.X)
	}
	fmt.Println(search.Extent())
	// Unordered output:
	// [0]
	// [1]
	// complete
}

func ExampleDiagnose() {
	ctx := context.Background()
	p := lcp.Problem{M: mat.NewDense(3, 3, []float64{1, 0, -1, 0, 1, 0, -1, 0, 1}), Q: []float64{-2, -1, 1}}
	result, err := lcp.Solve(ctx, p, nil)
	if err != nil {
		log.Fatal(err)
	}
	diagnosis, err := lcp.Diagnose(ctx, p, result, []string{"demand", "storage", "capacity"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range diagnosis.Rows {
		fmt.Println(row.Name)
	}
	// Output:
	// demand
	// capacity
}
