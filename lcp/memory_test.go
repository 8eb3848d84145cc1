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
	// Each takes about a fiftieth of its limit.
	for _, c := range []struct {
		family       gen.Family
		size, solves int
		limit        int64
		want         lcp.Status
	}{
		{gen.QPGrid, 7, 200, 16 << 20, lcp.Solved},
		{gen.Infeasible, 100, 50, 16 << 20, lcp.Infeasible},
		{gen.QPGrid, 32, 6, 160 << 20, lcp.Solved},
	} {
		solver := route{problem: familyProblem(t, c.family, c.size), settings: lcp.Settings{MemoryLimit: c.limit}}.solver(t)
		before := forced()
		for k := range c.solves {
			// Cold and warm solves in turn take different methods, and free each other's memory.
			if k%2 == 0 {
				if err := solver.SetStart(nil); err != nil {
					t.Fatal(err)
				}
			}
			if result, err := solver.Solve(t.Context()); err != nil || result.Status != c.want {
				t.Fatalf("%+v: %+v, %v", c, result, err)
			}
		}
		if count := forced() - before; count > 0 {
			t.Errorf("%+v forced %d collections", c, count)
		}
	}
}
