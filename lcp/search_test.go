package lcp_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func searchFor(tb testing.TB, most int, p lcp.Problem) (found [][]float64, extent lcp.Extent) {
	tb.Helper()
	search, err := lcp.NewSearch(p, nil)
	if err != nil {
		tb.Fatal(err)
	}
	for result, err := range search.Solutions(tb.Context()) {
		if found = append(found, checked(tb, lcp.Solved, p, result, err).X); len(found) == most {
			break
		}
	}
	return found, search.Extent()
}

// everySolution tries each active set of a problem whose data are generic.
func everySolution(m *mat.Dense, p lcp.Problem) (all [][]float64) {
	n := len(p.Q)
	a, b := mat.DenseCopyOf(m), mat.NewVecDense(n, nil)
	signs := make([]float64, n)
	var decide func(i int)
	decide = func(i int) {
		if i < n {
			for k, bound := range []float64{p.Lower[i], 0, p.Upper[i]} {
				if signs[i] = float64(1 - k); k == 1 {
					a.SetRow(i, m.RawRowView(i))
					bound = -p.Q[i]
				} else {
					clear(a.RawRowView(i))
					a.Set(i, i, 1)
				}
				if b.SetVec(i, bound); bound > -inf && bound < inf {
					decide(i + 1)
				}
			}
			return
		}
		var x mat.VecDense
		_ = x.SolveVec(a, b) // Its error is only a warning of ill-conditioning.
		for j, v := range x.RawVector().Data {
			if s := mat.Dot(m.RowView(j), &x) + p.Q[j]; signs[j]*s < 0 || signs[j] == 0 && (v < p.Lower[j] || v > p.Upper[j]) {
				return
			}
		}
		all = append(all, x.RawVector().Data)
	}
	decide(0)
	return all
}

func TestSmallProblemsAreEnumerated(t *testing.T) {
	several := 0
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 61))
		n := 1 + int(seed%10)
		m := mat.NewDense(n, n, normal(random, n*n))
		p := lcp.Problem{M: m, Q: normal(random, n), Lower: make([]float64, n), Upper: make([]float64, n)}
		for i := range n {
			kind := [][2]float64{{0, inf}, {0, inf}, {-0.3, 1.7}, {-inf, 0.1}, {-inf, inf}}[random.IntN(5)]
			p.Lower[i], p.Upper[i], p.Q[i] = kind[0], kind[1], p.Q[i]+0.5
		}
		want := everySolution(m, p)
		got, extent := searchFor(t, -1, p)
		for _, x := range want {
			if !slices.ContainsFunc(got, func(y []float64) bool { return floats.EqualApprox(x, y, 1e-8) }) {
				t.Errorf("seed %d: %v is missing", seed, x)
			}
		}
		if len(got) != len(want) || extent != lcp.Complete {
			t.Errorf("seed %d: %d solutions, %s; want %d", seed, len(got), extent, len(want))
		} else if len(want) > 1 {
			several++
			if _, extent := searchFor(t, len(want)-1, p); extent != lcp.Open {
				t.Errorf("seed %d: a list cut short is %s", seed, extent)
			}
		}
	}
	if several < 30 {
		t.Errorf("only %d problems have several solutions", several)
	}
}

// Both players lose less if they choose alike, and each prefers a different choice.
func TestACoordinationGameHasThreeEquilibria(t *testing.T) {
	got, extent := searchFor(t, -1, small([]float64{-1, -1, -1, -1},
		0, 0, 1, 3,
		0, 0, 3, 2,
		2, 3, 0, 0,
		3, 1, 0, 0))
	for _, x := range got {
		floats.Scale(1/floats.Sum(x[:2]), x[:2])
		floats.Scale(1/floats.Sum(x[2:]), x[2:])
	}
	for _, want := range [][]float64{{1, 0, 1, 0}, {0, 1, 0, 1}, {2.0 / 3, 1.0 / 3, 1.0 / 3, 2.0 / 3}} {
		if !slices.ContainsFunc(got, func(x []float64) bool { return floats.EqualApprox(x, want, 1e-12) }) {
			t.Errorf("the strategies %v are missing", want)
		}
	}
	if len(got) != 3 || extent != lcp.Complete {
		t.Errorf("found %v, %s", got, extent)
	}
}

func TestAContinuumCountsOnce(t *testing.T) {
	box := lcp.Problem{M: mat.NewDense(6, 6, nil), Q: make([]float64, 6), Upper: slices.Repeat([]float64{1}, 6)}
	for name, c := range map[string]struct {
		p      lcp.Problem
		pieces int
		extent lcp.Extent
	}{
		"a segment": {small([]float64{-1, -1}, 1, 1, 1, 1), 1, lcp.Continuum}, "a box": {box, 1, lcp.Continuum},
		"a point and a segment": {small([]float64{1, 1}, -1, -1, -1, -1), 2, lcp.Continuum},
		"a singular point":      {small([]float64{0, 0}, 1, 1, 1, 1), 1, lcp.Complete},
		"feasible, but none":    {small([]float64{-1, 1}, 0, 1, 0, 1), 0, lcp.Complete},
	} {
		if got, extent := searchFor(t, -1, c.p); len(got) != c.pieces || extent != c.extent {
			t.Errorf("%s: %v, %s", name, got, extent)
		}
	}
}

func TestLargerProblemsAreSolvedFromOtherStarts(t *testing.T) {
	if got, extent := searchFor(t, 8, game(t, rand.New(rand.NewPCG(1, 62)), 300)); len(got) != 8 || extent != lcp.Open {
		t.Errorf("a game: %d solutions, %s", len(got), extent)
	}
	if got, extent := searchFor(t, 8, familyProblem(t, gen.Obstacle2D, 20)); len(got) != 1 || extent != lcp.Complete {
		t.Errorf("a P-matrix: %d solutions, %s", len(got), extent)
	}
	const n = 60
	m, q := definite(rand.New(rand.NewPCG(2, 62)), n, false), slices.Repeat([]float64{-1}, n)
	for _, c := range []struct {
		coupling float64
		count    int
		extent   lcp.Extent
	}{{2, 3, lcp.Open}, {1, 1, lcp.Continuum}} {
		for i := range 2 {
			m.SetCol(i, make([]float64, n))
			m.SetRow(i, make([]float64, n))
		}
		m.Slice(0, 2, 0, 2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{1, c.coupling, c.coupling, 1}))
		if got, extent := searchFor(t, -1, lcp.Problem{M: m, Q: q}); len(got) != c.count || extent != c.extent {
			t.Errorf("a coupling of %g: %d solutions, %s", c.coupling, len(got), extent)
		}
	}
}
