package linsys

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func goroutinesCreated() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestBackendsStartOnlyTheGoroutinesAllowed(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	runtime.GC() // which starts the collector's own
	laplacian := func() [4]float64 { return [4]float64{1, -1, -1, 1} }
	for _, c := range []struct {
		kind          Kind
		side, threads int
		least, most   uint64
	}{
		{Dense, 30, 1, 0, 0}, {LDL, 250, 1, 0, 0}, {LU, 250, 1, 0, 0}, {Krylov, 100, 1, 0, 0},
		{Dense, 30, 2, 1, 30 * 30 / densePanel}, // one helper for each panel
	} {
		m := meshMatrix(t, c.side, laplacian)
		sys, err := New(c.kind, Options{Threads: c.threads})
		if err != nil {
			t.Fatal(err)
		}
		d, x := slices.Repeat([]float64{1}, m.Rows), make([]float64, m.Rows)
		want, b := plantedSystem(rand.New(rand.NewPCG(1, 2)), m, d, 1)
		before := goroutinesCreated()
		err = errors.Join(sys.Analyze(t.Context(), m), sys.Factor(t.Context(), d), sys.Solve(t.Context(), x, b, 1e-12))
		if started := goroutinesCreated() - before; started < c.least || started > c.most {
			t.Errorf("%s on %d threads started %d goroutines", c.kind, c.threads, started)
		}
		// Refinement would hide an error in the dense factors.
		if err != nil || !floats.EqualApprox(x, want, 1e-9) || sys.Stats().Iterations > 0 && c.kind == Dense {
			t.Errorf("%s on %d threads: off by %g, %+v, %v", c.kind, c.threads, floats.Distance(x, want, 2), sys.Stats(), err)
		}
	}
}
