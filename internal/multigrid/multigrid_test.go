package multigrid

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// stencil returns upwind convection and diffusion on a cube, with a coupling
// to one hub from every unknown if hub is not 0.
func stencil(tb testing.TB, side, dimensions int, wind, hub float64) *sparsemat.Matrix {
	n := int(math.Pow(float64(side), float64(dimensions)))
	var rows, cols []int32
	var values []float64
	couple := func(i, j int, inside bool, v float64) {
		rows, cols, values = append(rows, int32(i)), append(cols, int32(i)), append(values, v)
		if inside {
			rows, cols, values = append(rows, int32(i)), append(cols, int32(j)), append(values, -v)
		}
	}
	for i := range n {
		for stride := 1; stride < n; stride *= side {
			couple(i, i-stride, i/stride%side > 0, 1+wind)
			couple(i, i+stride, i/stride%side < side-1, 1)
		}
		if hub != 0 {
			couple(i, 0, true, hub)
			couple(0, i, true, hub)
		}
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func build(tb testing.TB, m *sparsemat.Matrix) *Level { return buildFor(tb, m, 1) }

func buildFor(tb testing.TB, m *sparsemat.Matrix, threads int) *Level {
	l, err := New(tb.Context(), m, m.IsSymmetric(), threads, budget.New(0))
	if err != nil {
		tb.Fatal(err)
	}
	return l
}

// checkGalerkin holds each coarse matrix against R·S·(A + D)·S·P, formed densely.
func checkGalerkin(t *testing.T, l *Level, d []float64) {
	for ; l.Coarser != nil; l, d = l.Coarser, make([]float64, l.Coarser.A.Rows) {
		a := mat.DenseCopyOf(l.A)
		share := mat.NewDiagDense(len(d), nil)
		for i, di := range d {
			if entry := a.At(i, i); entry > 0 && !math.IsInf(di, 1) {
				share.SetDiag(i, entry/(entry+di))
				a.Set(i, i, entry+di)
			}
		}
		var want mat.Dense
		want.Product(mat.DenseCopyOf(l.r), share, a, share, unsortedDense(l.p))
		if !mat.EqualApprox(l.Coarser.A, &want, 1e-12) {
			t.Fatalf("the level below %d unknowns is not the Galerkin product", len(d))
		}
	}
}

func unsortedDense(m *sparsemat.Matrix) mat.Matrix { return m.Transpose().T() }

func TestCoarseMatricesFollowTheDiagonal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, m := range []*sparsemat.Matrix{stencil(t, 12, 2, 0, 0), stencil(t, 12, 2, 3, 0), stencil(t, 5, 3, 0.1, 0)} {
		l, d := build(t, m), make([]float64, m.Rows)
		if l.Coarser == nil || l.Coarser.Coarser == nil {
			t.Fatal("fewer than three levels")
		}
		for round := range 8 {
			for range 1 + rng.IntN(1+round*round) {
				d[rng.IntN(len(d))] = []float64{0, math.Inf(1), rng.ExpFloat64()}[rng.IntN(3)]
			}
			if round == 5 {
				floats.Scale(3, m.Value)
				l.Invalidate()
			}
			if err := l.SetDiagonal(t.Context(), d, true); err != nil {
				t.Fatal(err)
			}
			checkGalerkin(t, l, d)
		}
	}
}

func TestCyclesConvergeAtAnySize(t *testing.T) {
	const cycles, slowestRate = 12, 0.6
	for name, m := range map[string]*sparsemat.Matrix{
		"line": stencil(t, 3000, 1, 0, 0), "small square": stencil(t, 20, 2, 0, 0), "large square": stencil(t, 200, 2, 0, 0),
		"cube": stencil(t, 24, 3, 0, 0), "breeze": stencil(t, 150, 2, 0.1, 0), "gale": stencil(t, 150, 2, 10, 0),
	} {
		l, n := build(t, m), m.Rows
		d, x, r, step := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		floats.AddConst(math.Inf(1), d[:n/3])
		floats.AddConst(1, x[n/3:])
		start := floats.Norm(x, 2)
		if err := l.SetDiagonal(t.Context(), d, true); err != nil {
			t.Fatal(err)
		}
		for range cycles {
			l.MulVec(r, x)
			l.Precondition(step, r)
			floats.Sub(x, step)
		}
		if rate := math.Pow(floats.Norm(x, 2)/start, 1.0/cycles); !(rate < slowestRate) || floats.Norm(x[:n/3], 1) != 0 {
			t.Errorf("%s: rate %.2f, or a pinned unknown moved", name, rate)
		}
	}
}

func TestThreadsBuildTheSameLevelsAndKeepTheCycleSymmetric(t *testing.T) {
	rng, m := rand.New(rand.NewPCG(2, 2)), stencil(t, 260, 2, 0, 0)
	alone, shared, n := build(t, m), buildFor(t, m, 3), m.Rows
	d, u, v, cu, cv := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range d {
		d[i], u[i], v[i] = []float64{0, 0, math.Inf(1), 1}[rng.IntN(4)], rng.NormFloat64(), rng.NormFloat64()
	}
	if err := errors.Join(alone.SetDiagonal(t.Context(), d, true), shared.SetDiagonal(t.Context(), d, true)); err != nil || shared.division.Parts != 3 {
		t.Fatalf("%d parts, %v", shared.division.Parts, err)
	}
	for a, s := alone, shared; a != nil; a, s = a.Coarser, s.Coarser {
		if !slices.Equal(a.A.Ptr, s.A.Ptr) || !slices.Equal(a.A.Index, s.A.Index) || !slices.Equal(a.A.Value, s.A.Value) {
			t.Fatalf("the levels of %d unknowns differ", a.A.Rows)
		}
	}
	shared.Precondition(cu, u)
	shared.Precondition(cv, v)
	if a, b := floats.Dot(v, cu), floats.Dot(u, cv); !(math.Abs(a-b) < 1e-10*math.Abs(a)) {
		t.Errorf("vᵀCu = %g, but uᵀCv = %g", a, b)
	}
}

func TestDenseRowLeavesTheLevelsSparse(t *testing.T) {
	m := stencil(t, 60, 2, 0, 0.5)
	if l := build(t, m); l.Coarser == nil || l.Entries() > 3*int64(m.NNZ()) {
		t.Errorf("%d entries for a matrix of %d", l.Entries(), m.NNZ())
	}
}

func TestNewHonoursLimits(t *testing.T) {
	m := stencil(t, 60, 2, 0, 0)
	full := build(t, m).Entries()
	if l, err := New(t.Context(), m, true, 1, budget.New(TypicalBytes(m, true)/2)); err != nil || l.Entries() >= full {
		t.Errorf("half the memory did not give a smaller hierarchy (%v)", err)
	}
	var short *budget.Error
	if _, err := New(t.Context(), m, true, 1, budget.New(LeastBytes(m.Rows)-1)); !errors.As(err, &short) {
		t.Errorf("got %v with too little memory", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(ctx, m, true, 1, budget.New(0)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

func BenchmarkMultigrid(b *testing.B) {
	m := stencil(b, 500, 2, 0, 0)
	b.Run("build", func(b *testing.B) {
		for b.Loop() {
			build(b, m)
		}
	})
	b.Run("cycle", func(b *testing.B) {
		l, x := build(b, m), make([]float64, m.Rows)
		for b.Loop() {
			l.Precondition(x, m.Value[:m.Rows])
		}
	})
}
