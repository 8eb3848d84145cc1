package mehrotra

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

type partHost struct {
	*methodtest.Host
	offer func([]float64) float64
}

func (h partHost) Offer(x []float64) float64 { return h.offer(x) }

type alwaysShrinks struct{}

func (alwaysShrinks) Pays(float64) bool { return true }

func (alwaysShrinks) Shrink(part *model.Problem, _ *workspace.Space, offer func([]float64) float64) (method.Host, func()) {
	return partHost{methodtest.NewHost(part), offer}, func() {}
}

// halfAtBounds is a monotone problem whose solution x has the odd unknowns at 0, with slacks of 1.
func halfAtBounds(t *testing.T, seed uint64, n int) (p *model.Problem, x []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	a, x, q := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		a.Set(i, i, 2)
		for j := range i {
			v := random.NormFloat64() / 4
			a.Set(i, j, v)
			a.Set(j, i, -v)
		}
		x[i] = float64(1-i%2) * (1 + random.Float64())
	}
	m, err := sparsemat.From(a)
	if err != nil {
		t.Fatal(err)
	}
	m.MulVec(q, x)
	for i := range q {
		q[i] = float64(i%2) - q[i]
	}
	return methodtest.Standard(m, q), x
}

func TestARunOnAFaceNeedsNoBackendForTheWhole(t *testing.T) {
	for seed := range uint64(20) {
		p, x := halfAtBounds(t, seed, 30)
		host := methodtest.NewHost(p)
		whole := New(p, host, Options{Depth: 30, Shrinker: alwaysShrinks{}})
		guess := floats.ScaleTo(make([]float64, len(x)), 1.001, x)
		if err := whole.RunOnFace(t.Context(), guess); err != nil || whole.sys != nil {
			t.Fatalf("seed %d: %v, with the backend %v", seed, err, whole.sys)
		} else if !floats.EqualApprox(host.X, x, 1e-7) {
			t.Errorf("seed %d: off by %g", seed, floats.Distance(host.X, x, 2))
		}
	}
}

func TestAnUnknownThatWasWronglyLeftOutComesBack(t *testing.T) {
	const n = 30
	for seed := range uint64(20) {
		p, x := halfAtBounds(t, seed, n)
		host := methodtest.NewHost(p)
		whole := New(p, host, Options{Shrinker: alwaysShrinks{}})
		if host.MaxSteps = 1; !errors.Is(host.Run(t.Context(), whole, nil), methodtest.ErrSteps) {
			t.Fatal("the whole run was not stopped")
		}
		r := whole.newShrunk(make([]bool, n))
		r.isOut[0], r.isOut[1] = true, true // only the second is at its bound
		if err := r.run(t.Context()); !errors.Is(err, errReleased) || r.isOut[0] {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for range shrinkTries + 1 {
			if !errors.Is(r.run(t.Context()), errReleased) {
				break
			}
		}
		if !floats.EqualApprox(host.X, x, 1e-7) {
			t.Errorf("seed %d: off by %g", seed, floats.Distance(host.X, x, 2))
		}
	}
}
