package lcp_test

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

var inf = math.Inf(1)

func familyProblem(tb testing.TB, family gen.Family, size int) lcp.Problem {
	tb.Helper()
	p, err := gen.Generate(family, size, 0)
	if err != nil {
		tb.Fatal(err)
	}
	return lcp.Problem{M: p.M, Q: p.Q, Lower: p.Lower, Upper: p.Upper}
}

func publish(p *model.Problem) lcp.Problem {
	return lcp.Problem{M: p.M, Q: p.Q, Lower: p.Lower, Upper: p.Upper}
}

// small makes a standard problem from q and the rows of M.
func small(q []float64, entries ...float64) lcp.Problem {
	return lcp.Problem{M: mat.NewDense(len(q), len(q), entries), Q: q}
}

// expect solves p and checks the status, its proof, and that Verify agrees. A small
// problem is solved once more as a large one would be, and that result is returned.
func expect(tb testing.TB, want lcp.Status, p lcp.Problem, settings lcp.Settings) *lcp.Result {
	tb.Helper()
	result, err := lcp.Solve(tb.Context(), p, &settings)
	if len(p.Q) <= 1000 && cmp.Or(settings.Method, lcp.Auto) == lcp.Auto && settings.Progress == nil && (want == lcp.Solved || want == lcp.Infeasible) {
		checked(tb, want, p, result, err)
		result, err = lcp.SolveAsIfLarge(tb.Context(), p, &settings)
	}
	return checked(tb, want, p, result, err)
}

func checked(tb testing.TB, want lcp.Status, p lcp.Problem, result *lcp.Result, err error) *lcp.Result {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	if result.Status != want {
		tb.Fatalf("n = %d: %s (%s), want %s", len(p.Q), result.Status, result.Message, want)
	}
	if err := errors.Join(truth(p, result), lcp.Verify(p, result, 0)); err != nil {
		tb.Fatal(err)
	}
	return result
}

func requireNear(tb testing.TB, got, want []float64, relative float64) {
	tb.Helper()
	if distance := floats.Distance(got, want, inf); !(distance <= relative*floats.Norm(want, inf)) {
		tb.Fatalf("x is %g away from a solution of size %g", distance, floats.Norm(want, inf))
	}
}

func matrixOf(tb testing.TB, a mat.Matrix) *sparsemat.Matrix {
	tb.Helper()
	m, err := sparsemat.From(a)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

// definite returns a sparse matrix whose symmetric part is positive definite,
// so that every problem with it has one solution. It is far from dominant.
func definite(random *rand.Rand, n int, symmetric bool) *mat.Dense {
	b, m := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for range 3 * n {
		b.Set(random.IntN(n), random.IntN(n), random.NormFloat64())
	}
	m.Mul(b, b.T())
	for i := range n {
		m.Set(i, i, m.At(i, i)+0.05)
		for j := range i {
			skew := 0.0
			if !symmetric && random.IntN(n) < 3 {
				skew = 2 * random.NormFloat64()
			}
			m.Set(j, i, m.At(i, j)-skew)
			m.Set(i, j, m.At(i, j)+skew)
		}
	}
	return m
}

// plant gives m bounds of every kind, and the q that makes a random x a solution.
func plant(tb testing.TB, random *rand.Rand, a mat.Matrix) (p lcp.Problem, x []float64) {
	m := matrixOf(tb, a)
	n := m.Rows
	p = lcp.Problem{M: m, Q: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	x, s := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
		below, above, push := x[i]-0.1-random.Float64(), x[i]+0.1+random.Float64(), 0.1+random.Float64()
		kinds := [][3]float64{
			{x[i], inf, push}, {below, inf, 0}, {-inf, x[i], -push}, {-inf, above, 0}, {-inf, inf, 0},
			{x[i], above, push}, {below, x[i], -push}, {below, above, 0}, {x[i], x[i], random.NormFloat64()},
		}
		kind := kinds[random.IntN(len(kinds))]
		p.Lower[i], p.Upper[i], s[i] = kind[0], kind[1], kind[2]
	}
	m.MulVec(p.Q, x)
	floats.SubTo(p.Q, s, p.Q)
	return p, x
}

// inUnits multiplies M and q by the given factors, and so x by their ratio.
func inUnits(tb testing.TB, p lcp.Problem, ofM, ofQ float64) lcp.Problem {
	m := *matrixOf(tb, p.M)
	m.Value = scaled(m.Value, ofM)
	return lcp.Problem{M: &m, Q: scaled(p.Q, ofQ), Lower: scaled(p.Lower, ofQ/ofM), Upper: scaled(p.Upper, ofQ/ofM)}
}

func scaled(v []float64, factor float64) []float64 {
	v = slices.Clone(v)
	floats.Scale(factor, v)
	return v
}
