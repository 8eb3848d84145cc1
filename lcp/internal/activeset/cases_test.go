package activeset

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/lcp/internal/task/tasktest"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// member names a generated problem.
type member struct {
	family gen.Family
	size   int
}

func (m member) instance(tb testing.TB, seed uint64) (*task.Problem, *gen.Instance) {
	instance, err := gen.Generate(m.family, m.size, seed)
	if err != nil {
		tb.Fatal(err)
	}
	p := tasktest.Standard(instance.M, instance.Q)
	copy(p.Lower, instance.Lower)
	return p, instance
}

func (m member) problem(tb testing.TB, seed uint64) *task.Problem {
	p, _ := m.instance(tb, seed)
	return p
}

// solve runs the method cold, and fails the test unless the host accepts a point.
func solve(tb testing.TB, p *task.Problem, options Options) (*Method, *tasktest.Host) {
	tb.Helper()
	host := tasktest.NewHost(p)
	method := New(p, host, options)
	host.MustSolve(tb, method, nil)
	return method, host
}

// plant gives p bounds of every kind, and a q for which it returns the solution.
func plant(p *task.Problem, rng *rand.Rand, freeShare float64) []float64 {
	x, s, inf := make([]float64, p.N()), make([]float64, p.N()), math.Inf(1)
	for i := range x {
		x[i] = rng.NormFloat64()
		below, above := x[i]-0.1-rng.Float64(), x[i]+0.1+rng.Float64()
		p.Lower[i], p.Upper[i] = []float64{below, -inf}[rng.IntN(2)], []float64{above, inf}[rng.IntN(2)]
		if rng.Float64() < freeShare {
			continue
		}
		switch size := p.M.At(i, i) * rng.Float64(); rng.IntN(4) {
		case 0:
			p.Lower[i], s[i] = x[i], size
		case 1:
			p.Upper[i], s[i] = x[i], -size
		case 2:
			p.Lower[i], p.Upper[i], s[i] = x[i], x[i], size*rng.NormFloat64()
		default:
			p.Lower[i] = x[i] // degenerate
		}
	}
	p.M.MulVec(p.Q, x)
	floats.SubTo(p.Q, s, p.Q)
	return x
}

// transformed returns the standard problem p with row i scaled by row[i],
// column i by col[i], and unknown i numbered place[i].
func transformed(tb testing.TB, p *task.Problem, row, col []float64, place []int) *task.Problem {
	var rows, cols []int32
	values, q := slices.Clone(p.M.Value), make([]float64, p.N())
	for i := range q {
		index, _ := p.M.Row(i)
		for _, j := range index {
			values[len(rows)] *= row[i] * col[j]
			rows, cols = append(rows, int32(place[i])), append(cols, int32(place[j]))
		}
		q[place[i]] = row[i] * p.Q[i]
	}
	m, err := sparsemat.FromTriplets(p.N(), p.N(), rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	return tasktest.Standard(m, q)
}

// factors returns n numbers within so many decades of centre.
func factors(rng *rand.Rand, n int, centre, decades float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = centre * math.Pow(10, decades*(2*rng.Float64()-1))
	}
	return v
}

func identity(n int) []int {
	place := make([]int, n)
	for i := range place {
		place[i] = i
	}
	return place
}

func permuted(tb testing.TB, p *task.Problem, rng *rand.Rand) *task.Problem {
	ones := factors(rng, p.N(), 1, 0)
	return transformed(tb, p, ones, ones, rng.Perm(p.N()))
}

func relativeDistance(x, want []float64) float64 {
	return floats.Distance(x, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}
