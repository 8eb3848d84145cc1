package lcp_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func newSolver(tb testing.TB, p lcp.Problem, settings lcp.Settings) *lcp.Solver {
	tb.Helper()
	solver, err := lcp.NewSolver(p, &settings)
	if err != nil {
		tb.Fatal(err)
	}
	return solver
}

func solveAgain(tb testing.TB, solver *lcp.Solver, p lcp.Problem) *lcp.Result {
	tb.Helper()
	result, err := solver.Solve(tb.Context())
	return checked(tb, lcp.Solved, p, result, err)
}

func TestSolverFollowsEveryChange(t *testing.T) {
	for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton, lcp.Lemke} {
		random := rand.New(rand.NewPCG(0, 6))
		m := matrixOf(t, definite(random, 40, true))
		p, _ := plant(t, random, m)
		solver := newSolver(t, p, lcp.Settings{Method: method})
		for step := range 24 {
			var err error
			switch step % 4 {
			case 1: // new values in place
				floats.Scale(1.5, m.Value)
				err = solver.SetMatrix(m)
			case 2: // the same pattern, but no longer symmetric
				floats.Scale(1.01, m.Value[:m.Ptr[20]])
				err = solver.SetMatrix(m)
			case 3: // a new pattern
				m = matrixOf(t, definite(random, 40, true))
				err = solver.SetMatrix(m)
			}
			p, x := plant(t, random, m)
			if err := errors.Join(err, solver.SetQ(p.Q), solver.SetBounds(p.Lower, p.Upper)); err != nil {
				t.Fatal(err)
			}
			requireNear(t, solveAgain(t, solver, p).X, x, 1e-5)
		}
	}
}

func TestTheCallerMayReuseWhatItHandedOver(t *testing.T) {
	p := familyProblem(t, gen.Sufficient, 60)
	old := matrixOf(t, p.M)
	solver := newSolver(t, p, lcp.Settings{Method: lcp.Mehrotra})
	want := solveAgain(t, solver, p).X
	p.M = &sparsemat.Matrix{Rows: old.Rows, Cols: old.Cols, Ptr: slices.Clone(old.Ptr), Index: slices.Clone(old.Index), Value: slices.Clone(old.Value)}
	if err := errors.Join(solver.SetMatrix(p.M), solver.SetStart(nil)); err != nil {
		t.Fatal(err)
	}
	for k := range old.Index {
		old.Index[k], old.Ptr[k%len(old.Ptr)] = -1, -1
	}
	requireNear(t, solveAgain(t, solver, p).X, want, 1e-9)

	slack := slices.Repeat([]float64{1}, len(p.Q))
	solver = newSolver(t, p, lcp.Settings{Method: lcp.Darvay, Darvay: lcp.DarvaySettings{StartSlack: slack}})
	floats.Scale(-1, slack)
	solveAgain(t, solver, p)
}

func TestAColdResolveRepeatsAFreshSolve(t *testing.T) {
	for family, size := range map[gen.Family]int{gen.QPGrid: 12, gen.Obstacle2D: 40, gen.Sufficient: 400, gen.Expander: 50} {
		p := familyProblem(t, family, size)
		solver := newSolver(t, inUnits(t, p, 1, 3), lcp.Settings{})
		solveAgain(t, solver, inUnits(t, p, 1, 3))
		if err := errors.Join(solver.SetQ(p.Q), solver.SetStart(nil)); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(solveAgain(t, solver, p).X, solveAgain(t, newSolver(t, p, lcp.Settings{}), p).X) {
			t.Errorf("%s: the bits differ", family)
		}
	}
}

func TestAResolveAllocatesOnlyItsResult(t *testing.T) {
	const resultAllocations = 3 // the Result, X and S
	for family, size := range map[gen.Family]int{gen.AmericanOption: 1000, gen.Obstacle2D: 50, gen.Sufficient: 500, gen.Expander: 500} {
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra} {
			p := familyProblem(t, family, size)
			solver := newSolver(t, p, lcp.Settings{Method: method, Threads: 1})
			resolve := func() {
				floats.Scale(1.001, p.Q)
				if err := solver.SetQ(p.Q); err != nil {
					t.Fatal(err)
				}
				if result, err := solver.Solve(t.Context()); err != nil || result.Status != lcp.Solved {
					t.Fatal(result, err)
				}
			}
			resolve()
			if count := testing.AllocsPerRun(10, resolve); count > resultAllocations {
				t.Errorf("%s by %s: %v allocations", family, method, count)
			}
		}
	}
}

func TestSolverRefusesFaultyChanges(t *testing.T) {
	p := small([]float64{-4, 1}, 2, 1, 1, 2)
	solver := newSolver(t, p, lcp.Settings{})
	for k, err := range []error{
		solver.SetQ([]float64{1}), solver.SetBounds([]float64{2, 2}, []float64{3, 1}),
		solver.SetMatrix(small([]float64{1}, 1).M), solver.SetStart([]float64{inf, 0}),
	} {
		if err == nil {
			t.Errorf("change %d was accepted", k)
		}
	}
	solveAgain(t, solver, p)
}
