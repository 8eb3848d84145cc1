package lcp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// thomas solves with tridiag(−1, 2, −1) + D by elimination.
type thomas struct {
	inversePivot []float64
}

func (t *thomas) Analyze(_ context.Context, m linsys.Operator) error {
	n, _ := m.Dims()
	t.inversePivot = make([]float64, n)
	return nil
}

func (t *thomas) Bytes() int64 { return 8 * int64(len(t.inversePivot)) }

// Factor needs no case for an infinite d[i]: its inverse pivot is 0, which pins x[i].
func (t *thomas) Factor(_ context.Context, d []float64) error {
	previous := 0.0
	for i := range d {
		previous = 1 / (2 + d[i] - previous)
		t.inversePivot[i] = previous
	}
	return nil
}

func (t *thomas) Solve(_ context.Context, dst, b []float64, _ float64) error {
	previous := 0.0
	for i := range b {
		previous = (b[i] + previous) * t.inversePivot[i]
		dst[i] = previous
	}
	for i := len(b) - 2; i >= 0; i-- {
		dst[i] += t.inversePivot[i] * dst[i+1]
	}
	return nil
}

// A backend of one's own solves every Newton system. Here M is the chain of the
// operator example.
func ExampleSettings_backend() {
	problem := lcp.Problem{Operator: chain(4), Q: []float64{-3, 0, 5, -2}}
	result, err := lcp.Solve(context.Background(), problem, &lcp.Settings{Backend: &thomas{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.4g\n", result.Status, result.X)
	// Output: solved: x = [2 1 0 1]
}
