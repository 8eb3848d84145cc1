package linsys

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// meshMatrix couples the neighbours of a square mesh. Each edge adds the 2×2
// block that edge returns, row by row.
func meshMatrix(tb testing.TB, side int, edge func() [4]float64) *sparsemat.Matrix {
	var rows, cols []int32
	var values []float64
	for i := range int32(side * side) {
		for _, j := range []int32{i + 1, i + int32(side)} {
			block := edge()
			if int(j) >= side*side || j == i+1 && int(j)%side == 0 {
				rows, cols, values = append(rows, i), append(cols, i), append(values, block[0])
				continue
			}
			rows, cols, values = append(rows, i, i, j, j), append(cols, i, j, i, j), append(values, block[:]...)
		}
	}
	m, err := sparsemat.FromTriplets(side*side, side*side, rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func meshFamilies(tb testing.TB, side int, rng *rand.Rand) map[string]*sparsemat.Matrix {
	return map[string]*sparsemat.Matrix{
		"diffusion":  meshMatrix(tb, side, func() [4]float64 { return [4]float64{1, -1, -1, 1} }),
		"convection": meshMatrix(tb, side, func() [4]float64 { return [4]float64{3, -3, -1, 1} }),
		"gram": meshMatrix(tb, side, func() [4]float64 {
			a, b := rng.NormFloat64(), rng.NormFloat64()
			return [4]float64{a * a, a * b, a * b, b * b}
		}),
		"skew": meshMatrix(tb, side, func() [4]float64 {
			a := rng.NormFloat64()
			return [4]float64{1e-3, a, -a, 0}
		}),
		"indefinite": meshMatrix(tb, side, func() [4]float64 {
			a := rng.NormFloat64()
			return [4]float64{rng.NormFloat64(), a, a, 0}
		}),
	}
}

// lateDiagonal spans twenty decades, as at the end of an interior-point run,
// and pins a few unknowns.
func lateDiagonal(rng *rand.Rand, n int, unit float64) []float64 {
	d := make([]float64, n)
	for i := range d {
		d[i] = unit * math.Pow(10, -10+2*rng.Float64())
		if i > 2*n/3 {
			d[i] = unit * math.Pow(10, 20*rng.Float64()-10)
		}
		if rng.IntN(200) == 0 {
			d[i] = math.Inf(1)
		}
	}
	return d
}

// plantedSystem returns x and b = (M + D)·x, with rubbish in b's pinned rows.
func plantedSystem(rng *rand.Rand, m Operator, d []float64, unit float64) (x, b []float64) {
	x, b = make([]float64, len(d)), make([]float64, len(d))
	for i := range x {
		x[i] = rng.NormFloat64() / (1 + d[i]/unit)
	}
	m.MulVec(b, x)
	for i, di := range d {
		if b[i] += di * x[i]; math.IsInf(di, 1) {
			b[i] = 1e30
		}
	}
	return x, b
}

func factoredKrylov(tb testing.TB, opts Options, m Operator, d []float64) *krylovBackend {
	sys := newKrylov(opts)
	if err := errors.Join(sys.Analyze(tb.Context(), m), sys.Factor(tb.Context(), d)); err != nil {
		tb.Fatal(err)
	}
	return sys
}

func TestKrylovMatchesDenseSolve(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		side := 1 + rng.IntN(10)
		n, families := side*side, meshFamilies(t, side, rng)
		d, b, x := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range d {
			d[i], b[i] = rng.Float64(), rng.NormFloat64()
		}
		for name, m := range families {
			a := mat.DenseCopyOf(m)
			a.Add(a, mat.NewDiagDense(n, d))
			var want mat.VecDense
			if err := want.SolveVec(a, mat.NewVecDense(n, b)); err != nil {
				t.Fatal(err)
			}
			for form, op := range map[string]Operator{
				"matrix": m, "product": struct{ Operator }{m}, "product and diagonal": struct{ DiagonalOperator }{m},
			} {
				err := factoredKrylov(t, Options{}, op, d).Solve(t.Context(), x, b, 1e-11)
				if err != nil || !floats.EqualApprox(x, want.RawVector().Data, 1e-7) {
					t.Errorf("%s as %s, seed %d: differs from the dense solution (%v)", name, form, seed, err)
				}
			}
		}
	}
}

func TestKrylovCopesWithLateDiagonalsInAnyUnits(t *testing.T) {
	const side, mostSteps = 60, 400
	for _, unit := range []float64{1e-12, 1, 1e12} {
		for name, m := range meshFamilies(t, side, rand.New(rand.NewPCG(1, 3))) {
			rng := rand.New(rand.NewPCG(2, 3))
			floats.Scale(unit, m.Value)
			sys := factoredKrylov(t, Options{}, m, make([]float64, m.Rows))
			for round := range 3 {
				d, x := lateDiagonal(rng, m.Rows, unit), make([]float64, m.Rows)
				want, b := plantedSystem(rng, m, d, unit)
				before := sys.Stats().Iterations
				err := errors.Join(sys.Factor(t.Context(), d), sys.Solve(t.Context(), x, b, 1e-11))
				steps, distance := sys.Stats().Iterations-before, floats.Distance(x, want, math.Inf(1))
				if err != nil || distance > 1e-5 || steps > mostSteps {
					t.Errorf("%s × %g, round %d: off by %g after %d steps (%v)", name, unit, round, distance, steps, err)
				}
				floats.Scale(2, m.Value)
			}
		}
	}
}

func TestKrylovKeepsToItsMemoryLimit(t *testing.T) {
	const side = 70
	// Allocations are counted for the whole process, and after a collection the runtime's
	// scavenger sets a timer. On one processor that has had a timer, there is room for it.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	time.Sleep(time.Millisecond)
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	rng := rand.New(rand.NewPCG(1, 4))
	families := meshFamilies(t, side, rng)
	var tooLittle *MemoryError
	if err := newKrylov(Options{MemoryLimit: 1000}).Analyze(t.Context(), families["gram"]); !errors.As(err, &tooLittle) {
		t.Fatalf("got %v, want a MemoryError", err)
	}
	for _, name := range []string{"diffusion", "convection", "gram"} {
		m := families[name]
		d, x := lateDiagonal(rng, m.Rows, 1), make([]float64, m.Rows)
		want, b := plantedSystem(rng, m, d, 1)
		for _, times := range []int64{1, 2, 3, 5} {
			const sizeClasses = 1.1 // the runtime rounds each allocation up
			limit, before := times*tooLittle.Need, live()
			sys := factoredKrylov(t, Options{MemoryLimit: limit}, m, d)
			err := sys.Solve(t.Context(), x, b, 1e-11)
			if held := live() - before; sys.Bytes() > limit || float64(held) > sizeClasses*float64(limit) {
				t.Errorf("%s: promised %d and holds %d under a limit of %d", name, sys.Bytes(), held, limit)
			}
			if err != nil || !floats.EqualApprox(x, want, 1e-5) {
				t.Errorf("%s under a limit of %d: not solved (%v)", name, limit, err)
			}
			if allocs := testing.AllocsPerRun(2, func() {
				err = errors.Join(sys.Factor(t.Context(), d), sys.Solve(t.Context(), x, b, 1e-6))
			}); allocs > 0 || err != nil {
				t.Errorf("%s under a limit of %d: %v allocations in a second solve (%v)", name, limit, allocs, err)
			}
		}
	}
}

// densePreconditioner is the exact inverse of M + D.
type densePreconditioner struct {
	m  mat.Matrix
	lu mat.LU
}

func (p *densePreconditioner) Update(_ context.Context, d []float64) error {
	var a mat.Dense
	a.Add(p.m, mat.NewDiagDense(len(d), d))
	p.lu.Factorize(&a)
	return nil
}

func (p *densePreconditioner) Apply(dst, r []float64) {
	_ = p.lu.SolveVecTo(mat.NewVecDense(len(dst), dst), false, mat.NewVecDense(len(r), r)) // a poor result shows in the step count
}

func TestKrylovUsesTheGivenPreconditioner(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	m := meshFamilies(t, 8, rng)["skew"]
	d, x := make([]float64, m.Rows), make([]float64, m.Rows)
	want, b := plantedSystem(rng, m, d, 1)
	sys := factoredKrylov(t, Options{Preconditioner: &densePreconditioner{m: m}}, m, d)
	if err := sys.Solve(t.Context(), x, b, 1e-10); err != nil || sys.Stats().Iterations != 1 || !floats.EqualApprox(x, want, 1e-8) {
		t.Errorf("an exact preconditioner took %d steps (%v)", sys.Stats().Iterations, err)
	}
}

func TestKrylovReportsFailure(t *testing.T) {
	m, err := sparsemat.From(mat.NewDense(2, 2, []float64{1, -1, -1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	sys, x := factoredKrylov(t, Options{}, m, []float64{0, 0}), make([]float64, 2)
	for _, b := range [][]float64{{1, 0}, {math.NaN(), 0}, {math.Inf(1), 0}} {
		if err := sys.Solve(t.Context(), x, b, 1e-8); !errors.Is(err, ErrInaccurate) || floats.HasNaN(x) {
			t.Errorf("b = %v has no solution, but got %v and %v", b, x, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := sys.Solve(ctx, x, []float64{1, -1}, 1e-8); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

func BenchmarkKrylov(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 6))
	for name, m := range meshFamilies(b, 200, rng) {
		d, x := lateDiagonal(rng, m.Rows, 1), make([]float64, m.Rows)
		_, rhs := plantedSystem(rng, m, d, 1)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				sys := factoredKrylov(b, Options{}, m, d)
				if err := sys.Solve(b.Context(), x, rhs, 1e-8); err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(sys.Stats().Iterations), "steps")
			}
		})
	}
}
