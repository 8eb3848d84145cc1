package activeset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/lcp/internal/task/tasktest"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

var (
	obstacle   = member{gen.Obstacle2D, 120}
	convection = member{gen.Convection2D, 90}
	suitable   = []member{obstacle, convection, {gen.Obstacle3D, 16}, {gen.Expander, 3000}, {gen.AmericanOption, 3000}}
)

func TestFindsPlantedSolutionsWithAnyBounds(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		for _, m := range suitable {
			m.size = 10 + rng.IntN(m.size-10)
			t.Run(fmt.Sprint(m, seed), func(t *testing.T) {
				p := m.problem(t, seed)
				want := plant(p, rng, []float64{0.5, 0.95, 0.999}[seed%3])
				_, host := solve(t, p, Options{HostBackend: seed%4 == 0})
				if distance := relativeDistance(host.X, want); distance > 1e-4 {
					t.Errorf("off by %g", distance)
				}
			})
		}
	}
}

func TestWorkDoesNotGrowWithTheMesh(t *testing.T) {
	const mostSteps, mostCycles = 40, 70
	for seed, m := range []member{obstacle, {gen.Obstacle2D, 220}, convection, {gen.Convection2D, 180}, {gen.Obstacle3D, 24}} {
		p := m.problem(t, uint64(seed))
		mirrored := m.problem(t, uint64(seed)) // its obstacle is above, and it touches a floor too
		_, first := solve(t, p, Options{})
		floats.Scale(-1, mirrored.Q)
		clear(mirrored.Upper)
		floats.AddConst(-0.8*floats.Max(first.X), mirrored.Lower)
		for name, p := range map[string]*task.Problem{"as given": p, "permuted": permuted(t, p, rand.New(rand.NewPCG(1, 2))), "boxed": mirrored} {
			if method, host := solve(t, p, Options{}); host.Steps > mostSteps || method.Stats().Iterations > mostCycles {
				t.Errorf("%v %s: %d steps and %d cycles", m, name, host.Steps, method.Stats().Iterations)
			}
		}
	}
}

func TestAnswerDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for _, m := range []member{obstacle, convection, {gen.Expander, 1000}} {
		p := m.problem(t, 1)
		_, want := solve(t, p, Options{})
		n := p.N()
		ones, wide := factors(rng, n, 1, 0), factors(rng, n, 1, 2)
		for name, scale := range map[string][2][]float64{
			"tiny": {factors(rng, n, 1e-12, 0), ones}, "huge": {factors(rng, n, 1e12, 0), ones},
			"rows": {wide, ones}, "columns": {ones, wide}, "both alike": {wide, wide},
		} {
			scaled := transformed(t, p, scale[0], scale[1], identity(n))
			if !Suits(scaled) {
				if m.family != gen.Expander || name == "rows" {
					t.Errorf("%v, %s: does not suit", m, name)
				}
				continue
			}
			_, host := solve(t, scaled, Options{})
			if floats.Mul(host.X, scale[1]); relativeDistance(host.X, want.X) > 1e-4 || host.Steps > 2*want.Steps {
				t.Errorf("%v, %s: off by %g after %d steps", m, name, relativeDistance(host.X, want.X), host.Steps)
			}
		}
	}
}

func TestSuits(t *testing.T) {
	for name, c := range map[string]struct {
		entries []float64
		want    bool
	}{
		"by rows":           {[]float64{2, 1, 1, 50, 100, 50, 1, 1, 2}, true},
		"by columns":        {[]float64{2, 50, 1, 1, 100, 1, 1, 50, 2}, true},
		"after scaling":     {[]float64{2, 10, 1, 10, 200, 10, 1, 10, 2}, true},
		"a Z-matrix":        {[]float64{1, -9, 0, 0, 1, -9, 0, 0, 1}, true},
		"a zero diagonal":   {[]float64{1, 0, 0, 0, 0, 0, 0, 0, 1}, false},
		"strongly positive": {[]float64{1, .9, .9, .9, 1, .9, .9, .9, 1}, false},
	} {
		if got := Suits(denseProblem(t, c.entries, []float64{1, 1, 1})); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func denseProblem(t *testing.T, entries, q []float64) *task.Problem {
	m, err := sparsemat.From(mat.NewDense(len(q), len(q), entries))
	if err != nil {
		t.Fatal(err)
	}
	return tasktest.Standard(m, q)
}

func TestResolvesAllocateNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	problems := []*task.Problem{permuted(t, obstacle.problem(t, 1), rng)}
	for _, m := range suitable {
		problems = append(problems, m.problem(t, 1))
	}
	for k, p := range problems {
		method, host := solve(t, p, Options{})
		start, change := make([]float64, p.N()), factors(rng, p.N(), 1, 0.01)
		allocs := testing.AllocsPerRun(3, func() {
			copy(start, host.X)
			floats.Mul(p.Q, change)
			floats.Scale(1.01, p.M.Value)
			method.Invalidate()
			if err := method.Run(t.Context(), start); err != nil || host.Offer(host.X) > 1 {
				t.Errorf("problem %d: not solved again (%v)", k, err)
			}
		})
		if allocs > 0 {
			t.Errorf("problem %d: %v allocations", k, allocs)
		}
	}
}

func TestColdRunsGiveTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	problems := []*task.Problem{permuted(t, convection.problem(t, 1), rng), permuted(t, suitable[2].problem(t, 1), rng)}
	for _, m := range suitable {
		problems = append(problems, m.problem(t, 1))
	}
	for k, p := range problems {
		_, fresh := solve(t, p, Options{})
		q := slices.Clone(p.Q)
		floats.Mul(p.Q, factors(rng, p.N(), 1, 1))
		method, host := solve(t, p, Options{})
		copy(p.Q, q)
		if err := method.Run(t.Context(), nil); err != nil || !slices.Equal(host.X, fresh.X) {
			t.Errorf("problem %d: an earlier run changed the answer by %g (%v)", k, relativeDistance(host.X, fresh.X), err)
		}
	}
}

func TestTimeStepsTakeOnePass(t *testing.T) {
	const steps = 100
	p, option := member{gen.AmericanOption, 5000}.instance(t, 1)
	method, host := solve(t, p, Options{})
	start, before := make([]float64, p.N()), host.Steps
	for range steps {
		copy(start, host.X)
		option.NextQ(p.Q, start)
		if err := method.Run(t.Context(), start); err != nil || host.Offer(host.X) > 1 {
			t.Fatal("a time step was not solved:", err)
		}
	}
	if passes := host.Steps - before; passes > 3*steps/2 {
		t.Errorf("%d passes for %d time steps", passes, steps)
	}
}

func TestWarmStartWithAnyMatrix(t *testing.T) {
	for seed := range uint64(5) {
		p, instance := member{gen.Sufficient, 300}.instance(t, seed)
		floats.Mul(p.Q, factors(rand.New(rand.NewPCG(seed, 6)), p.N(), 1, 1e-6))
		host := tasktest.NewHost(p)
		if err := New(p, host, Options{}).Run(t.Context(), instance.Solution); err != nil || host.Offer(host.X) > 1 || Suits(p) {
			t.Errorf("seed %d: not solved after %d steps (%v)", seed, host.Steps, err)
		}
	}
}

func TestMatrixFree(t *testing.T) {
	p := member{gen.Obstacle2D, 20}.problem(t, 1)
	_, want := solve(t, p, Options{})
	m := p.M
	for _, op := range []linsys.Operator{struct{ linsys.Operator }{m}, struct{ linsys.DiagonalOperator }{m}} {
		p.Op, p.M = op, nil
		if _, host := solve(t, p, Options{}); relativeDistance(host.X, want.X) > 1e-6 {
			t.Errorf("%T: off by %g", op, relativeDistance(host.X, want.X))
		}
	}
}

func TestGivesUpSoon(t *testing.T) {
	const mostSteps = 25
	indefinite := obstacle.problem(t, 1)
	for k, v := range indefinite.M.Value {
		indefinite.M.Value[k] = min(v, 0.9*v)
	}
	for name, p := range map[string]*task.Problem{
		"a Z-matrix with no solution":     indefinite,
		"tridiagonal with no solution":    denseProblem(t, []float64{1, -2, -2, 1}, []float64{-1, -1}),
		"singular with no solution":       denseProblem(t, []float64{2, -1, -1, -1, 2, -1, -1, -1, 2}, []float64{-1, -1, -1}),
		"unsuitable and with no solution": member{gen.Infeasible, 100}.problem(t, 1),
	} {
		host := tasktest.NewHost(p)
		if err := New(p, host, Options{}).Run(t.Context(), nil); !errors.Is(err, task.ErrStalled) || host.Steps > mostSteps {
			t.Errorf("%s: got %v after %d steps", name, err, host.Steps)
		}
	}
}

func TestHonoursLimits(t *testing.T) {
	p := obstacle.problem(t, 1)
	host := tasktest.NewHost(p)
	host.MaxSteps = 2
	if err := New(p, host, Options{}).Run(t.Context(), nil); !errors.Is(err, tasktest.ErrSteps) || floats.Max(host.X) == 0 {
		t.Errorf("got %v at the step limit, or no point was offered", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := New(p, tasktest.NewHost(p), Options{}).Run(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
	_, planned := Plan(p)
	for limit := int64(1000); limit < 3*planned/2; limit += planned / 5 {
		host := tasktest.NewHost(p)
		host.Account = budget.New(limit)
		method := New(p, host, Options{})
		err := method.Run(t.Context(), nil)
		short, refused := errors.AsType[*budget.Error](err)
		if refused && short.Need <= limit || err != nil && (limit > planned/10 || !refused) {
			t.Errorf("got %v under a limit of %d", err, limit)
		}
		if method.Release(); host.Account.Used() != 0 {
			t.Errorf("%d bytes are still booked", host.Account.Used())
		}
	}
}

func TestPlanPredictsTheMemory(t *testing.T) {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for _, m := range []member{{gen.Obstacle2D, 200}, {gen.Obstacle3D, 32}, {gen.Convection2D, 200}, {gen.Expander, 30000}, {gen.AmericanOption, 30000}} {
		p := m.problem(t, 1)
		host := tasktest.NewHost(p)
		method, before := New(p, host, Options{}), live()
		if err := method.Run(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		held, booked := live()-before, float64(host.Account.Used())
		if _, planned := Plan(p); math.Abs(float64(planned)/held-1) > 0.2 || math.Abs(booked/held-1) > 0.1 {
			t.Errorf("%v: planned %d, booked %.0f, holds %.0f", m, planned, booked, held)
		}
		runtime.KeepAlive(method)
	}
}

func BenchmarkCold(b *testing.B) {
	for _, m := range []member{
		{gen.Obstacle2D, 10}, {gen.Obstacle2D, 316}, {gen.Obstacle2D, 1000}, {gen.Obstacle3D, 64},
		{gen.Convection2D, 300}, {gen.Expander, 200_000}, {gen.AmericanOption, 100_000},
	} {
		b.Run(fmt.Sprintf("%s-%d", m.family, m.size), func(b *testing.B) {
			p := m.problem(b, 0)
			for b.Loop() {
				solve(b, p, Options{})
			}
		})
	}
}
