package lcp

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/finish"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// host serves the methods that work on one form of the problem. It implements
// task.Host.
type host struct {
	solver  *Solver
	problem *task.Problem
	// judge maps a point of this form back to the user's problem, and offers it.
	judge func(x []float64) float64
	// borrow, if set, supplies the backend in place of a new built-in one.
	borrow func(ctx context.Context) (linsys.Backend, error)

	sys      linsys.Backend
	finisher *finish.Finisher
	// own is the built-in backend, charged is its account when last charged to
	// the ledger, and booked is what it holds of the memory budget.
	own     linsys.Reporter
	charged linsys.Stats
	booked  int64
}

func (h *host) Step(progress task.Progress) error { return h.solver.step(progress) }
func (h *host) Offer(x []float64) float64         { return h.judge(x) }
func (h *host) Budget() *budget.Budget            { return h.solver.account }
func (h *host) Tolerance() float64                { return h.solver.settings.Tolerance }

func (h *host) Finish(ctx context.Context, sys linsys.Backend, x, s []float64) (bool, error) {
	if h.finisher == nil {
		h.finisher = finish.New(h.problem, h)
	}
	return h.finisher.Run(ctx, sys, x, s)
}

func (h *host) Backend(ctx context.Context) (linsys.Backend, error) {
	if h.sys != nil {
		return h.sys, nil
	}
	h.release() // what a failed call left
	// The backend may take all that is left, so the finish is booked first.
	if err := h.book(finish.Bytes(h.problem.N())); err != nil {
		return nil, err
	}
	if h.borrow != nil {
		sys, err := h.borrow(ctx)
		if err == nil {
			h.sys = sys
		}
		return sys, err
	}
	settings := &h.solver.settings
	options := linsys.Options{Threads: settings.Threads}
	if settings.MemoryLimit > 0 {
		options.MemoryLimit = h.Budget().Available()
	}
	if h.problem == &h.solver.problem {
		options.Preconditioner = settings.Preconditioner
	}
	own, err := linsys.New(settings.Linsys, options)
	if err != nil {
		return nil, err
	}
	h.own = own
	if err := own.Analyze(ctx, h.problem.Op); err != nil {
		return nil, h.Budget().Explain(err)
	}
	if err := h.book(own.Bytes()); err != nil {
		return nil, err
	}
	h.sys = own
	return own, nil
}

func (h *host) book(bytes int64) error {
	if err := h.Budget().Reserve(bytes); err != nil {
		return err
	}
	h.booked += bytes
	return nil
}

// settle charges the ledger with the backend's work, and books what it has
// grown by, which its own limit has already allowed.
func (h *host) settle() {
	if h.own == nil {
		return
	}
	now := h.own.Stats()
	h.solver.ledger.charge(now, h.charged)
	h.charged = now
	if h.sys == nil {
		return
	}
	if now.NeededBytes > 0 {
		h.solver.ledger.need(h.Budget().Used() - h.booked + finish.Bytes(h.problem.N()) + now.NeededBytes)
	}
	if growth := h.own.Bytes() + finish.Bytes(h.problem.N()) - h.booked; growth > 0 {
		_ = h.book(min(growth, h.Budget().Available()-1)) // cannot fail: it is no more than is available
	}
}

// restart makes the backend forget what earlier solves taught it. The analysis
// of a direct backend is kept.
func (h *host) restart() {
	if h.own == nil {
		return
	}
	if own, ok := h.own.(interface{ Restart() bool }); !ok || h.sys == nil || !own.Restart() {
		h.release()
	}
}

// release drops the backend, to make room for another method.
func (h *host) release() {
	h.settle()
	h.Budget().Release(h.booked)
	*h = host{solver: h.solver, problem: h.problem, judge: h.judge, borrow: h.borrow}
}
