package lcp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// network has a given diagonal, and three random edges for each unknown, so its
// factors are nearly full. Each edge's two entries come from couple.
func network(tb testing.TB, random *rand.Rand, n int, diagonal float64, couple func() (a, b float64)) *sparsemat.Matrix {
	var rows, cols []int32
	var values []float64
	for i := range int32(n) {
		rows, cols, values = append(rows, i), append(cols, i), append(values, diagonal)
		for range 3 {
			j := (i + 1 + random.Int32N(int32(n-1))) % int32(n)
			a, b := couple()
			rows, cols, values = append(rows, i, j), append(cols, j, i), append(values, a, b)
		}
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

// game is indefinite, but has no negative entry, so its quadratic is bounded below.
func game(tb testing.TB, random *rand.Rand, n int) lcp.Problem {
	return lcp.Problem{M: network(tb, random, n, 1, func() (a, b float64) { return 0.75, 0.75 }), Q: slices.Repeat([]float64{-1}, n)}
}

func TestDescentFindsPlantedSolutions(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 12))
		p, x := plant(t, random, definite(random, 1+random.IntN(80), true))
		requireNear(t, expect(t, lcp.Solved, p, lcp.Settings{Method: lcp.Descent}).X, x, 1e-5)
	}
}

func TestDescentSolvesAnySymmetricProblemInABox(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 13))
		n := 2 + random.IntN(200)
		m := network(t, random, n, float64(seed%4)-1, func() (a, b float64) {
			a = float64(random.IntN(9)-4) / 4
			return a, a
		})
		p := lcp.Problem{M: m, Q: make([]float64, n), Lower: slices.Repeat([]float64{-1}, n), Upper: slices.Repeat([]float64{2}, n)}
		for i := range p.Q {
			p.Q[i] = random.NormFloat64()
		}
		expect(t, lcp.Solved, p, lcp.Settings{Method: lcp.Descent})
	}
}

func TestNamedSweepsOutlastARisingError(t *testing.T) {
	expect(t, lcp.Solved, game(t, rand.New(rand.NewPCG(1, 14)), 2000), lcp.Settings{Method: lcp.Sweeps})
}

func TestDescentAndSweepsRefuseWhatTheyCannotTake(t *testing.T) {
	for method, p := range map[lcp.Method]lcp.Problem{lcp.Descent: small([]float64{-1, -1}, 1, 2, 3, 7), lcp.Sweeps: small([]float64{-1, -1}, 1, 2, 2, 0)} {
		if _, err := lcp.Solve(t.Context(), p, &lcp.Settings{Method: method}); !errors.Is(err, lcp.ErrSettings) {
			t.Errorf("%s: %v", method, err)
		}
	}
	expect(t, lcp.Stalled, small([]float64{-1, -1}, 1, -2, -2, 1), lcp.Settings{Method: lcp.Descent})
}

func TestCheapRoutesComeBeforeAnyAnalysis(t *testing.T) {
	const n = 3000
	random := rand.New(rand.NewPCG(1, 15))
	skew := func(size float64) lcp.Problem {
		p, _ := plant(t, random, network(t, random, n, 1, func() (a, b float64) {
			a = size * (1 + random.Float64())
			return a, -a
		}))
		return p
	}
	for want, p := range map[lcp.Method]lcp.Problem{lcp.Descent: game(t, random, n), lcp.Sweeps: skew(0.15), lcp.Newton: skew(0.3)} {
		result := expect(t, lcp.Solved, p, lcp.Settings{})
		if stats := result.Stats; stats.Method != want || stats.AnalyzeTime != 0 || stats.Factorizations != 0 {
			t.Errorf("want %s alone: %+v", want, stats)
		}
		if !slices.Equal(expect(t, lcp.Solved, p, lcp.Settings{}).X, result.X) {
			t.Errorf("%s gave other bits", want)
		}
		if plan, err := lcp.Predict(t.Context(), p, nil); err != nil || plan.Method != want || plan.Bytes != result.Stats.PeakBytes {
			t.Errorf("%+v, %v; want %s in %d bytes", plan, err, want, result.Stats.PeakBytes)
		}
	}
}

// A beam of so many cells has a condition number of 1e11, and no fill.
func TestASlowCheapRouteSoonGivesWayToFactors(t *testing.T) {
	const n, mostCheapSteps = 600, 20
	var rows, cols []int32
	var values []float64
	for i := range int32(n) {
		for k, v := range []float64{1, -4, 6, -4, 1} {
			if j := i + int32(k) - 2; j >= 0 && j < n {
				rows, cols, values = append(rows, i), append(cols, j), append(values, v)
			}
		}
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		t.Fatal(err)
	}
	p := lcp.Problem{M: m, Q: make([]float64, n)}
	for i := range p.Q {
		p.Q[i] = 1e-4 * math.Sin(9*float64(i)/n)
	}
	var switches []string
	result := expect(t, lcp.Solved, p, lcp.Settings{Progress: func(it lcp.Iteration) {
		if it.Switch != "" && it.Number <= mostCheapSteps {
			switches = append(switches, it.Switch)
		}
	}})
	if result.Stats.Linsys != linsys.LDL ||
		!slices.ContainsFunc(switches, func(s string) bool { return strings.Contains(s, "after descent (its rate") }) {
		t.Errorf("%+v by way of %q", result.Stats, switches)
	}
}

func TestPredictionFollowsTheStart(t *testing.T) {
	p := familyProblem(t, gen.QPGrid, 10)
	for want, start := range map[lcp.Method][]float64{lcp.Mehrotra: nil, lcp.Newton: expect(t, lcp.Solved, p, lcp.Settings{}).X} {
		settings := lcp.Settings{Start: start}
		plan, err := lcp.Predict(t.Context(), p, &settings)
		if got := expect(t, lcp.Solved, p, settings).Stats.Method; err != nil || plan.Method != want || got != want {
			t.Errorf("predicted %s and ran %s, want %s; %v", plan.Method, got, want, err)
		}
	}
}

func TestRescuesTakeTurnsAndResume(t *testing.T) {
	const n, limit = 300, 6000
	random := rand.New(rand.NewPCG(1, 16))
	p, _ := plant(t, random, network(t, random, n, -0.1, func() (a, b float64) { return random.NormFloat64(), random.NormFloat64() }))
	run := func() (result *lcp.Result, turns map[string]int) {
		turns = map[string]int{}
		result, err := lcp.Solve(t.Context(), p, &lcp.Settings{MaxIterations: limit, Progress: func(it lcp.Iteration) {
			name, _, _ := strings.Cut(it.Switch, ",")
			turns[name]++
		}})
		return checked(t, lcp.IterationLimit, p, result, err), turns
	}
	first, turns := run()
	for _, name := range []string{"lemke", "semismooth newton", "enumeration"} {
		if turns[name] != 1 || turns[name+" again"] < 2 {
			t.Errorf("%s began %d times, and went on %d times", name, turns[name], turns[name+" again"])
		}
	}
	if second, _ := run(); !slices.Equal(first.X, second.X) {
		t.Error("the bits differ")
	}
}
