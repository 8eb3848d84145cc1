package linsys_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// One analysis serves many diagonals. An infinite entry pins its unknown to 0.
func ExampleNew() {
	ctx := context.Background()
	m, err := sparsemat.From(mat.NewDense(2, 2, []float64{2, 1, 1, 2}))
	if err != nil {
		log.Fatal(err)
	}
	sys, err := linsys.New(linsys.Auto, linsys.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := sys.Analyze(ctx, m); err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 2)
	for _, d := range [][]float64{{1, 1}, {0, math.Inf(1)}} {
		if err := errors.Join(sys.Factor(ctx, d), sys.Solve(ctx, x, []float64{4, 4}, 1e-12)); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.4g\n", sys.Stats().Kind, x)
	}
	// Output:
	// ldl: [1 1]
	// ldl: [2 0]
}

func analyzed(tb testing.TB, kind linsys.Kind, options linsys.Options, a mat.Matrix) (linsys.Reporter, error) {
	tb.Helper()
	m, err := sparsemat.From(a)
	if err != nil {
		tb.Fatal(err)
	}
	sys, err := linsys.New(kind, options)
	if err != nil {
		tb.Fatal(err)
	}
	return sys, sys.Analyze(tb.Context(), m)
}

// saddle is [Q −Aᵀ; A 0] with Q positive definite and A of full rank.
func saddle(random *rand.Rand, n int) *mat.Dense {
	a, primal := mat.NewDense(n, n, nil), n-n/3
	for i := range n {
		if i < primal {
			a.Set(i, i, 1+random.Float64())
			continue
		}
		for k, j := range []int{random.IntN(primal), random.IntN(primal), i - primal} {
			v := random.Float64() + float64(3*(k/2))
			a.Set(i, j, v)
			a.Set(j, i, -v)
		}
	}
	return a
}

// shuffled is a dominant matrix with its rows in another order, so that most
// diagonal pivots are 0.
func shuffled(random *rand.Rand, n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i, j := range random.Perm(n) {
		a.Set(i, random.IntN(n), random.Float64())
		a.Set(i, random.IntN(n), -random.Float64())
		a.Set(i, j, 3)
	}
	return a
}

func TestBackendsMatchGonum(t *testing.T) {
	for _, c := range []struct {
		kind   linsys.Kind
		matrix func(*rand.Rand, int) *mat.Dense
		spread bool // whether D spans many decades, or is 0
	}{
		{linsys.LDL, saddle, true}, {linsys.LDL, saddle, false}, {linsys.LU, saddle, true}, {linsys.Auto, saddle, true},
		{linsys.Dense, saddle, true}, {linsys.Direct, shuffled, false}, {linsys.Dense, shuffled, false},
	} {
		for seed := range uint64(12) {
			random := rand.New(rand.NewPCG(seed, 1))
			n := 1 + random.IntN(200)
			a, d, b := c.matrix(random, n), make([]float64, n), make([]float64, n)
			sys, err := analyzed(t, c.kind, linsys.Options{}, a)
			for i := range d {
				if b[i] = random.NormFloat64(); c.spread {
					d[i] = math.Pow(10, 8*random.Float64()-4)
				}
				a.Set(i, i, a.At(i, i)+d[i])
			}
			var want mat.VecDense
			got := make([]float64, n)
			err = errors.Join(err, sys.Factor(t.Context(), d), sys.Solve(t.Context(), got, b, 1e-13), want.SolveVec(a, mat.NewVecDense(n, b)))
			if err != nil || !floats.EqualApprox(got, want.RawVector().Data, 1e-8) {
				t.Errorf("%s, seed %d: off by %g, %v", c.kind, seed, floats.Distance(got, want.RawVector().Data, 2), err)
			}
		}
	}
}

func TestSingularSystems(t *testing.T) {
	for _, kind := range []linsys.Kind{linsys.LDL, linsys.LU, linsys.Dense} {
		sys, err := analyzed(t, kind, linsys.Options{}, mat.NewDense(2, 2, []float64{1, 1, 1, 1}))
		x := make([]float64, 2)
		err = errors.Join(err, sys.Factor(t.Context(), []float64{0, 0}), sys.Solve(t.Context(), x, []float64{2, 2}, 1e-12))
		if err != nil || math.Abs(x[0]+x[1]-2) > 1e-10 {
			t.Errorf("%s, consistent: x = %v, %v", kind, x, err)
		}
		if err := sys.Solve(t.Context(), x, []float64{1, 2}, 1e-12); !errors.Is(err, linsys.ErrInaccurate) || floats.HasNaN(x) {
			t.Errorf("%s, inconsistent: x = %v, %v", kind, x, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	a := shuffled(rand.New(rand.NewPCG(0, 2)), 100)
	if _, err := analyzed(t, linsys.LDL, linsys.Options{}, a); !errors.Is(err, linsys.ErrUnsupported) {
		t.Errorf("ldl on an unsymmetric matrix: %v", err)
	}
	if _, err := linsys.New("qr", linsys.Options{}); !errors.Is(err, linsys.ErrUnsupported) {
		t.Errorf("an unknown kind: %v", err)
	}
	for _, kind := range []linsys.Kind{linsys.Auto, linsys.LU, linsys.Dense, linsys.Krylov} {
		var short *linsys.MemoryError
		if _, err := analyzed(t, kind, linsys.Options{MemoryLimit: 100}, a); !errors.As(err, &short) || short.Need <= 100 {
			t.Errorf("%s in 100 bytes: %v", kind, err)
		}
		if _, err := analyzed(t, kind, linsys.Options{}, mat.NewDense(2, 3, nil)); !errors.Is(err, linsys.ErrUnsupported) {
			t.Errorf("%s on a matrix that is not square: %v", kind, err)
		}
	}
}

// A quasi-definite system needs no refinement, so its bare factors must do.
func TestUncheckedSolvesApplyTheFactors(t *testing.T) {
	const n = 60
	random := rand.New(rand.NewPCG(3, 1))
	a, d, want := saddle(random, n), make([]float64, n), mat.NewVecDense(n, nil)
	sys, err := analyzed(t, linsys.LDL, linsys.Options{}, a)
	for i := range d {
		d[i] = 1 + random.Float64()
		a.Set(i, i, a.At(i, i)+d[i])
		want.SetVec(i, random.NormFloat64())
	}
	var b mat.VecDense
	b.MulVec(a, want)
	got := make([]float64, n)
	err = errors.Join(err, sys.Factor(t.Context(), d), sys.Solve(t.Context(), got, b.RawVector().Data, linsys.Unchecked))
	if err != nil || !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
		t.Errorf("off by %g, %v", floats.Distance(got, want.RawVector().Data, 2), err)
	}
}
