package driver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// member names a generated problem.
type member struct {
	family gen.Family
	size   int
}

func (m member) instance(tb testing.TB, seed uint64) (*model.Problem, *gen.Instance) {
	instance, err := gen.Generate(m.family, m.size, seed)
	if err != nil {
		tb.Fatal(err)
	}
	p := methodtest.Standard(instance.M, instance.Q)
	copy(p.Lower, instance.Lower)
	return p, instance
}

func (m member) problem(tb testing.TB, seed uint64) *model.Problem {
	p, _ := m.instance(tb, seed)
	return p
}

// quickRun is a Driver that makes only the quick attempts.
type quickRun struct {
	*Driver
	ledger Ledger
	// rough counts the steps until a method's own error is within the tolerance.
	rough int
}

func newQuickRun(p *model.Problem, kind linsys.Kind, limit int64) *quickRun {
	r := &quickRun{}
	r.Driver = New(p, Settings{Method: Newton, Linsys: kind, Tolerance: 1e-8, KappaMax: 1e40, Threads: 1}, budget.New(limit), &r.ledger)
	reached := false
	r.lastTier, r.ledger.Progress = quick, func(_ Name, p method.Progress) {
		if reached = reached || p.Residual <= 1e-8; !reached {
			r.rough++
		}
	}
	return r
}

func (r *quickRun) from(ctx context.Context, start []float64) outcome {
	r.ledger.Context = ctx
	return r.walk(ctx, start)
}

func (r *quickRun) x() []float64 { return r.referee.Best.X }

// cycles counts those of multigrid.
func (r *quickRun) cycles() (count int) {
	for _, f := range r.forms {
		if f != nil && f.slots["multilevel newton"] != nil {
			count += f.slots["multilevel newton"].charged.Iterations
		}
	}
	return count
}

// mustSolve fails the test unless a run ends with a small natural residual.
func (r *quickRun) mustSolve(tb testing.TB, start []float64) {
	if o := r.from(tb.Context(), start); o.kind != settled {
		tb.Fatalf("after %d steps: %v", r.ledger.Iterations, o.err)
	}
	p, bound := r.problem, 1e-8*(1+floats.Norm(r.problem.Q, math.Inf(1)))
	for i, s := range r.referee.Slack() {
		if p.M != nil {
			s = p.RowSlack(i, r.x())
		}
		if residual := p.Natural(i, r.x()[i], s); !(math.Abs(residual) <= bound) {
			tb.Fatalf("row %d has the residual %g", i, residual)
		}
	}
}

// solve runs cold.
func solve(tb testing.TB, p *model.Problem) *quickRun {
	r := newQuickRun(p, linsys.Auto, 0)
	r.mustSolve(tb, nil)
	return r
}

// plant gives p bounds of every kind, and a q for which it returns the solution.
func plant(p *model.Problem, rng *rand.Rand, freeShare float64) []float64 {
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
func transformed(tb testing.TB, p *model.Problem, row, col []float64, place []int) *model.Problem {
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
	return methodtest.Standard(m, q)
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

func permuted(tb testing.TB, p *model.Problem, rng *rand.Rand) *model.Problem {
	ones := factors(rng, p.N(), 1, 0)
	return transformed(tb, p, ones, ones, rng.Perm(p.N()))
}

func relativeDistance(x, want []float64) float64 {
	return floats.Distance(x, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}
