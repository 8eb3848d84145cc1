package darvay

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

func setUp(t *testing.T, family gen.Family, size int, params Params) (*Method, *methodtest.Host) {
	t.Helper()
	instance, err := gen.Generate(family, size, 0)
	if err != nil {
		t.Fatal(err)
	}
	p := methodtest.Standard(instance.M, instance.Q)
	host := methodtest.NewHost(p)
	return New(p, host, witness.NewWatcher(p.M, 1e40), params), host
}

// randomRay starts on the central path, and aims at x·s = centring.
func randomRay(rng *rand.Rand, centring float64) *ray {
	r, spread := &ray{}, math.Pow(10, 3*rng.Float64()-2)
	for range 2 + rng.IntN(200) {
		x, dx := math.Exp(rng.NormFloat64()), spread*rng.NormFloat64()
		s := (1 + 0.1*rng.Float64()) / x
		r.x, r.s = append(r.x, x), append(r.s, s)
		r.dx, r.ds = append(r.dx, x*dx), append(r.ds, centring/x-s-s*dx)
	}
	r.mu = r.mean(r.x, r.s)
	r.survey()
	return r
}

// productsAt returns the least and mean products by their definitions.
func productsAt(r *ray, step float64) (least, mu float64) {
	least = math.Inf(1)
	for i := range r.x {
		least = min(least, r.productAt(i, step))
		mu += r.productAt(i, step) / float64(len(r.x))
	}
	return least, mu
}

func TestGridSearchMatchesTheFullSearch(t *testing.T) {
	const parts, gamma, trials = 100, 0.9, 500
	rng := rand.New(rand.NewPCG(1, 2))
	var search gridSearch
	passes := 0
	for trial := range trials {
		r := randomRay(rng, []float64{0.1, 1}[trial%2])
		var leastGap, mostCentral float64
		bestMu, bestRatio := math.Inf(1), math.Inf(-1)
		for k := 1; k <= parts; k++ {
			step := min(1, r.boundary) * float64(k) / parts
			least, mu := productsAt(r, step)
			if least >= gamma*mu && mu < bestMu {
				leastGap, bestMu = step, mu
			}
			if least/mu > bestRatio {
				mostCentral, bestRatio = step, least/mu
			}
		}
		if got := search.leastGap(r, parts, gamma); got != leastGap {
			t.Errorf("trial %d: the least gap is at %g, not %g", trial, leastGap, got)
		}
		passes += 1 + len(search.suspects)
		if got := search.mostCentral(r, parts); got != mostCentral {
			t.Errorf("trial %d: the most central step is %g, not %g", trial, mostCentral, got)
		}
		passes += 1 + len(search.suspects)
	}
	if mean := passes / (2 * trials); mean > parts/10 {
		t.Errorf("a search took %d passes over the unknowns on average", mean)
	}
}

func TestPredictorStepEndsAtTheEdgeOfTheNeighbourhood(t *testing.T) {
	const gamma = 0.85
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		r := randomRay(rng, 0)
		step := r.predictorStep(gamma)
		if least, mu := productsAt(r, step); math.Abs(least/mu-gamma) > 1e-9 || !r.staysWithin(step/2, gamma) {
			t.Errorf("the step %g ends with min/mean = %g", step, least/mu)
		}
	}
}

func TestRunsRepeatExactly(t *testing.T) {
	m, host := setUp(t, gen.SufficientUnscalable, 40, Params{})
	if err := m.Run(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	steps, epsilon, first := host.Steps, m.EpsilonIterations(), m.x[0]
	if epsilon == 0 || epsilon > steps {
		t.Errorf("the stop test held at iteration %d of %d", epsilon, steps)
	}
	if err := m.Run(t.Context(), nil); err != nil || host.Steps != 2*steps || m.x[0] != first {
		t.Errorf("the second run took %d iterations, and the first %d: %v", host.Steps-steps, steps, err)
	}
}

func TestHostEndsTheRun(t *testing.T) {
	m, host := setUp(t, gen.Sufficient, 40, Params{})
	host.MaxSteps = 3
	if err := m.Run(t.Context(), nil); !errors.Is(err, methodtest.ErrSteps) || host.X[0] != m.x[0] {
		t.Errorf("got %v, and the host has x = %g for %g", err, host.X[0], m.x[0])
	}
}

func TestInfeasibleProblemStallsSoon(t *testing.T) {
	m, host := setUp(t, gen.Infeasible, 30, Params{})
	if err := m.Run(t.Context(), nil); !errors.Is(err, method.ErrStalled) || host.Steps > 4*window {
		t.Errorf("got %v after %d iterations", err, host.Steps)
	}
}
