package lcp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// frame is a problem with its solution, and its entries in any order.
type frame struct {
	lcp.Problem
	x          []float64
	rows, cols []int32
	values     []float64
}

func newFrame(tb testing.TB, random *rand.Rand, n int, symmetric bool) (f frame) {
	dense := definite(random, n, symmetric)
	f.Problem, f.x = plant(tb, random, dense)
	f.M = dense
	for _, k := range random.Perm(n * n) {
		if v := dense.At(k/n, k%n); v != 0 {
			f.rows, f.cols, f.values = append(f.rows, int32(k/n)), append(f.cols, int32(k%n)), append(f.values, v)
		}
	}
	return f
}

func TestAFrameLoopOfAnySizeAndPatternAllocatesNothing(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector allocates")
	}
	random := rand.New(rand.NewPCG(1, 31))
	frames := []frame{{Problem: lcp.Problem{M: &sparsemat.Matrix{Ptr: []int32{0}}}}}
	for k, n := range []int{12, 1, 40, 40, 2, 90, 7, 130, 12} {
		frames = append(frames, newFrame(t, random, n, k%3 > 0))
	}
	solver := newSolver(t, frames[1].Problem, lcp.Settings{})
	var m sparsemat.Matrix
	var result lcp.Result
	loop := func() {
		for _, f := range frames {
			refilled := f.Problem
			refilled.M = &m
			if err := m.SetTriplets(len(f.Q), len(f.Q), f.rows, f.cols, f.values); err != nil {
				t.Fatal(err)
			}
			for _, p := range [...]lcp.Problem{refilled, f.Problem} {
				if err := solver.SetProblem(p); err != nil {
					t.Fatal(err)
				} else if err := solver.SolveInto(t.Context(), &result); err != nil || result.Status != lcp.Solved {
					t.Fatal(result.Message, err)
				}
				requireNear(t, result.X, f.x, 1e-9)
			}
		}
	}
	loop()
	if count := testing.AllocsPerRun(5, loop); count > 0 {
		t.Errorf("%v allocations in a loop", count)
	}
}

func TestSetProblemServesEveryRoute(t *testing.T) {
	for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton} {
		solver := newSolver(t, familyProblem(t, gen.Obstacle2D, 5), lcp.Settings{Method: method})
		for _, c := range []struct {
			family gen.Family
			size   int
		}{{gen.Obstacle2D, 50}, {gen.QPGrid, 12}, {gen.Obstacle2D, 60}, {gen.Sufficient, 1500}, {gen.Obstacle2D, 40}, {gen.AmericanOption, 1600}} {
			p := familyProblem(t, c.family, c.size)
			if err := solver.SetProblem(p); err != nil {
				t.Fatal(err)
			}
			solveAgain(t, solver, p)
			if solver.SetProblem(lcp.Problem{M: mat.NewDense(2, 2, nil), Q: []float64{1}}) == nil {
				t.Fatal("a faulty problem was taken")
			}
			solveAgain(t, solver, p)
		}
	}
}

func TestAPatternRewrittenInPlaceIsNoticedOrRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 31))
	first := newFrame(t, random, 30, true)
	m := &sparsemat.Matrix{}
	if err := m.SetTriplets(30, 30, first.rows, first.cols, first.values); err != nil {
		t.Fatal(err)
	}
	first.M = m
	solver := newSolver(t, first.Problem, lcp.Settings{Method: lcp.Mehrotra})
	solveAgain(t, solver, first.Problem)
	for k := range first.rows { // the same entries, for the unknowns in reverse
		first.rows[k], first.cols[k] = 29-first.rows[k], 29-first.cols[k]
	}
	if err := m.SetTriplets(30, 30, first.rows, first.cols, first.values); err != nil {
		t.Fatal(err)
	}
	if _, err := solver.Solve(t.Context()); !errors.Is(err, lcp.ErrProblem) {
		t.Errorf("without SetMatrix: %v", err)
	}
	p, x := plant(t, random, m)
	if err := errors.Join(solver.SetMatrix(m), solver.SetQ(p.Q), solver.SetBounds(p.Lower, p.Upper)); err != nil {
		t.Fatal(err)
	}
	requireNear(t, solveAgain(t, solver, p).X, x, 1e-6)
}

func TestCappedSolvesAddUp(t *testing.T) {
	const nearly = 1e-6 // near the tolerance, the residual is that of a stricter test
	for _, c := range []struct {
		family gen.Family
		size   int
		method lcp.Method
	}{
		{gen.Sufficient, 2000, lcp.Auto}, {gen.QPGrid, 25, lcp.Auto}, {gen.Obstacle2D, 80, lcp.Auto}, {gen.Contact3D, 7, lcp.Auto},
		{gen.Sufficient, 200, lcp.Mehrotra}, {gen.Obstacle2D, 40, lcp.Sweeps}, {gen.Obstacle2D, 60, lcp.Descent},
		{gen.Obstacle2D, 60, lcp.Newton}, {gen.Sufficient, 200, lcp.Newton}, {gen.Sufficient, 30, lcp.Lemke},
	} {
		p := familyProblem(t, c.family, c.size)
		needed := expect(t, lcp.Solved, p, lcp.Settings{Method: c.method}).Stats.Iterations
		solver, residual := newSolver(t, p, lcp.Settings{Method: c.method, MaxIterations: 3}), inf
		for call := 1; ; call++ {
			result, err := solver.Solve(t.Context())
			if err != nil || result.Status == lcp.Solved {
				checked(t, lcp.Solved, p, result, err)
				break
			} else if result.Status != lcp.IterationLimit || result.Residual > max(residual, nearly) || call > 2+needed {
				t.Errorf("%s by %s: call %d is %s at %g, after %g; one solve takes %d iterations", c.family, c.method, call, result.Status, result.Residual, residual, needed)
				break
			}
			residual = result.Residual
		}
	}
}

func TestNoRescueStopsAfterTheSearchForAProof(t *testing.T) {
	// The inequalities can be met, but the first two unknowns have no solution.
	const n = 30
	m, q := definite(rand.New(rand.NewPCG(3, 31)), n, false), slices.Repeat([]float64{-1}, n)
	m.SetRow(0, slices.Concat([]float64{0, 1}, make([]float64, n-2)))
	m.SetRow(1, slices.Concat([]float64{0, 1}, make([]float64, n-2)))
	q[1] = 1
	for _, noRescue := range []bool{false, true} {
		result, err := lcp.Solve(t.Context(), lcp.Problem{M: m, Q: q}, &lcp.Settings{NoRescue: noRescue})
		if err != nil || result.Status == lcp.Solved || result.Status == lcp.Infeasible || strings.Contains(result.Message, "homotopy") == noRescue {
			t.Errorf("NoRescue %v: %v, %v", noRescue, result, err)
		}
	}
	expect(t, lcp.Infeasible, familyProblem(t, gen.Infeasible, 30), lcp.Settings{NoRescue: true})
}

// smallProgram is the optimality system of a strictly convex program, whose constraints
// each hold three unknowns. Planting makes equations of some.
func smallProgram(random *rand.Rand, unknowns, constraints int) *mat.Dense {
	m := mat.NewDense(unknowns+constraints, unknowns+constraints, nil)
	for j := range unknowns {
		m.Set(j, j, 1+random.Float64())
	}
	for i := unknowns; i < unknowns+constraints; i++ {
		for _, j := range random.Perm(unknowns)[:3] {
			m.Set(i, j, random.NormFloat64())
			m.Set(j, i, -m.At(i, j))
		}
	}
	return m
}

func TestTheTableauSolvesSmallProblemsWithAZeroDiagonal(t *testing.T) {
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 32))
		skew := definite(random, 2+random.IntN(30), true)
		skew.Apply(func(i, j int, v float64) float64 { return v * float64(min(max(i-j, -1), 1)) }, skew)
		for kind, m := range []*mat.Dense{skew, smallProgram(random, 3+random.IntN(20), 1+random.IntN(20))} {
			p, _ := plant(t, random, m)
			result, err := lcp.Solve(t.Context(), p, nil)
			if stats := checked(t, lcp.Solved, p, result, err).Stats; stats.Factorizations > 0 || stats.Iterations > 1 {
				t.Errorf("seed %d, kind %d: %+v", seed, kind, stats)
			}
		}
	}
}

func BenchmarkWarmSmallProgram(b *testing.B) {
	for _, n := range []int{12, 24, 48, 120} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 33))
			p, x := plant(b, random, smallProgram(random, 3*n/4, n/4))
			for i := range p.Lower {
				if i%3 == 0 && p.Lower[i] < x[i] && x[i] < p.Upper[i] {
					p.Lower[i], p.Upper[i] = -inf, inf
				}
			}
			solver, err := lcp.NewSolver(p, nil)
			var result lcp.Result
			for frame := 0; b.Loop(); frame++ {
				q := slices.Clone(p.Q)
				for i := range 3 * n / 4 {
					q[i] += 0.1 * math.Sin(float64(frame)/10+float64(i))
				}
				if err = errors.Join(err, solver.SetQ(q), solver.SolveInto(b.Context(), &result)); err != nil || result.Status != lcp.Solved {
					b.Fatal(result.Status, err)
				}
			}
		})
	}
}
