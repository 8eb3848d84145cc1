package direct

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
)

type shape struct {
	name  string
	edges func() (int, []edge)
}

var shapes = []shape{
	{"dense-10", func() (int, []edge) { return 10, borderEdges(10, 10) }},
	{"dense-500", func() (int, []edge) { return 500, borderEdges(500, 500) }},
	{"border-50000", func() (int, []edge) { return 50000, borderEdges(50000, 6) }},
	{"grid2d-300", func() (int, []edge) { return gridEdges(300, 2) }},
	{"grid3d-30", func() (int, []edge) { return gridEdges(30, 3) }},
}

func benchmarkShapes(b *testing.B, run func(b *testing.B, s system)) {
	for _, shape := range shapes {
		for _, kind := range []symmetry{symmetric, unsymmetric} {
			b.Run(fmt.Sprintf("%s/%s", shape.name, kind), func(b *testing.B) {
				n, edges := shape.edges()
				run(b, dominantSystem(b, rand.New(rand.NewPCG(0, 0)), n, edges, kind))
			})
		}
	}
}

func benchmarkFactorization(b *testing.B, prepare func(*Symbolic) factorization) {
	benchmarkShapes(b, func(b *testing.B, s system) {
		symbolic := s.analyze(b, runtime.GOMAXPROCS(0))
		f := prepare(symbolic)
		x := solve(b, f, s.d, Regularization{}, s.d)
		b.Run("Factor", func(b *testing.B) {
			for b.Loop() {
				if err := f.Factor(b.Context(), s.d, Regularization{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(symbolic.Flops()*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
		b.Run("Solve", func(b *testing.B) {
			for b.Loop() {
				f.Solve(x, s.d)
			}
		})
	})
}

func BenchmarkFactors(b *testing.B) {
	benchmarkFactorization(b, func(s *Symbolic) factorization { return New(s) })
}

func BenchmarkPivoted(b *testing.B) {
	benchmarkFactorization(b, func(s *Symbolic) factorization { return NewPivoted(s, 0) })
}

func BenchmarkAnalyze(b *testing.B) {
	benchmarkShapes(b, func(b *testing.B, s system) {
		perm := s.analyze(b, 1).unknown
		for b.Loop() {
			s.analyzeIn(b, perm, 1)
		}
	})
}
