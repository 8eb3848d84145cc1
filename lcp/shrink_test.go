package lcp_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// assignment is the optimality system of moving unit masses between two sets of points
// on a line, at a squared cost. The best plan pairs them in order.
func assignment(tb testing.TB, random *rand.Rand, size int) (p lcp.Problem, plan []float64) {
	var from, to []float64
	for k := range size {
		from, to = append(from, float64(k)+random.Float64()/2), append(to, float64(k)+random.Float64()/2)
	}
	var rows, cols []int32
	var values []float64
	for k := range size * size {
		i, j := k/size, k%size
		supply, demand := int32(size*size+i), int32(size*size+size+j)
		rows, cols = append(rows, int32(k), supply, int32(k), demand), append(cols, supply, int32(k), demand, int32(k))
		values = append(values, 1, -1, -1, 1)
		p.Q, plan = append(p.Q, (from[i]-to[j])*(from[i]-to[j])), append(plan, 0)
		if i == j {
			plan[k] = 1
		}
	}
	p.Q = slices.Concat(p.Q, slices.Repeat([]float64{1}, size), slices.Repeat([]float64{-1}, size))
	m, err := sparsemat.FromTriplets(len(p.Q), len(p.Q), rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	p.M = m
	return p, plan
}

func TestAWideProgramShrinksOnlyIfThatFits(t *testing.T) {
	for seed := range uint64(3) {
		p, plan := assignment(t, rand.New(rand.NewPCG(seed, 22)), 160)
		free := expect(t, lcp.Solved, p, lcp.Settings{Threads: 1})
		requireNear(t, free.X[:len(plan)], plan, 1e-6)
		whole := expect(t, lcp.Solved, p, lcp.Settings{Threads: 1, MemoryLimit: free.Stats.PeakBytes - 1<<20})
		requireNear(t, whole.X[:len(plan)], plan, 1e-6)
	}
}
