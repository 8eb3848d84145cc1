package gen

import (
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// csizmadia has q = e - M·e, so that x = s = e is feasible and central.
func csizmadia(n int, _ *rand.Rand) *Instance {
	q := vector(n, func(i int) float64 { return float64(i) })
	return &Instance{M: csizmadiaMatrix(n), Q: q, Solution: make([]float64, n)}
}

func csizmadiaAlternating(n int, _ *rand.Rand) *Instance {
	x := vector(n, func(i int) float64 { return float64(1 - i%2) })
	s := vector(n, func(i int) float64 { return float64(i % 2) })
	return withSolution(csizmadiaMatrix(n), x, s)
}

// csizmadiaMatrix has 1 on the diagonal and -1 everywhere below it.
func csizmadiaMatrix(n int) *sparsemat.Matrix {
	return byRows(n, n, n*(n+1)/2, func(i int, add adder) {
		for j := range i {
			add(j, -1)
		}
		add(i, 1)
	})
}
