package lcp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparselcp/sparselcp/lcp"
)

// chain is the matrix tridiag(−1, 2, −1) of a string with so many nodes, known
// only by its product.
type chain int

func (c chain) Dims() (rows, cols int) { return int(c), int(c) }

func (c chain) MulVec(dst, x []float64) {
	for i := range dst {
		dst[i] = 2 * x[i]
		if i > 0 {
			dst[i] -= x[i-1]
		}
		if i+1 < len(x) {
			dst[i] -= x[i+1]
		}
	}
}

// A matrix-free problem needs only the product. A Diagonal method would improve
// the scaling, and a MulVecTrans method would allow proofs of infeasibility.
func ExampleSolve_operator() {
	problem := lcp.Problem{Operator: chain(4), Q: []float64{-3, 0, 5, -2}}
	result, err := lcp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s by %s: x = %.4g\n", result.Status, result.Stats.Linsys, result.X)
	// Output: solved by krylov: x = [2 1 0 1]
}
