// Package methodtest lets a method be tested apart from the solver.
package methodtest

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// ErrSteps ends a run that passes Host.MaxSteps.
var ErrSteps = errors.New("too many steps")

// Standard returns the problem with the bounds 0 and +∞.
func Standard(m *sparsemat.Matrix, q []float64) *model.Problem {
	upper := make([]float64, len(q))
	floats.AddConst(math.Inf(1), upper)
	return &model.Problem{Op: m, M: m, Q: q, Lower: make([]float64, len(q)), Upper: upper}
}

// Host is a plain method.Host that judges points by the natural residual.
type Host struct {
	Problem         *model.Problem
	Space           *workspace.Space
	Steps, MaxSteps int
	// X is the last point offered, clipped to the bounds.
	X []float64

	s   []float64
	sys linsys.Backend
}

// NewHost returns a host for p with no memory limit.
func NewHost(p *model.Problem) *Host {
	return &Host{
		Problem: p, Space: workspace.New(budget.New(0)), MaxSteps: 1_000_000,
		X: make([]float64, p.N()), s: make([]float64, p.N()),
	}
}

// Run runs a method that was made for h, if its workspace fitted.
func (h *Host) Run(ctx context.Context, m method.Method, start []float64) error {
	if err := h.Space.Err(); err != nil {
		return err
	}
	return m.Run(ctx, start)
}

// MustSolve runs a method that was made for h, and fails the test unless it ends
// with a point that h accepts.
func (h *Host) MustSolve(tb testing.TB, m method.Method, start []float64) {
	tb.Helper()
	if err := h.Run(tb.Context(), m, start); err != nil {
		tb.Fatalf("after %d steps: %v", h.Steps, err)
	}
	if excess := h.Offer(h.X); excess > 1 {
		tb.Fatalf("the answer misses the tolerance by a factor of %g", excess)
	}
}

// Threads implements method.Host.
func (h *Host) Threads() int { return 1 }

// Step implements method.Host.
func (h *Host) Step(method.Progress) error {
	if h.Steps++; h.Steps > h.MaxSteps {
		return ErrSteps
	}
	return nil
}

// Offer implements method.Host.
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

// Finish implements method.Host by offering x as it is.
func (h *Host) Finish(_ context.Context, x, _ []float64) (bool, error) {
	return h.Offer(x) <= 1, nil
}

// Backend implements method.Host.
func (h *Host) Backend(ctx context.Context) (_ linsys.Backend, err error) {
	if h.sys != nil {
		h.sys.(interface{ Restart() bool }).Restart() // as the driver does before a cold run
		return h.sys, nil
	}
	if h.sys, err = linsys.New(linsys.Auto, linsys.Options{Threads: 1}); err != nil {
		return nil, err
	}
	return h.sys, h.sys.Analyze(ctx, h.Problem.Op)
}

// Workspace implements method.Host.
func (h *Host) Workspace() *workspace.Space { return h.Space }

// Tolerance implements method.Host.
func (h *Host) Tolerance() float64 { return 1e-8 }
