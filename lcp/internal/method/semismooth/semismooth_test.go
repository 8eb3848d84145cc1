package semismooth

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/hardcases"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

var oneStart = Options{MaxRestarts: -1}

func solve(t testing.TB, p *model.Problem, options Options, start []float64) *methodtest.Host {
	t.Helper()
	host := methodtest.NewHost(p)
	host.MustSolve(t, New(p, host, options), start)
	return host
}

func TestBoxedHasTheSignsAndSlopesOfItsDefinition(t *testing.T) {
	random, inf := rand.New(rand.NewPCG(1, 1)), math.Inf(1)
	for _, bounds := range [][2]float64{{0, inf}, {-inf, 1}, {-1, 1}, {-inf, inf}, {1, 1}} {
		lower, upper := bounds[0], bounds[1]
		for range 200 {
			x, s, mu := 2*random.NormFloat64(), random.NormFloat64(), random.Float64()
			value, _, _ := boxed(x, s, lower, upper, 0)
			if natural := min(x-lower, max(x-upper, s)); !(value*natural > 0) {
				t.Errorf("%v: Φ(%g, %g) = %g, but the natural residual is %g", bounds, x, s, value, natural)
			}
			const h = 1e-7
			value, dx, ds := boxed(x, s, lower, upper, mu)
			moved, _, _ := boxed(x+h, s+2*h, lower, upper, mu)
			if slope := (moved - value) / h; math.Abs(slope-dx-2*ds) > 1e-4 {
				t.Errorf("%v: slope %g at (%g, %g), want %g", bounds, dx+2*ds, x, s, slope)
			}
		}
	}
}

func TestKinds(t *testing.T) {
	for name, c := range map[string]struct {
		kind    hardcases.Kind
		n       int
		options Options
	}{
		"monotone": {hardcases.Monotone, 300, oneStart},
		"P-matrix": {hardcases.Dominant, 2000, oneStart},
		"friction": {hardcases.Friction, 300, Options{}},
		"traffic":  {hardcases.Traffic, 300, Options{}},
		"circuit":  {hardcases.Circuit, 300, Options{}},
		"relay":    {hardcases.Relay, 60, Options{}},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(5) {
				solve(t, hardcases.Draw(c.kind, seed, c.n), c.options, nil)
			}
		})
	}
}

func TestMatrixFree(t *testing.T) {
	p := hardcases.Draw(hardcases.Dominant, 1, 500)
	p.Op, p.M = struct{ linsys.Operator }{p.M}, nil
	solve(t, p, oneStart, nil)
}

func TestRemoteBoundsActAsNone(t *testing.T) {
	for _, bound := range []float64{1e8, 1e20, 1e300} {
		p := hardcases.Draw(hardcases.Monotone, 1, 100)
		for i := range p.N() {
			p.Lower[i], p.Upper[i] = max(p.Lower[i], -bound), min(p.Upper[i], bound)
		}
		solve(t, p, oneStart, nil)
	}
}

func TestStartAtASolutionTakesNoStep(t *testing.T) {
	p := hardcases.Draw(hardcases.Dominant, 1, 200)
	if warm := solve(t, p, oneStart, solve(t, p, oneStart, nil).X); warm.Steps > 0 {
		t.Errorf("%d steps from a solution", warm.Steps)
	}
}

func TestStallIsNoticedEarly(t *testing.T) {
	p := hardcases.Draw(hardcases.Game, 1, 20)
	for k := range p.M.Value {
		p.M.Value[k] *= -1 // now every slack is negative
	}
	host := methodtest.NewHost(p)
	err := New(p, host, Options{Patience: 10, MaxRestarts: 2}).Run(t.Context(), nil)
	if !errors.Is(err, method.ErrStalled) || host.Steps > 100 {
		t.Errorf("got %v after %d steps, want an early stall", err, host.Steps)
	}
}

func TestRunsRepeat(t *testing.T) {
	p := hardcases.Draw(hardcases.Relay, 1, 60)
	host := methodtest.NewHost(p)
	m := New(p, host, Options{})
	for range 2 {
		if err := m.Run(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(host.X, solve(t, p, Options{}, nil).X) {
			t.Error("a used workspace gives other bits than a new one")
		}
	}
	if host.Space.Release(); host.Space.Account().Used() != 0 {
		t.Errorf("%d bytes are still booked", host.Space.Account().Used())
	}
}

func TestLimitsEndARun(t *testing.T) {
	p := hardcases.Draw(hardcases.Friction, 1, 60)
	host := methodtest.NewHost(p)
	host.MaxSteps = 2
	if err := New(p, host, Options{}).Run(t.Context(), nil); !errors.Is(err, methodtest.ErrSteps) {
		t.Errorf("got %v, want the host's error", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := New(p, host, Options{}).Run(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	host.Space = workspace.New(budget.New(int64(9*8*p.N() - 1)))
	var short *budget.Error
	if err := host.Run(t.Context(), New(p, host, Options{}), nil); !errors.As(err, &short) {
		t.Errorf("got %v, want a memory error", err)
	}
}

func BenchmarkFriction(b *testing.B) {
	p := hardcases.Draw(hardcases.Friction, 1, 1200)
	for b.Loop() {
		solve(b, p, Options{}, nil)
	}
}
