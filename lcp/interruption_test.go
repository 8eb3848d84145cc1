package lcp_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/internal/polltest"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
)

// route is a way through the solver, to an outcome that is known.
type route struct {
	problem  lcp.Problem
	settings lcp.Settings
	want     lcp.Status
	x        []float64 // the only solution, if there is one
}

// standardWith gives M the q for which the standard problem has a random solution.
func standardWith(t *testing.T, p lcp.Problem) route {
	random, m := rand.New(rand.NewPCG(2, 2)), matrixOf(t, p.M)
	x, q := make([]float64, m.Rows), make([]float64, m.Rows)
	for i := range x {
		x[i] = max(0, random.NormFloat64()+0.5)
	}
	m.MulVec(q, x)
	for i := range q {
		if q[i] = -q[i]; x[i] == 0 {
			q[i]++
		}
	}
	return route{problem: lcp.Problem{M: m, Q: q}, want: lcp.Solved, x: x}
}

func routes(t *testing.T) map[string]route {
	random := rand.New(rand.NewPCG(1, 1))
	all := map[string]route{
		"multigrid":  standardWith(t, familyProblem(t, gen.Obstacle2D, 50)),
		"triangular": standardWith(t, lcp.Problem{M: repeatedBlock(t, 4, [4]float64{1, 3, -2, 1})}),
		"infeasible": {problem: familyProblem(t, gen.Infeasible, 8), want: lcp.Infeasible},
	}
	for _, symmetric := range []bool{true, false} {
		r := standardWith(t, lcp.Problem{M: definite(random, 10, symmetric)})
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Darvay, lcp.Newton, lcp.Lemke} {
			for _, kind := range []linsys.Kind{linsys.Auto, linsys.Krylov, linsys.Dense} {
				if r.settings = (lcp.Settings{Method: method, Linsys: kind}); kind == linsys.Auto || method == lcp.Mehrotra || method == lcp.Newton {
					all[fmt.Sprintf("%s with %s, symmetric %t", method, kind, symmetric)] = r
				}
			}
		}
	}
	return all
}

// solver returns a new Solver for the route.
func (r route) solver(t *testing.T) *lcp.Solver {
	solver, err := lcp.NewSolver(r.problem, &r.settings)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

// arrives reports whether a solve reached the known outcome. It allows one other status.
func (r route) arrives(ctx context.Context, t *testing.T, solve func(context.Context) (*lcp.Result, error), other lcp.Status) bool {
	t.Helper()
	result, err := solve(ctx)
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != r.want && result.Status != other {
		t.Fatalf("under a limit of %d: %s (%s)", r.settings.MemoryLimit, result.Status, result.Message)
	}
	if limit := r.settings.MemoryLimit; limit > 0 && result.Stats.PeakBytes > limit ||
		result.Status == lcp.MemoryLimit && result.Stats.NeededBytes <= limit {
		t.Fatalf("under a limit of %d: %s, %+v", limit, result.Status, result.Stats)
	}
	if result.Status == lcp.Solved {
		requireNear(t, result.X, r.x, 1e-5)
	}
	return result.Status == r.want
}

func (r route) solveOnce(ctx context.Context) (*lcp.Result, error) {
	return lcp.Solve(ctx, r.problem, &r.settings)
}

func TestSolvesGoOnAfterStoppingAtEveryPoll(t *testing.T) {
	for name, r := range routes(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r.settings.Threads = 1
			polls := int64(0)
			r.arrives(polltest.Calling(func() { polls++ }), t, r.solveOnce, r.want)
			if r.arrives(polltest.EndingAt(1), t, r.solveOnce, lcp.Canceled) {
				t.Error("the first poll did not stop the solve")
			}
			for poll := range polls {
				// A warm start keeps all that the cancellation left, and a cold one keeps the analysis.
				for _, start := range [][]float64{nil, slices.Repeat([]float64{1}, len(r.problem.Q))} {
					solver := r.solver(t)
					r.arrives(polltest.EndingAt(1+poll), t, solver.Solve, lcp.Canceled)
					if err := solver.SetStart(start); err != nil {
						t.Fatal(err)
					}
					r.arrives(t.Context(), t, solver.Solve, r.want)
				}
			}
		})
	}
}

func TestSolvesEndOrRefuseUnderEveryMemoryLimit(t *testing.T) {
	for name, r := range routes(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			arrived := false
			for limit := int64(1); limit < 4<<20; limit += 64 + limit/12 {
				r.settings.MemoryLimit = limit
				if arrived = r.arrives(t.Context(), t, r.solveOnce, lcp.MemoryLimit); arrived && limit == 1 {
					t.Error("one byte was enough")
				}
				solver := r.solver(t)
				for range 2 {
					r.arrives(t.Context(), t, solver.Solve, lcp.MemoryLimit)
				}
			}
			if !arrived {
				t.Error("no limit was enough")
			}
		})
	}
}
