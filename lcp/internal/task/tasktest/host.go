// Package tasktest lets a method be tested apart from the solver.
package tasktest

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// ErrSteps ends a run that passes Host.MaxSteps.
var ErrSteps = errors.New("too many steps")

// Standard returns the problem with the bounds 0 and +∞.
func Standard(m *sparsemat.Matrix, q []float64) *task.Problem {
	upper := make([]float64, len(q))
	floats.AddConst(math.Inf(1), upper)
	return &task.Problem{Op: m, M: m, Q: q, Lower: make([]float64, len(q)), Upper: upper}
}

// Host is a plain task.Host that judges points by the natural residual.
type Host struct {
	Problem         *task.Problem
	Account         *budget.Budget
	Steps, MaxSteps int
	// X is the last point offered, clipped to the bounds.
	X []float64

	s   []float64
	sys linsys.Backend
}

// NewHost returns a host for p with no memory limit.
func NewHost(p *task.Problem) *Host {
	return &Host{
		Problem: p, Account: budget.New(0), MaxSteps: 1_000_000,
		X: make([]float64, p.N()), s: make([]float64, p.N()),
	}
}

// MustSolve runs a method that was made for h, and fails the test unless it ends
// with a point that h accepts.
func (h *Host) MustSolve(tb testing.TB, method task.Method, start []float64) {
	tb.Helper()
	if err := method.Run(tb.Context(), start); err != nil {
		tb.Fatalf("after %d steps: %v", h.Steps, err)
	}
	if excess := h.Offer(h.X); excess > 1 {
		tb.Fatalf("the answer misses the tolerance by a factor of %g", excess)
	}
}

// Step implements task.Host.
func (h *Host) Step(task.Progress) error {
	if h.Steps++; h.Steps > h.MaxSteps {
		return ErrSteps
	}
	return nil
}

// Offer implements task.Host.
func (h *Host) Offer(x []float64) float64 {
	p := h.Problem
	for i, v := range x {
		h.X[i] = p.Clip(i, v)
	}
	p.Slack(h.s, h.X)
	worst := 0.0
	for i, v := range h.X {
		worst = max(worst, math.Abs(p.Natural(i, v, h.s[i])))
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst / (1 + floats.Norm(p.Q, math.Inf(1))) / h.Tolerance()
}

// Finish implements task.Host by offering x as it is.
func (h *Host) Finish(_ context.Context, _ linsys.Backend, x, _ []float64) (bool, error) {
	return h.Offer(x) <= 1, nil
}

// Backend implements task.Host.
func (h *Host) Backend(ctx context.Context) (_ linsys.Backend, err error) {
	if h.sys != nil {
		return h.sys, nil
	}
	if h.sys, err = linsys.New(linsys.Auto, linsys.Options{Threads: 1}); err != nil {
		return nil, err
	}
	return h.sys, h.sys.Analyze(ctx, h.Problem.Op)
}

// Budget implements task.Host.
func (h *Host) Budget() *budget.Budget { return h.Account }

// Tolerance implements task.Host.
func (h *Host) Tolerance() float64 { return 1e-8 }
