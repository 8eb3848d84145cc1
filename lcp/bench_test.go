package lcp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

type sizedFamily struct {
	family gen.Family
	size   int
}

func benchmarkFamilies(b *testing.B, cases []sizedFamily) {
	for _, c := range cases {
		b.Run(fmt.Sprint(c.family, "-", c.size), func(b *testing.B) {
			p := familyProblem(b, c.family, c.size)
			for b.Loop() {
				result, err := lcp.Solve(b.Context(), p, nil)
				if err != nil || result.Status != lcp.Solved {
					b.Fatal(result.Message, err)
				}
				b.ReportMetric(float64(result.Stats.Iterations), "iterations")
			}
		})
	}
}

// BenchmarkLarge uses as many threads as the -cpu flag gives it.
func BenchmarkLarge(b *testing.B) {
	benchmarkFamilies(b, []sizedFamily{
		{gen.Obstacle2D, 1000}, {gen.Obstacle3D, 64}, {gen.Convection2D, 300}, {gen.Contact3D, 20},
		{gen.Sufficient, 100_000}, {gen.Expander, 200_000}, {gen.Convection2D, 700}, {gen.QPGrid, 100},
	})
}

func BenchmarkSmall(b *testing.B) {
	benchmarkFamilies(b, []sizedFamily{
		{gen.Sufficient, 10}, {gen.Sufficient, 100}, {gen.SufficientDense, 10}, {gen.SufficientDense, 100},
		{gen.Expander, 10}, {gen.Expander, 100},
	})
}

// BenchmarkTimeSteps prices an American option over 100 steps, by cold solves
// and by one Solver.
func BenchmarkTimeSteps(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		option, err := gen.Generate(gen.AmericanOption, n, 0)
		if err != nil {
			b.Fatal(err)
		}
		for _, mode := range []string{"cold", "warm"} {
			b.Run(fmt.Sprint(mode, "-", n), func(b *testing.B) {
				for b.Loop() {
					stepThrough(b, option, mode == "warm")
				}
			})
		}
	}
}

func stepThrough(b *testing.B, option *gen.Instance, warm bool) {
	const steps = 100
	p := lcp.Problem{M: option.M, Q: slices.Clone(option.Q), Lower: option.Lower}
	solver := newSolver(b, p, lcp.Settings{})
	for range steps {
		var result *lcp.Result
		var err error
		if !warm {
			result, err = lcp.Solve(b.Context(), p, nil)
		} else if err = solver.SetQ(p.Q); err == nil {
			result, err = solver.Solve(b.Context())
		}
		if err != nil || result.Status != lcp.Solved {
			b.Fatal(result, err)
		}
		option.NextQ(p.Q, result.X)
	}
}
