package lemke_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/hardcases"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

type maker func(*model.Problem, method.Host, lemke.Options) method.Method

func pivoting(p *model.Problem, h method.Host, o lemke.Options) method.Method {
	return lemke.New(p, h, o)
}

func enumeration(p *model.Problem, h method.Host, o lemke.Options) method.Method {
	return lemke.Enumerate(p, h, o)
}

var onePath = lemke.Options{MaxRestarts: -1}

func standard(t *testing.T, q []float64, entries ...float64) *model.Problem {
	t.Helper()
	m, err := sparsemat.From(mat.NewDense(len(q), len(q), entries))
	if err != nil {
		t.Fatal(err)
	}
	return methodtest.Standard(m, q)
}

func solve(t *testing.T, newMethod maker, p *model.Problem, options lemke.Options, start []float64) *methodtest.Host {
	t.Helper()
	host := methodtest.NewHost(p)
	host.MustSolve(t, newMethod(p, host, options), start)
	return host
}

func TestKinds(t *testing.T) {
	for name, c := range map[string]struct {
		method  maker
		kind    hardcases.Kind
		n       int
		options lemke.Options
	}{
		"monotone in one path":  {pivoting, hardcases.Monotone, 300, onePath},
		"P-matrix in one path":  {pivoting, hardcases.Dominant, 300, onePath},
		"friction in one path":  {pivoting, hardcases.Friction, 300, onePath},
		"traffic":               {pivoting, hardcases.Traffic, 300, lemke.Options{}},
		"circuit":               {pivoting, hardcases.Circuit, 300, lemke.Options{}},
		"relay":                 {pivoting, hardcases.Relay, 60, lemke.Options{}},
		"indefinite":            {pivoting, hardcases.Indefinite, 25, lemke.Options{}},
		"game 100×100":          {pivoting, hardcases.Game, 200, lemke.Options{}},
		"tied game 50×50":       {pivoting, hardcases.TiedGame, 100, lemke.Options{}},
		"shifted game 50×50":    {pivoting, hardcases.ShiftedGame, 100, lemke.Options{}},
		"polymatrix game":       {pivoting, hardcases.Polymatrix, 60, lemke.Options{}},
		"singular, enumerated":  {enumeration, hardcases.Singular, 100, lemke.Options{}},
		"relay, enumerated":     {enumeration, hardcases.Relay, 14, lemke.Options{}},
		"circuit, enumerated":   {enumeration, hardcases.Circuit, 30, lemke.Options{}},
		"tied game, enumerated": {enumeration, hardcases.TiedGame, 20, lemke.Options{}},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(5) {
				solve(t, c.method, hardcases.Draw(c.kind, seed, c.n), c.options, nil)
			}
		})
	}
}

// The covering vector of a game is a unit vector, so only the tie rule keeps
// the path from cycling when there are just two costs.
func TestTiesDoNotCycle(t *testing.T) {
	for seed := range uint64(200) {
		p := hardcases.TiedGame(rand.New(rand.NewPCG(seed, 1)), 20)
		for k, v := range p.M.Value {
			p.M.Value[k] = 1 + math.Mod(v, 2)
		}
		solve(t, pivoting, p, onePath, nil)
	}
}

func TestRestartFindsWhatTheFirstPathMisses(t *testing.T) {
	p := standard(t, []float64{-1, 1}, 0, 1, 1, -1)
	if err := lemke.New(p, methodtest.NewHost(p), onePath).Run(t.Context(), nil); !errors.Is(err, method.ErrStalled) {
		t.Fatalf("one path gave %v, want a stall", err)
	}
	solve(t, pivoting, p, lemke.Options{}, nil)
}

func TestStartNearASolutionSavesPivots(t *testing.T) {
	for _, kind := range []hardcases.Kind{hardcases.Traffic, hardcases.Dominant} {
		p := hardcases.Draw(kind, 1, 1000)
		cold := solve(t, pivoting, p, onePath, nil)
		random := rand.New(rand.NewPCG(1, 1))
		for i := range cold.X {
			cold.X[i] += 1e-6 * random.NormFloat64()
		}
		if warm := solve(t, pivoting, p, onePath, cold.X); warm.Steps > cold.Steps/10 {
			t.Errorf("%d pivots from near the solution, and %d from nothing", warm.Steps, cold.Steps)
		}
	}
}

func TestRemoteBoundsActAsNone(t *testing.T) {
	for _, newMethod := range []maker{pivoting, enumeration} {
		for seed := range uint64(20) {
			p := hardcases.Draw(hardcases.Circuit, seed, 12)
			for i := range p.N() {
				p.Lower[i], p.Upper[i] = max(p.Lower[i], -1e20), min(p.Upper[i], 1e20)
			}
			solve(t, newMethod, p, lemke.Options{}, nil)
		}
	}
}

func TestRayProvesInfeasibility(t *testing.T) {
	for name, p := range map[string]*model.Problem{
		"monotone":    standard(t, []float64{-1, -1}, 1, -1, -1, 1),
		"rows scaled": standard(t, []float64{-1, -1}, 1, -1, -7, 7),
	} {
		options := onePath
		// Column 2 is minus column 1, so a proof is a positive y that makes both vanish.
		options.Ray = func(y []float64) bool { return y[0] > 0 && math.Abs(y[0]+y[1]*p.M.At(1, 0)) < 1e-14*y[0] }
		if err := lemke.New(p, methodtest.NewHost(p), options).Run(t.Context(), nil); !errors.Is(err, lemke.ErrInfeasible) {
			t.Errorf("%s: got %v, want a proof", name, err)
		}
	}
}

func TestEnumerationExhaustsAFeasibleProblemWithNoSolution(t *testing.T) {
	p := standard(t, []float64{-1, 1}, 0, 1, 0, 1)
	err := lemke.Enumerate(p, methodtest.NewHost(p), lemke.Options{}).Run(t.Context(), nil)
	if !errors.Is(err, lemke.ErrExhausted) || !errors.Is(err, method.ErrStalled) {
		t.Errorf("got %v, want an exhausted search", err)
	}
}

func TestRunsRepeatAndFollowTheProblem(t *testing.T) {
	for _, newMethod := range []maker{pivoting, enumeration} {
		p := hardcases.Draw(hardcases.Circuit, 2, 20)
		host := methodtest.NewHost(p)
		m := newMethod(p, host, lemke.Options{})
		for range 3 {
			if err := m.Run(t.Context(), nil); err != nil {
				t.Fatal(err)
			}
			if fresh := solve(t, newMethod, p, lemke.Options{}, nil); !slices.Equal(fresh.X, host.X) {
				t.Error("a used workspace gives other bits than a new one")
			}
			for k := range p.M.Value {
				p.M.Value[k] *= 1.5
			}
		}
		if host.Space.Release(); host.Space.Account().Used() != 0 {
			t.Errorf("%d bytes are still booked", host.Space.Account().Used())
		}
	}
}

func TestLimitsEndARun(t *testing.T) {
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	p := hardcases.Draw(hardcases.Friction, 1, 120)
	for _, newMethod := range []maker{pivoting, enumeration} {
		expect := func(ctx context.Context, p *model.Problem, host *methodtest.Host, options lemke.Options, want error) {
			t.Helper()
			if err := newMethod(p, host, options).Run(ctx, nil); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
		expect(canceled, p, methodtest.NewHost(p), lemke.Options{}, context.Canceled)
		expect(t.Context(), p, methodtest.NewHost(p), lemke.Options{MaxPivots: 3}, method.ErrStalled)
		matrixFree := *p
		matrixFree.M = nil
		expect(t.Context(), &matrixFree, methodtest.NewHost(p), lemke.Options{}, method.ErrStalled)
		host := methodtest.NewHost(p)
		host.MaxSteps = 3
		expect(t.Context(), p, host, lemke.Options{}, methodtest.ErrSteps)
	}
}

func TestMemoryIsRefusedOrKept(t *testing.T) {
	p := hardcases.Draw(hardcases.Friction, 1, 120)
	refused, solved := 0, 0
	for limit := int64(1 << 10); limit < 1<<20; limit += limit / 4 {
		host := methodtest.NewHost(p)
		host.Space = workspace.New(budget.New(limit))
		m := lemke.New(p, host, lemke.Options{})
		var short *budget.Error
		switch err := host.Run(t.Context(), m, nil); {
		case err == nil:
			solved++
		case errors.As(err, &short):
			refused++
		default:
			t.Errorf("limit %d: %v", limit, err)
		}
		if host.Space.Release(); host.Space.Account().Used() != 0 {
			t.Errorf("limit %d: %d bytes are still booked", limit, host.Space.Account().Used())
		}
	}
	if refused == 0 || solved == 0 {
		t.Errorf("%d limits were refused and %d sufficed, want some of each", refused, solved)
	}
}

func BenchmarkLemke(b *testing.B) {
	for name, p := range map[string]*model.Problem{
		"friction": hardcases.Draw(hardcases.Friction, 1, 1200),
		"traffic":  hardcases.Draw(hardcases.Traffic, 1, 1200),
		"game":     hardcases.Draw(hardcases.Game, 1, 200),
	} {
		b.Run(name, func(b *testing.B) {
			host := methodtest.NewHost(p)
			m := lemke.New(p, host, lemke.Options{})
			b.ReportAllocs()
			for b.Loop() {
				host.Steps = 0
				if err := m.Run(b.Context(), nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(host.Steps), "pivots")
		})
	}
}
