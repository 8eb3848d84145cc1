package direct

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

type factorization interface {
	Factor(ctx context.Context, d []float64, r Regularization) error
	Solve(dst, b []float64)
	Perturbed() int
}

func bothKinds(s *Symbolic) map[string]factorization {
	return map[string]factorization{"static": New(s), "pivoted": NewPivoted(s, 0)}
}

func solve(t testing.TB, f factorization, d []float64, r Regularization, b []float64) []float64 {
	t.Helper()
	if err := f.Factor(t.Context(), d, r); err != nil {
		t.Fatal(err)
	}
	x := slices.Clone(b)
	f.Solve(x, x)
	return x
}

func TestFactorsAgreeWithDenseLU(t *testing.T) {
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 1))
		s := randomSystem(t, rng, symmetries[seed%3])
		n := len(s.d)
		symbolic := s.analyze(t, 1)
		if seed%4 == 0 {
			symbolic = s.analyzeIn(t, randomOrder(rng, n), 1)
		}
		kinds := bothKinds(symbolic)
		for _, share := range []float64{0.9, 0, 0.3} {
			pinned, b := s.pin(rng, share), randomVector(rng, n)
			want := pinned.denseSolution(t, b)
			for name, f := range kinds {
				x := solve(t, f, pinned.d, Regularization{}, b)
				if !floats.EqualApprox(x, want, 1e-11) || f.Perturbed() != 0 {
					t.Fatalf("%s, seed %d, share %v pinned: backward error %g, %d pivots replaced",
						name, seed, share, pinned.backwardError(x, b), f.Perturbed())
				}
			}
			floats.Scale(0.5, s.m.Value)
		}
	}
}

func TestThreadsGiveTheSameFactors(t *testing.T) {
	for seed, kind := range symmetries {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		n, edges := gridEdges(18, 3)
		s := dominantSystem(t, rng, n, edges, kind).pin(rng, 0.3*float64(seed))
		b := randomVector(rng, n)
		serial := New(s.analyze(t, 1))
		solve(t, serial, s.d, Regularization{}, b)
		for _, threads := range []int{2, 5} {
			f := New(s.analyze(t, threads))
			if f.plan.threads < 2 || f.plan.branches == len(f.plan.tasks) {
				t.Fatalf("the schedule has %d threads and %d branches", f.plan.threads, f.plan.branches)
			}
			x := solve(t, f, s.d, Regularization{}, b)
			if e := s.backwardError(x, b); !(e < 1e-13) {
				t.Errorf("%s, %d threads: backward error %g", kind, threads, e)
			}
			if !slices.EqualFunc(f.values[lower], serial.values[lower], slices.Equal) || !slices.Equal(f.pivots, serial.pivots) ||
				!slices.Equal(f.sparse[lower], serial.sparse[lower]) {
				t.Errorf("%s: the factors on %d threads differ from those on one", kind, threads)
			}
			if !slices.Equal(x, solve(t, f, s.d, Regularization{}, b)) {
				t.Errorf("%s, %d threads: two runs differ", kind, threads)
			}
		}
	}
}

// Many small subtrees lie between the panels of this trunk.
func TestThreadsOnIrregularTrees(t *testing.T) {
	for seed, kind := range symmetries {
		rng := rand.New(rand.NewPCG(uint64(seed), 8))
		const n = 5000
		s := dominantSystem(t, rng, n, append(randomEdges(rng, n, 3*n/2), borderEdges(n, seed)...), kind)
		f := New(s.analyze(t, 4))
		if f.plan.threads < 2 {
			t.Fatalf("%s: the schedule is serial", kind)
		}
		for _, share := range []float64{0.97, 0} {
			pinned, b := s.pin(rng, share), randomVector(rng, n)
			if e := pinned.backwardError(solve(t, f, pinned.d, Regularization{}, b), b); !(e < 1e-12) {
				t.Errorf("%s, share %v pinned: backward error %g", kind, share, e)
			}
		}
	}
}

func TestRegularization(t *testing.T) {
	m, err := sparsemat.From(mat.NewDiagDense(4, []float64{3, -1, -5, -0.9}))
	if err != nil {
		t.Fatal(err)
	}
	d, b := []float64{1, 1, 1, 1}, []float64{1, 1, 1, 1}
	for _, signs := range [][]int8{nil, {1, 1, 1, 1}, {-1, -1, -1, 1}} {
		s := system{m: m, signs: signs}.analyze(t, 1)
		for _, c := range []struct {
			f         factorization
			r         Regularization
			want      []float64
			perturbed int
		}{
			{New(s), Regularization{Floor: 0.5, Replacement: 2}, []float64{0.25, 0.5, -0.25, 0.5}, 2},
			{New(s), Regularization{Replacement: math.Inf(1)}, []float64{0.25, 0, -0.25, 10}, 1},
			{NewPivoted(s, 0), Regularization{Floor: 0.5, Replacement: 2}, []float64{0.25, 0.5, -0.25, 0.5}, 2},
			{NewPivoted(s, 0), Regularization{Replacement: math.Inf(1)}, []float64{0.25, 0, -0.25, 10}, 1},
		} {
			if x := solve(t, c.f, d, c.r, b); !floats.EqualApprox(x, c.want, 1e-14) || c.f.Perturbed() != c.perturbed {
				t.Errorf("%T, signs %v, %+v: x = %v with %d replaced", c.f, signs, c.r, x, c.f.Perturbed())
			}
		}
	}
}

func TestTinyOrders(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 3))
	for n := range 3 {
		for _, kind := range symmetries {
			s, b := dominantSystem(t, rng, n, randomEdges(rng, n, n), kind), randomVector(rng, n)
			for name, f := range bothKinds(s.analyze(t, 2)) {
				if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-15) {
					t.Errorf("%s, %s, order %d: backward error %g", name, kind, n, e)
				}
			}
		}
	}
}

func TestHugeDiagonalsLeaveNoSubnormals(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 4))
	n, edges := gridEdges(40, 2)
	for _, kind := range symmetries {
		s, b := dominantSystem(t, rng, n, edges, kind), randomVector(rng, n)
		for i := range s.d {
			s.d[i] *= math.Pow(10, 30*rng.Float64())
		}
		f := New(s.analyze(t, 1))
		if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
			t.Errorf("%s: backward error %g", kind, e)
		}
		if slices.ContainsFunc(slices.Concat(append(f.values[lower], f.sparse[lower])...), func(v float64) bool { return v != 0 && v*v < 0x1p-1022 }) {
			t.Errorf("%s: L has an entry whose square is subnormal", kind)
		}
	}
}

func TestRepeatedCallsAllocateNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 5))
	n, edges := gridEdges(9, 3)
	s, x := dominantSystem(t, rng, n, edges, unsymmetric), randomVector(rng, n)
	for name, f := range bothKinds(s.analyze(t, 1)) {
		allocations := testing.AllocsPerRun(3, func() {
			if err := f.Factor(t.Context(), s.d, Regularization{}); err != nil {
				t.Error(err)
			}
			f.Solve(x, x)
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func TestBytesAreWhatIsHeld(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 6))
	n, edges := gridEdges(150, 2)
	for k, kind := range symmetries {
		s := dominantSystem(t, rng, n, edges, kind)
		start := liveBytes()
		f := New(s.analyze(t, 1+k))
		static := liveBytes()
		p := NewPivoted(f.Symbolic, 0)
		solve(t, p, s.d, Regularization{}, s.d)
		for _, ratio := range []float64{(static - start) / float64(f.Bytes()), (liveBytes() - static) / float64(p.Bytes())} {
			if math.Abs(ratio-1) > 0.03 {
				t.Errorf("%s: it holds %.3f times what it says", kind, ratio)
			}
		}
		runtime.KeepAlive([]any{s, f, p})
	}
}

// An expiring context is cancelled once it has been asked often enough.
type expiring struct {
	context.Context
	checks atomic.Int32
}

func (c *expiring) Err() error {
	if c.checks.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationLeavesFactorsUsable(t *testing.T) {
	rng := rand.New(rand.NewPCG(0, 7))
	n, edges := gridEdges(15, 3)
	s, b := dominantSystem(t, rng, n, edges, unsymmetric), randomVector(rng, n)
	after := func(checks int32) context.Context {
		ctx := &expiring{Context: t.Context()}
		ctx.checks.Store(checks)
		return ctx
	}
	for checks := range int32(8) {
		if _, err := analyzeInOrder(after(checks), s.m, randomOrder(rng, n), nil, 2); !errors.Is(err, context.Canceled) {
			t.Errorf("Analyze, after %d checks: %v", checks, err)
		}
	}
	for name, f := range bothKinds(s.analyze(t, 3)) {
		for _, checks := range []int32{0, 200} {
			if err := f.Factor(after(checks), s.d, Regularization{}); !errors.Is(err, context.Canceled) {
				t.Errorf("%s, after %d checks: %v", name, checks, err)
			}
		}
		if e := s.backwardError(solve(t, f, s.d, Regularization{}, b), b); !(e < 1e-13) {
			t.Errorf("%s: backward error %g", name, e)
		}
	}
}
