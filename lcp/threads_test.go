package lcp_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// shifted returns a family's matrix with more on its diagonal, so that all methods are quick.
func shifted(tb testing.TB, family gen.Family, size int, share float64) *sparsemat.Matrix {
	m := matrixOf(tb, familyProblem(tb, family, size).M)
	for i := range m.Rows {
		index, value := m.Row(i)
		value[slices.Index(index, int32(i))] *= 1 + share
	}
	return m
}

func TestEachThreadCountFindsThePlantedSolutionAndRepeatsIt(t *testing.T) {
	const side = 250 // enough for three threads
	random := rand.New(rand.NewPCG(1, 21))
	mesh, x := plant(t, random, shifted(t, gen.Obstacle2D, side, 0.2))
	for _, settings := range []lcp.Settings{
		{Method: lcp.Sweeps}, {Method: lcp.Descent}, {Method: lcp.Newton, Linsys: linsys.Krylov},
	} {
		settings.Threads = 3
		got := expect(t, lcp.Solved, mesh, settings).X
		requireNear(t, got, x, 1e-6)
		if again := expect(t, lcp.Solved, mesh, settings).X; !floats.Same(got, again) {
			t.Errorf("%s does not repeat its bits", settings.Method)
		}
	}
}

// A fault at a seam would mostly show as slower convergence, which the check cannot see.
func TestTheThreadCountHardlyChangesTheIterations(t *testing.T) {
	fewBounds := lcp.Problem{M: shifted(t, gen.Obstacle2D, 250, 0.003)}
	random := rand.New(rand.NewPCG(2, 21))
	for i := range 250 * 250 {
		fewBounds.Q, fewBounds.Lower = append(fewBounds.Q, random.NormFloat64()), append(fewBounds.Lower, -inf)
		if i%100 == 0 {
			fewBounds.Lower[i] = 0
		}
	}
	for method, p := range map[lcp.Method]lcp.Problem{lcp.Auto: familyProblem(t, gen.Obstacle2D, 250), lcp.Descent: fewBounds} {
		alone := expect(t, lcp.Solved, p, lcp.Settings{Method: method, Threads: 1}).Stats
		if shared := expect(t, lcp.Solved, p, lcp.Settings{Method: method, Threads: 3}).Stats; shared.Iterations > alone.Iterations+2 {
			t.Errorf("%s: %d iterations on three threads, and %d on one", method, shared.Iterations, alone.Iterations)
		}
	}
}
