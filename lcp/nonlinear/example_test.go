package nonlinear_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp/nonlinear"
)

// The price at which a supply of p meets a demand of 9/p.
func ExampleSolve() {
	result, err := nonlinear.Solve(context.Background(), nonlinear.Problem{
		F: func(excess, p []float64) error {
			excess[0] = p[0] - 9/p[0]
			return nil
		},
		Jacobian: func(p []float64) (mat.Matrix, error) {
			return mat.NewDense(1, 1, []float64{1 + 9/(p[0]*p[0])}), nil
		},
		Start: []float64{1},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.4g\n", result.Status, result.X)
	// Output: solved [3]
}
