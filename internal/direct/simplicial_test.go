package direct

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSparseColumnsAreStoredWithoutZeros(t *testing.T) {
	const n, border = 3 * longestBatch, 3
	_, chain := gridEdges(n, 1)
	for name, c := range map[string]struct {
		edges   []edge
		entries int64 // of L
	}{
		"chain":  {chain, 2*n - 1},
		"border": {borderEdges(n, border), (border+1)*n - border*(border+1)/2},
	} {
		rng := rand.New(rand.NewPCG(0, 9))
		s, b := dominantSystem(t, rng, n, c.edges, signed), randomVector(rng, n)
		f := New(s.analyze(t, 1))
		// The few columns at the top may share a panel.
		if f.Entries() > c.entries+c.entries/100 || len(f.panels) > 1 {
			t.Errorf("%s: %d entries and %d panels, want %d entries", name, f.Entries(), len(f.panels), c.entries)
		}
		if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
			t.Errorf("%s: backward error %g", name, e)
		}
	}
}

// The mesh has many forests below its panels, and the chain is one forest of several batches.
func TestForestsOnThreads(t *testing.T) {
	for seed, kind := range symmetries {
		rng := rand.New(rand.NewPCG(uint64(seed), 10))
		n, edges := gridEdges(140, 2)
		for range 2 * longestBatch {
			edges, n = append(edges, edge{int32(n - 1), int32(n)}), n+1
		}
		s, b := dominantSystem(t, rng, n, edges, kind).pin(rng, 0.2), randomVector(rng, n)
		for i, d := range s.d {
			if math.IsInf(d, 1) {
				b[i] = math.NaN() // a pinned row is dropped, whatever it holds
			}
		}
		serial, f := New(s.analyze(t, 1)), New(s.analyze(t, 3))
		if f.plan.threads < 2 || len(f.columns.forests) < 3 {
			t.Fatalf("%s: %d threads and %d forests", kind, f.plan.threads, len(f.columns.forests))
		}
		for _, f := range []*Factors{serial, f} {
			if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
				t.Errorf("%s, %d threads: backward error %g", kind, f.plan.threads, e)
			}
		}
		if !slices.Equal(f.sparse[lower], serial.sparse[lower]) || !slices.Equal(f.pivots, serial.pivots) {
			t.Errorf("%s: the factors depend on the threads", kind)
		}
	}
}

func TestRowsOfADenseDataMatrixShareTheirPanels(t *testing.T) {
	const n, features = 600, 40
	for seed, kind := range symmetries {
		rng := rand.New(rand.NewPCG(uint64(seed), 11))
		edges := slices.DeleteFunc(borderEdges(n, features), func(edge) bool { return rng.IntN(20) == 0 })
		s, b := dominantSystem(t, rng, n, edges, kind).pin(rng, 0.1), randomVector(rng, n)
		symbolic := s.analyze(t, 1)
		if parts := int(symbolic.columns.count) + len(symbolic.panels); parts > n/8 {
			t.Errorf("%s: %d columns and panels", kind, parts)
		}
		for name, f := range bothKinds(symbolic) {
			if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
				t.Errorf("%s, %s: backward error %g", name, kind, e)
			}
		}
	}
}

func TestThreadsWithoutPanels(t *testing.T) {
	const n, length, band = 120000, 1000, 3
	var edges []edge
	for i := range int32(n) {
		for j := max(i-band, i/length*length); j < i; j++ {
			edges = append(edges, edge{i, j})
		}
	}
	rng := rand.New(rand.NewPCG(0, 12))
	s, b := dominantSystem(t, rng, n, edges, unsymmetric), randomVector(rng, n)
	f := New(s.analyze(t, 2))
	if f.plan.threads < 2 || len(f.panels) > 0 {
		t.Fatalf("%d threads and %d panels", f.plan.threads, len(f.panels))
	}
	if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
		t.Errorf("backward error %g", e)
	}
}
