package lcp_test

import (
	"runtime"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// repeatedBlock is block-diagonal, with the two unknowns of each block far apart.
func repeatedBlock(t *testing.T, count int32, block [4]float64) *sparsemat.Matrix {
	var rows, cols []int32
	var values []float64
	for i := range count {
		j := i + count
		rows, cols, values = append(rows, i, i, j, j), append(cols, i, j, i, j), append(values, block[:]...)
	}
	m, err := sparsemat.FromTriplets(2*int(count), 2*int(count), rows, cols, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestIndependentBlocksFitInLittleMemory(t *testing.T) {
	// This is the solver's share of 400 MiB for a million blocks.
	const count, bytesPerBlock = 10_000, 320
	for name, block := range map[string][4]float64{
		"definite": {1, 2, 2, 6}, "unsymmetric": {1, 3, -2, 1}, "optimality system": {2, -1, 1, 0.1}, "skew": {0.1, -1, 1, 0.1},
	} {
		r := standardWith(t, lcp.Problem{M: repeatedBlock(t, count, block)})
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra} {
			t.Run(name+" by "+string(method), func(t *testing.T) {
				r.settings = lcp.Settings{Method: method, MemoryLimit: count * bytesPerBlock}
				r.arrives(t.Context(), t, r.solveOnce, lcp.Solved)
			})
		}
	}
}

func TestAnAmpleLimitForcesNoCollection(t *testing.T) {
	forced := func() uint32 {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.NumForcedGC
	}
	for _, c := range []struct {
		side, solves int
		limit        int64
	}{{16, 200, 16 << 20}, {60, 10, 64 << 20}} {
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra} {
			r := standardWith(t, familyProblem(t, gen.Obstacle2D, c.side))
			r.settings = lcp.Settings{Method: method, MemoryLimit: c.limit}
			solver, before := r.solver(t), forced()
			for range c.solves {
				if err := solver.SetStart(nil); err != nil {
					t.Fatal(err)
				}
				r.arrives(t.Context(), t, solver.Solve, lcp.Solved)
			}
			if count := forced() - before; count > 0 {
				t.Errorf("%+v by %s forced %d collections", c, method, count)
			}
		}
	}
}
