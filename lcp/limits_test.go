package lcp_test

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func TestTheIterationLimitLeavesTheBestPoint(t *testing.T) {
	var seen []int
	result := expect(t, lcp.IterationLimit, familyProblem(t, gen.QPGrid, 10), lcp.Settings{
		MaxIterations: 3, Progress: func(it lcp.Iteration) { seen = append(seen, it.Number) },
	})
	if result.Stats.Iterations != 3 || len(seen) != 3 || seen[2] != 3 || result.X == nil || !(result.Residual > 1e-8) {
		t.Errorf("iterations %d, seen %v, residual %g", result.Stats.Iterations, seen, result.Residual)
	}
}

func TestCancellationLeavesTheBestPoint(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := familyProblem(t, gen.QPGrid, 10)
	result, err := lcp.Solve(ctx, p, &lcp.Settings{Progress: func(lcp.Iteration) { cancel() }})
	if checked(t, lcp.Canceled, p, result, err); result.Stats.Iterations != 1 || len(result.X) != len(p.Q) {
		t.Errorf("%d iterations, and %d entries in x", result.Stats.Iterations, len(result.X))
	}
}

func TestTheTimeLimitIsAStatus(t *testing.T) {
	expect(t, lcp.TimeLimit, familyProblem(t, gen.QPGrid, 10), lcp.Settings{TimeLimit: time.Nanosecond})
}

func TestTheStatedNeedIsEnough(t *testing.T) {
	for _, settings := range []lcp.Settings{{}, {Method: lcp.Mehrotra, Linsys: linsys.Direct}} {
		p := familyProblem(t, gen.Obstacle3D, 16)
		plan, err := lcp.Predict(t.Context(), p, &settings)
		if err != nil || !plan.Fits {
			t.Fatalf("%+v, %v", plan, err)
		}
		settings.MemoryLimit = plan.Bytes / 2
		if settings.Method == "" {
			settings.MemoryLimit /= 4
		}
		refused := expect(t, lcp.MemoryLimit, p, settings)
		if refused.Stats.PeakBytes > settings.MemoryLimit || refused.Stats.NeededBytes > plan.Bytes*3/2 {
			t.Errorf("limit %d, plan %d: %+v", settings.MemoryLimit, plan.Bytes, refused.Stats)
		}
		settings.MemoryLimit = refused.Stats.NeededBytes
		if peak := expect(t, lcp.Solved, p, settings).Stats.PeakBytes; peak > settings.MemoryLimit {
			t.Errorf("the peak %d is above the limit %d", peak, settings.MemoryLimit)
		}
	}
}

func TestFactorsThatDoNotFitGiveWayToKrylov(t *testing.T) {
	p, settings := familyProblem(t, gen.Obstacle3D, 20), lcp.Settings{Method: lcp.Mehrotra}
	free := expect(t, lcp.Solved, p, settings).Stats
	settings.MemoryLimit = free.PeakBytes * 2 / 3
	if tight := expect(t, lcp.Solved, p, settings).Stats; free.Linsys != linsys.LDL || tight.Linsys != linsys.Krylov {
		t.Errorf("%s without a limit, %s with one", free.Linsys, tight.Linsys)
	}
}

// Only factors can solve this problem's last systems in good time.
func TestHopelessKrylovSolvesEndWithTheNeedOfFactors(t *testing.T) {
	p := familyProblem(t, gen.QPGrid, 40)
	plan, err := lcp.Predict(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	refused := expect(t, lcp.MemoryLimit, p, lcp.Settings{MemoryLimit: plan.Bytes * 8 / 10})
	if refused.X == nil {
		t.Errorf("nothing was tried: %s", refused.Message)
	}
	expect(t, lcp.Solved, p, lcp.Settings{MemoryLimit: refused.Stats.NeededBytes})
}

func TestFaultyProblemsAreErrors(t *testing.T) {
	m, q := mat.NewDense(2, 2, []float64{1, 0, 0, 1}), []float64{1, 1}
	for name, p := range map[string]lcp.Problem{
		"no matrix":      {Q: q},
		"nil matrix":     {M: (*mat.Dense)(nil), Q: q},
		"both":           {M: m, Operator: chain(2), Q: q},
		"not square":     {M: mat.NewDense(2, 3, nil), Q: q},
		"NaN in M":       small(q, 1, math.NaN(), 0, 1),
		"broken storage": {M: &sparsemat.Matrix{Rows: 2, Cols: 2}, Q: q},
		"short q":        {M: m, Q: q[:1]},
		"infinite q":     {M: m, Q: []float64{1, inf}},
		"short bound":    {M: m, Q: q, Lower: q[:1]},
		"crossed bounds": {M: m, Q: q, Upper: []float64{1, -1}},
		"NaN bound":      {M: m, Q: q, Lower: []float64{0, math.NaN()}},
		"lower is +∞":    {M: m, Q: q, Lower: []float64{0, inf}},
	} {
		if _, err := lcp.Solve(t.Context(), p, nil); !errors.Is(err, lcp.ErrProblem) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFaultySettingsAreErrors(t *testing.T) {
	for _, settings := range []lcp.Settings{
		{Method: "simplex"}, {Method: lcp.Presolve}, {Linsys: "qr"}, {Linsys: linsys.LDL},
		{Tolerance: -1}, {Tolerance: math.NaN()}, {KappaMax: inf}, {MaxIterations: -1}, {Threads: -1},
		{Start: []float64{1}}, {Backend: &thomas{}, Linsys: linsys.LU}, {Preconditioner: &jacobi{}, Linsys: linsys.LU},
	} {
		if _, err := lcp.Solve(t.Context(), small([]float64{-1, -1}, 1, 2, 3, 7), &settings); !errors.Is(err, lcp.ErrSettings) {
			t.Errorf("%+v: %v", settings, err)
		}
	}
}

func TestVerifyRefusesFalseClaims(t *testing.T) {
	p := small([]float64{-4, 1}, 2, 1, 1, 2)
	hidden := small([]float64{1e12, -1}, 1, 0, 0, 1) // a large q must not hide the second row
	for name, claim := range map[string]struct {
		problem lcp.Problem
		result  lcp.Result
	}{
		"inexact":       {p, lcp.Result{Status: lcp.Solved, X: []float64{2.000001, 0}}},
		"out of bounds": {p, lcp.Result{Status: lcp.Solved, X: []float64{2, -1e-300}}},
		"NaN":           {p, lcp.Result{Status: lcp.Solved, X: []float64{2, math.NaN()}}},
		"no x":          {p, lcp.Result{Status: lcp.Solved}},
		"hidden row":    {hidden, lcp.Result{Status: lcp.Solved, X: []float64{0, 0}}},
		"leak":          {p, lcp.Result{Status: lcp.Infeasible, Farkas: []float64{1, 0}}},
		"sign":          {p, lcp.Result{Status: lcp.Infeasible, Farkas: []float64{0, -1}}},
		"no margin":     {p, lcp.Result{Status: lcp.Infeasible, Farkas: []float64{0, 0}}},
		"witness":       {p, lcp.Result{Status: lcp.NotSufficient, Witness: []float64{1, -1}}},
		"side witness":  {p, lcp.Result{Status: lcp.Stalled, Witness: []float64{1, -1}, WitnessClaim: lcp.NotP0}},
		"no status":     {p, lcp.Result{}},
	} {
		if err := lcp.Verify(claim.problem, &claim.result, 0); !errors.Is(err, lcp.ErrUnproven) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
