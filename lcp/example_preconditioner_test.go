package lcp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// jacobi divides by the diagonal of M + D. An infinite d[i] gives 0, as it should.
type jacobi struct {
	m mat.Matrix
	d []float64
}

func (j *jacobi) Update(_ context.Context, d []float64) error {
	j.d = d
	return nil
}

func (j *jacobi) Apply(dst, r []float64) {
	for i := range dst {
		dst[i] = r[i] / (j.m.At(i, i) + j.d[i])
	}
}

// A preconditioner of one's own selects the Krylov backend.
func ExampleSettings_preconditioner() {
	m := mat.NewDense(2, 2, []float64{4, 1, 1, 3})
	settings := &lcp.Settings{Preconditioner: &jacobi{m: m}}
	result, err := lcp.Solve(context.Background(), lcp.Problem{M: m, Q: []float64{-6, -7}}, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.4g\n", result.Status, result.X)
	// Output: solved: x = [1 2]
}
