package lcp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
)

// solveExpecting solves p, by Darvay unless another method is set, and checks the status and its proof.
func solveExpecting(tb testing.TB, want lcp.Status, p lcp.Problem, settings lcp.Settings) *lcp.Result {
	tb.Helper()
	if settings.Method == "" {
		settings.Method = lcp.Darvay
	}
	return expect(tb, want, p, settings)
}

// csizmadiaKappa is the κ of the first predictor direction, Δx[i] = -1.5^i/2.
// Its products are 1.5^i/2 - 2.25^i/4, and the positive ones add up to 7/16.
func csizmadiaKappa(n int) float64 {
	sum := (math.Pow(1.5, float64(n)) - 1) - (math.Pow(2.25, float64(n))-1)/5
	return max(0, -sum*4/7)
}

func TestDarvayMatchesThePublishedHandicaps(t *testing.T) {
	for n, want := range map[int]float64{10: 347.535, 50: 4.6464e16, 100: 1.8891e34} {
		for _, kind := range []linsys.Kind{linsys.Auto, linsys.LU, linsys.Dense} {
			res := solveExpecting(t, lcp.Solved, familyProblem(t, gen.Csizmadia, n), lcp.Settings{Linsys: kind})
			if math.Abs(res.Kappa/want-1) > 5e-5 || res.Witness != nil {
				t.Errorf("n = %d, %s: κ = %g, want %g; claim %q", n, kind, res.Kappa, want, res.WitnessClaim)
			}
			if stats := res.Stats; stats.EpsilonIterations == 0 || stats.EpsilonIterations > stats.Iterations {
				t.Errorf("n = %d, %s: the stop test held at iteration %d of %d", n, kind, stats.EpsilonIterations, stats.Iterations)
			}
		}
	}
}

func TestDarvayHandicapFollowsTheClosedForm(t *testing.T) {
	for _, n := range []int{1, 2, 7, 13, 20, 33, 64, 85, 116, 117, 150, 400} {
		want, status := csizmadiaKappa(n), lcp.Solved
		if want > lcp.DefaultKappaMax {
			status = lcp.KappaExceeded
		}
		res := solveExpecting(t, status, familyProblem(t, gen.Csizmadia, n), lcp.Settings{})
		if math.Abs(res.Kappa-want) > 1e-8*want {
			t.Errorf("n = %d: κ = %g, want %g", n, res.Kappa, want)
		}
	}
}

func TestDarvayHonoursKappaMax(t *testing.T) {
	solveExpecting(t, lcp.KappaExceeded, familyProblem(t, gen.Csizmadia, 10), lcp.Settings{KappaMax: 347})
	solveExpecting(t, lcp.Solved, familyProblem(t, gen.Csizmadia, 10), lcp.Settings{KappaMax: 348})
	solveExpecting(t, lcp.Solved, familyProblem(t, gen.Csizmadia, 117), lcp.Settings{KappaMax: 1e41})
}

func TestDarvayBlamesTheHandicapWhenTheDirectionOverflows(t *testing.T) {
	solveExpecting(t, lcp.KappaExceeded, familyProblem(t, gen.Csizmadia, 900), lcp.Settings{})
}

func TestDarvayFindsTheAlternatingSolution(t *testing.T) {
	for _, n := range []int{5, 20, 50} {
		res := solveExpecting(t, lcp.Solved, familyProblem(t, gen.CsizmadiaAlternating, n), lcp.Settings{})
		for i, x := range res.X {
			if math.Abs(x-float64(1-i%2)) > 1e-6 {
				t.Fatalf("n = %d: x = %v", n, res.X)
			}
		}
	}
}

// At these sizes a rounding error in x[0] grows by 2^(n/2), so only the residual can be judged.
func TestDarvaySolvesLargeAlternatingProblems(t *testing.T) {
	for _, n := range []int{90, 100} {
		solveExpecting(t, lcp.Solved, familyProblem(t, gen.CsizmadiaAlternating, n), lcp.Settings{})
	}
}

func TestDarvayProvesTheClassWhenItCannotSolve(t *testing.T) {
	for name, c := range map[string]struct {
		m, q []float64
		want lcp.Status
	}{
		"singular scalar":    {[]float64{-1}, []float64{-1}, lcp.NotP0},
		"singular in a part": {[]float64{1, 2, 0, 2, 1, 0, 0, 0, 1}, []float64{-1, 3, 2}, lcp.NotP0},
		"negative definite":  {[]float64{-2, 0, 0, -3}, []float64{-1, -1}, lcp.NotSufficient},
		"nilpotent":          {[]float64{0, 0, -1, 0}, []float64{-1, -1}, lcp.NotSufficient},
	} {
		t.Run(name, func(t *testing.T) {
			for _, kind := range []linsys.Kind{linsys.Direct, linsys.Dense} {
				solveExpecting(t, c.want, lcp.Problem{M: mat.NewDense(len(c.q), len(c.q), c.m), Q: c.q}, lcp.Settings{Linsys: kind})
			}
		})
	}
}

func TestMonotoneMatricesAreNeverAccused(t *testing.T) {
	for family, size := range map[gen.Family]int{gen.Contact3D: 3, gen.QPGrid: 5, gen.Obstacle2D: 8, gen.Infeasible: 30} {
		for _, method := range []lcp.Method{lcp.Darvay, lcp.Mehrotra} {
			res, err := lcp.Solve(t.Context(), familyProblem(t, family, size), &lcp.Settings{Method: method, KappaMax: 1e-300})
			if err != nil {
				t.Fatal(err)
			}
			if res.Kappa != 0 || res.Witness != nil || (res.Status == lcp.Solved) == (family == gen.Infeasible) {
				t.Errorf("%s by %s: %s with κ = %g and the claim %q", family, method, res.Status, res.Kappa, res.WitnessClaim)
			}
		}
	}
}

func TestDarvayNeedsItsSafeguard(t *testing.T) {
	for _, family := range []gen.Family{gen.Sufficient, gen.SufficientUnscalable, gen.SufficientDense} {
		p := familyProblem(t, family, 60)
		if res := solveExpecting(t, lcp.Solved, p, lcp.Settings{}); res.Witness != nil {
			t.Errorf("%s is accused of %s", family, res.WitnessClaim)
		}
		solveExpecting(t, lcp.Stalled, p, lcp.Settings{Darvay: lcp.DarvaySettings{NoSafeguard: true}})
	}
}

func TestDarvayUsesEveryParameter(t *testing.T) {
	p := familyProblem(t, gen.Sufficient, 30)
	path := func(settings lcp.Settings) (mu []float64) {
		settings.Progress = func(it lcp.Iteration) { mu = append(mu, it.Mu) }
		solveExpecting(t, lcp.Solved, p, settings)
		return mu
	}
	usual, twos := path(lcp.Settings{}), slices.Repeat([]float64{2}, 30)
	paper := lcp.DarvaySettings{Rho: 0.95, Sigma: 0.1, Epsilon: 1e-5, Gamma: 0.9, Beta: 100, BetaMax: 1000}
	if !floats.Equal(usual, path(lcp.Settings{Darvay: paper})) {
		t.Error("the defaults are not the paper's values")
	}
	paths := [][]float64{usual}
	for _, settings := range []lcp.Settings{
		{Start: twos},
		{Darvay: lcp.DarvaySettings{StartSlack: twos}},
		{Darvay: lcp.DarvaySettings{Rho: 0.8}},
		{Darvay: lcp.DarvaySettings{Sigma: 0.5}},
		{Darvay: lcp.DarvaySettings{Epsilon: 1e-10}},
		{Darvay: lcp.DarvaySettings{Gamma: 0.5}},
		{Darvay: lcp.DarvaySettings{Beta: 7}},
		{Darvay: lcp.DarvaySettings{Beta: 7, BetaMax: 7}},
	} {
		mu := path(settings)
		if slices.ContainsFunc(paths, func(other []float64) bool { return floats.Equal(mu, other) }) {
			t.Errorf("no effect: %+v", settings)
		}
		paths = append(paths, mu)
	}
}

func TestDarvayRefusesWhatItCannotTake(t *testing.T) {
	refuses := func(p lcp.Problem, settings lcp.Settings) {
		t.Helper()
		settings.Method = lcp.Darvay
		if _, err := lcp.Solve(t.Context(), p, &settings); !errors.Is(err, lcp.ErrSettings) {
			t.Errorf("%+v gave %v", settings, err)
		}
	}
	p := familyProblem(t, gen.Csizmadia, 2)
	for _, params := range []lcp.DarvaySettings{
		{Rho: 1}, {Sigma: -0.1}, {Gamma: math.NaN()}, {Epsilon: math.Inf(1)}, {Beta: -1}, {Beta: 100, BetaMax: 10},
		{BetaMax: math.MaxInt}, {StartSlack: []float64{1}}, {StartSlack: []float64{1, 0}},
	} {
		refuses(p, lcp.Settings{Darvay: params})
	}
	refuses(p, lcp.Settings{Start: []float64{1, 0}})
	refuses(familyProblem(t, gen.AmericanOption, 5), lcp.Settings{})
}

// BenchmarkDarvay makes the figures in docs/darvay.md.
func BenchmarkDarvay(b *testing.B) {
	run := func(family gen.Family, n int, label string, settings lcp.Settings) {
		b.Run(fmt.Sprintf("%s/n=%d/%s", family, n, label), func(b *testing.B) {
			p := familyProblem(b, family, n)
			settings.Threads = 1
			var res *lcp.Result
			for b.Loop() {
				res = solveExpecting(b, lcp.Solved, p, settings)
			}
			b.ReportMetric(float64(res.Stats.Iterations), "iterations")
			b.ReportMetric(float64(res.Stats.EpsilonIterations), "to-epsilon")
			b.ReportMetric(res.Kappa, "kappa")
		})
	}
	narrow, wide := lcp.Settings{}, lcp.Settings{Darvay: lcp.DarvaySettings{Gamma: 0.1}}
	for _, n := range []int{10, 20, 50, 100, 200, 500} {
		run(gen.SufficientDense, n, "gamma=0.9", narrow)
		run(gen.SufficientDense, n, "gamma=0.1", wide)
		run(gen.SufficientDense, n, "auto", lcp.Settings{Method: lcp.Auto})
	}
	for _, n := range []int{10, 50, 100} {
		run(gen.Csizmadia, n, "gamma=0.9", narrow)
		run(gen.Csizmadia, n, "gamma=0.1", wide)
	}
	for _, family := range []gen.Family{gen.Sufficient, gen.SufficientUnscalable} {
		run(family, 2000, "gamma=0.9", narrow)
		run(family, 2000, "gamma=0.1", wide)
		run(family, 20000, "gamma=0.1", wide)
	}
}
