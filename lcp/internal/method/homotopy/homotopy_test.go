package homotopy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp/internal/hardcases"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func TestSolvesCopositiveAndMonotoneProblems(t *testing.T) {
	for name, kind := range map[string]hardcases.Kind{"friction": hardcases.Friction, "monotone": hardcases.Monotone, "traffic": hardcases.Traffic} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				p := hardcases.Draw(kind, seed, 60)
				host := methodtest.NewHost(p)
				host.MustSolve(t, New(p, host), nil)
			})
		}
	}
}

// muWatcher counts the steps at which μ rises.
type muWatcher struct {
	*methodtest.Host
	mu    float64
	rises int
}

func (w *muWatcher) Step(p method.Progress) error {
	if w.Steps > 0 && p.Mu > w.mu {
		w.rises++
	}
	w.mu = p.Mu
	return w.Host.Step(p)
}

// A positive matrix is strictly copositive, so each problem has a solution, and
// with a small diagonal it is far from P0.
func TestFollowsAPathThroughItsFolds(t *testing.T) {
	const n = 12
	rises := 0
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		a, q := mat.NewDense(n, n, nil), make([]float64, n)
		a.Apply(func(int, int, float64) float64 { return 0.01 + math.Pow(random.Float64(), 4) }, a)
		for i := range q {
			q[i] = -random.Float64()
		}
		m, err := sparsemat.From(a)
		if err != nil {
			t.Fatal(err)
		}
		p := methodtest.Standard(m, q)
		host := &muWatcher{Host: methodtest.NewHost(p)}
		host.MustSolve(t, New(p, host), nil)
		rises += host.rises
	}
	if rises == 0 {
		t.Error("no path had a fold")
	}
}
