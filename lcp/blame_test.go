package lcp_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// plantedConflict is a ring of unknowns in which three rows say a > b, b > c and c > a. Each of the
// others can be met by raising its own unknown.
func plantedConflict(tb testing.TB, random *rand.Rand, n int) (p lcp.Problem, conflict []int) {
	conflict = random.Perm(n)[:3]
	var rows, cols []int32
	var values []float64
	add := func(i, j int, v float64) {
		rows, cols, values = append(rows, int32(i)), append(cols, int32(j)), append(values, v)
	}
	for i := range n {
		scale := 0.1 + 10*random.Float64()
		if k := slices.Index(conflict, i); k >= 0 {
			add(i, i, scale)
			add(i, conflict[(k+1)%3], -scale)
			p.Q = append(p.Q, -scale*random.Float64())
			continue
		}
		add(i, i, 3*scale)
		add(i, (i+1)%n, -scale*random.Float64())
		add(i, (i+n-1)%n, -scale*random.Float64())
		p.Q = append(p.Q, random.NormFloat64())
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	p.M = m
	slices.Sort(conflict)
	return p, conflict
}

func TestAPlantedConflictIsNamedExactly(t *testing.T) {
	for seed, n := range []int{100_000, 5, 50, 500, 5000} {
		p, want := plantedConflict(t, rand.New(rand.NewPCG(uint64(seed), 71)), n)
		names := make([]string, n)
		for i := range names {
			names[i] = fmt.Sprint("row ", i)
		}
		d, err := lcp.Diagnose(t.Context(), p, expect(t, lcp.Infeasible, p, lcp.Settings{}), names, nil)
		if err != nil {
			t.Fatal(err)
		}
		checked(t, lcp.Infeasible, p, &lcp.Result{Status: lcp.Infeasible, Farkas: d.Farkas, FarkasRadius: d.FarkasRadius}, nil)
		if !slices.EqualFunc(d.Rows, want, func(c lcp.Condition, i int) bool { return c == lcp.Condition{Index: i, Name: names[i], AtLeast: true} }) || !d.Minimal {
			t.Errorf("n = %d: %d rows, from %v; want %v", n, len(d.Rows), d.Rows[:min(len(d.Rows), 5)], want)
		}
	}
}

func TestAProofThatUsesEveryRowIsShrunk(t *testing.T) {
	const n = 2000 // x[0] ≤ 1, and every row bounds it from below; only the last cannot hold
	p := lcp.Problem{Q: make([]float64, n), Upper: slices.Repeat([]float64{inf}, n)}
	m, y := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: []int32{0}}, make([]float64, n)
	for i := range n {
		m.Ptr, m.Index, m.Value = append(m.Ptr, int32(i+1)), append(m.Index, 0), append(m.Value, 1)
		p.Q[i], y[i] = -1, 1
	}
	p.M, p.Upper[0], y[0], p.Q[n-1], y[n-1] = m, 1, 0, -1e6, 1e-3
	d, err := lcp.Diagnose(t.Context(), p, &lcp.Result{Status: lcp.Infeasible, Farkas: y}, nil, nil)
	if err != nil || !slices.Equal(d.Rows, []lcp.Condition{{Index: n - 1, AtLeast: true}}) || !slices.Equal(d.Bounds, []lcp.Condition{{Limit: 1}}) {
		t.Fatal(d.Rows, d.Bounds, err)
	}
}

func TestTheWorstRowsComeFirst(t *testing.T) {
	p := small([]float64{0, -1, 1}, 1, 0, 0, 0, 1, 0, 0, 0, 1)
	stopped := &lcp.Result{Status: lcp.TimeLimit, X: []float64{0.25, 0, 0}}
	d, err := lcp.Diagnose(t.Context(), p, stopped, []string{"a", "b", "c"}, nil)
	if want := []lcp.Miss{{Index: 1, Name: "b", S: -1, Upper: inf, Error: 1}, {Name: "a", X: 0.25, S: 0.25, Upper: inf, Error: 0.25}}; err != nil || !slices.Equal(d.Worst, want) {
		t.Errorf("%v, %v", d, err)
	}
	if _, err := lcp.Diagnose(t.Context(), p, stopped, []string{"a"}, nil); !errors.Is(err, lcp.ErrProblem) {
		t.Errorf("too few names: %v", err)
	}
	if _, err := lcp.Diagnose(t.Context(), p, &lcp.Result{Status: lcp.Infeasible, Farkas: []float64{1, 1, 1}}, nil, nil); !errors.Is(err, lcp.ErrUnproven) {
		t.Errorf("a false proof: %v", err)
	}
}
