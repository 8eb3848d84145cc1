package driver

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

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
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
				run := newQuickRun(p, []linsys.Kind{linsys.Direct, linsys.Auto, linsys.Auto, linsys.Auto}[seed%4], 0)
				run.mustSolve(t, nil)
				if distance := relativeDistance(run.x(), want); distance > 1e-4 {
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
		first := solve(t, p)
		floats.Scale(-1, mirrored.Q)
		clear(mirrored.Upper)
		floats.AddConst(-0.8*floats.Max(first.x()), mirrored.Lower)
		for name, p := range map[string]*model.Problem{"as given": p, "permuted": permuted(t, p, rand.New(rand.NewPCG(1, 2))), "boxed": mirrored} {
			if run := solve(t, p); run.ledger.Iterations > mostSteps || run.cycles() > mostCycles {
				t.Errorf("%v %s: %d steps and %d cycles", m, name, run.ledger.Iterations, run.cycles())
			}
		}
	}
}

func TestAnswerDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for _, m := range []member{obstacle, convection, {gen.Expander, 1000}} {
		p := m.problem(t, 1)
		want := solve(t, p)
		n := p.N()
		ones, wide := factors(rng, n, 1, 0), factors(rng, n, 1, 2)
		for name, scale := range map[string][2][]float64{
			"tiny": {factors(rng, n, 1e-12, 0), ones}, "huge": {factors(rng, n, 1e12, 0), ones},
			"rows": {wide, ones}, "columns": {ones, wide}, "both alike": {wide, wide},
		} {
			scaled := transformed(t, p, scale[0], scale[1], identity(n))
			if !suits(scaled) {
				if m.family != gen.Expander || name == "rows" {
					t.Errorf("%v, %s: does not suit", m, name)
				}
				continue
			}
			run := solve(t, scaled)
			if floats.Mul(run.x(), scale[1]); relativeDistance(run.x(), want.x()) > 1e-4 || run.rough > 2*want.rough {
				t.Errorf("%v, %s: off by %g after %d steps", m, name, relativeDistance(run.x(), want.x()), run.ledger.Iterations)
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
		if got := suits(denseProblem(t, c.entries, []float64{1, 1, 1})); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func suits(p *model.Problem) bool { return p.Structure().Dominance().Relaxes }

func denseProblem(t *testing.T, entries, q []float64) *model.Problem {
	m, err := sparsemat.From(mat.NewDense(len(q), len(q), entries))
	if err != nil {
		t.Fatal(err)
	}
	return methodtest.Standard(m, q)
}

func TestResolvesAllocateNoWorkspace(t *testing.T) {
	const answerAndStructure = 12
	rng := rand.New(rand.NewPCG(1, 4))
	problems := []*model.Problem{permuted(t, obstacle.problem(t, 1), rng)}
	for _, m := range suitable {
		problems = append(problems, m.problem(t, 1))
	}
	for k, p := range problems {
		run := solve(t, p)
		start, change := make([]float64, p.N()), factors(rng, p.N(), 1, 0.01)
		allocs := testing.AllocsPerRun(3, func() {
			copy(start, run.x())
			floats.Mul(p.Q, change)
			floats.Scale(1.01, p.M.Value)
			p.Touch(model.NewValues)
			run.mustSolve(t, start)
		})
		// The referee makes x and s, and the structure and units are found afresh. The methods make nothing.
		if allocs > answerAndStructure {
			t.Errorf("problem %d: %v allocations", k, allocs)
		}
	}
}

func TestColdRunsGiveTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	problems := []*model.Problem{permuted(t, convection.problem(t, 1), rng), permuted(t, suitable[2].problem(t, 1), rng)}
	for _, m := range suitable {
		problems = append(problems, m.problem(t, 1))
	}
	for k, p := range problems {
		fresh := solve(t, p)
		q := slices.Clone(p.Q)
		floats.Mul(p.Q, factors(rng, p.N(), 1, 1))
		run := solve(t, p)
		copy(p.Q, q)
		p.Touch(model.NewVectors)
		if run.mustSolve(t, nil); !slices.Equal(run.x(), fresh.x()) {
			t.Errorf("problem %d: an earlier run changed the answer by %g", k, relativeDistance(run.x(), fresh.x()))
		}
	}
}

func TestTimeStepsTakeOnePass(t *testing.T) {
	const steps = 100
	p, option := member{gen.AmericanOption, 5000}.instance(t, 1)
	run := solve(t, p)
	start, before := make([]float64, p.N()), run.ledger.Iterations
	for range steps {
		copy(start, run.x())
		option.NextQ(p.Q, start)
		p.Touch(model.NewVectors)
		run.mustSolve(t, start)
	}
	if passes := run.ledger.Iterations - before; passes > 3*steps/2 {
		t.Errorf("%d passes for %d time steps", passes, steps)
	}
}

func TestWarmStartWithAnyMatrix(t *testing.T) {
	for seed := range uint64(5) {
		p, instance := member{gen.Sufficient, 300}.instance(t, seed)
		floats.Mul(p.Q, factors(rand.New(rand.NewPCG(seed, 6)), p.N(), 1, 1e-6))
		if newQuickRun(p, linsys.Auto, 0).mustSolve(t, instance.Solution); suits(p) {
			t.Errorf("seed %d: the matrix is dominant", seed)
		}
	}
}

func TestMatrixFree(t *testing.T) {
	p := member{gen.Obstacle2D, 20}.problem(t, 1)
	want := solve(t, p)
	m := p.M
	for _, op := range []linsys.Operator{struct{ linsys.Operator }{m}, struct{ linsys.DiagonalOperator }{m}} {
		p.Adopt(structure.Of(op), model.NewPattern)
		if run := solve(t, p); relativeDistance(run.x(), want.x()) > 1e-6 {
			t.Errorf("%T: off by %g", op, relativeDistance(run.x(), want.x()))
		}
	}
}

func TestGivesUpSoon(t *testing.T) {
	const mostSteps = 25
	indefinite := obstacle.problem(t, 1)
	for k, v := range indefinite.M.Value {
		indefinite.M.Value[k] = min(v, 0.9*v)
	}
	for name, p := range map[string]*model.Problem{
		"a Z-matrix with no solution":     indefinite,
		"tridiagonal with no solution":    denseProblem(t, []float64{1, -2, -2, 1}, []float64{-1, -1}),
		"singular with no solution":       denseProblem(t, []float64{2, -1, -1, -1, 2, -1, -1, -1, 2}, []float64{-1, -1, -1}),
		"unsuitable and with no solution": member{gen.Infeasible, 100}.problem(t, 1),
	} {
		run := newQuickRun(p, linsys.Auto, 0)
		run.isCorrection = true // which keeps refinement from proving it infeasible
		if o := run.from(t.Context(), nil); o.kind != stalled || run.ledger.Iterations > mostSteps {
			t.Errorf("%s: got %v after %d steps", name, o.err, run.ledger.Iterations)
		}
	}
}

func planned(t *testing.T, p *model.Problem) int64 {
	r := newQuickRun(p, linsys.Auto, 0)
	if _, err := r.Predict(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	return r.account.Peak()
}

func TestHonoursLimits(t *testing.T) {
	p := obstacle.problem(t, 1)
	run := newQuickRun(p, linsys.Auto, 0)
	run.ledger.MaxIterations = 2
	if o := run.from(t.Context(), nil); !errors.Is(o.err, ErrIterationLimit) || floats.Max(run.x()) == 0 {
		t.Errorf("got %v at the step limit, or no point was offered", o.err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if o := newQuickRun(p, linsys.Auto, 0).from(ctx, nil); !errors.Is(o.err, context.Canceled) {
		t.Errorf("got %v after cancellation", o.err)
	}
	planned := planned(t, p)
	for limit := int64(1000); limit < 3*planned/2; limit += planned / 5 {
		run := newQuickRun(p, linsys.Auto, limit)
		// The referee and the sweeps take under a third.
		if o := run.from(t.Context(), nil); o.kind != settled && (limit > planned/3 || run.neededBytes <= limit) {
			t.Errorf("got %v under a limit of %d", o.err, limit)
		}
		if run.release(); run.account.Used() != 0 {
			t.Errorf("%d bytes are still booked", run.account.Used())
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
		before := live()
		run := solve(t, p)
		held, booked := live()-before, float64(run.account.Used())
		if planned := planned(t, p); math.Abs(float64(planned)/held-1) > 0.2 || held > 1.1*booked || booked > 1.1*held+16*float64(p.N()) {
			t.Errorf("%v: planned %d, booked %.0f, holds %.0f", m, planned, booked, held)
		}
		runtime.KeepAlive(run)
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
				solve(b, p)
			}
		})
	}
}
