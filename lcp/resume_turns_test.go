package lcp_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// Enumeration cannot end on a feasible random problem of this size, so no call may give up.
func TestAResumedSolveKeepsTheRescuesThatWereWaiting(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(1, 2))
	m, q := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		q[i] = random.Float64()
		for j := range n {
			m.Set(i, j, random.NormFloat64())
			q[i] -= m.At(i, j) * float64(j) / n
		}
	}
	solver, err := lcp.NewSolver(lcp.Problem{M: m, Q: q}, &lcp.Settings{MaxIterations: 3000, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	for call := range 3 {
		result, err := solver.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		} else if result.Status != lcp.IterationLimit {
			t.Fatalf("call %d: %v: %s", call, result.Status, result.Message)
		}
	}
}
