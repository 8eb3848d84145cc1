package driver

import (
	"cmp"
	"context"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method/finish"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/linsys"
)

// formKind names a form of the problem.
type formKind int

const (
	given          formKind = iota
	renumbered              // or as given, unless the unknowns are scattered
	presolved               // and scaled, without huge limits
	withEveryLimit          // the same with them, for an attempt that fails without
	formCount
)

// form is a form of the problem, with the backend and the methods that work on it.
type form struct {
	*job
	transform.Transform
	presolve *transform.Presolve // the same, if it is one
	space    *workspace.Space
	problem  *model.Problem
	seen     model.Version
	// offer maps a point back to the referee.
	offer func(x []float64) float64

	slots       map[string]*slot // the methods that are kept, by the name of their attempt
	hasAnalyses bool             // some of them are tied to the pattern

	sys          linsys.Backend
	finisher     *finish.Finisher
	backendSpace *workspace.Space
	// own is the built-in backend, if that is what sys is or wraps.
	own     linsys.Reporter
	charged linsys.Stats
	booked  int64
}

func newForm(j *job, kind formKind, w *workspace.Space) *form {
	f := &form{job: j, Transform: transform.Identity{Problem: j.problem}, space: w, slots: map[string]*slot{}, backendSpace: workspace.New(j.account)}
	switch kind {
	case renumbered:
		f.Transform = transform.NewRenumbering(j.problem, w)
	case presolved, withEveryLimit:
		f.presolve = transform.NewPresolve(j.problem, w, transform.PresolveOptions{Bold: kind == presolved, Reduce: j.presolves()})
		f.Transform = f.presolve
	}
	f.offer = func(x []float64) float64 { return j.referee.Offer(f.Lift(x, transform.Point)) }
	return f
}

func (f *form) update(ctx context.Context) (err error) {
	if err = f.space.Err(); err == nil {
		f.problem, err = f.Update(ctx)
	}
	if err == nil && f.problem.Since(&f.seen) == model.NewPattern {
		f.dropAnalyses()
	}
	return err
}

func (f *form) isRelaxed() bool { return f.presolve != nil && f.presolve.Relaxation.Relaxed }

// conflict returns the Farkas vector that presolve has come upon, or nil.
func (f *form) conflict() []float64 {
	if f.presolve == nil {
		return nil
	}
	return f.presolve.Conflict()
}

// mayMislead reports whether an attempt that fails on this form may succeed with every limit.
func (f *form) mayMislead() bool { return f.presolve != nil && f.presolve.MayMislead() }

// Backend implements method.Host.
func (f *form) Backend(ctx context.Context) (linsys.Backend, error) {
	if f.sys == nil {
		f.dropBackend() // what a failed call left
		if err := f.analyze(ctx); err != nil {
			return nil, err
		}
	}
	return f.sys, nil
}

func (f *form) analyze(ctx context.Context) error {
	w, p := f.backendSpace, f.problem
	// The backend may take all that is left, so the rest is booked first.
	f.finisher = finish.New(f.problem, f.offer, w)
	var scaled *transform.ScaledBackend
	if f.keepsMatrix() && f.presolve != nil {
		p, scaled = f.job.problem, f.presolve.Scaling.NewBackend(w)
	}
	sys, op, options := f.job.Backend, p.Op, linsys.Options{Threads: f.Threads, MemoryLimit: f.account.Spare()}
	if f.takingTurns { // each form's backend may grow
		options.MemoryLimit /= int64(formCount)
	}
	if p == f.job.problem {
		options.Preconditioner = f.Preconditioner
	}
	if sys == nil || p != f.job.problem {
		f.own, _ = linsys.New(f.Linsys, options) // the kind has been checked
		sys, op = f.own, p.Structure()
	}
	if scaled != nil {
		scaled.Backend, sys = sys, scaled
	}
	err := w.Err()
	if err == nil {
		err = f.account.Explain(sys.Analyze(ctx, op))
	}
	if err == nil && w.Book(sys.Bytes()) {
		f.sys, f.booked = sys, sys.Bytes()
	}
	return cmp.Or(err, w.Err())
}

// Finish implements method.Host.
func (f *form) Finish(ctx context.Context, x, s []float64) (bool, error) {
	return f.finisher.Run(ctx, f.sys, x, s)
}

// chargeBackend tells the ledger of the backend's work, and books what it has
// grown by, which its own limit has already allowed.
func (f *form) chargeBackend() (work float64) {
	if f.own == nil {
		return 0
	}
	if work = f.ledger.charge(f.own.Stats(), &f.charged, f.problem); f.sys == nil {
		return work
	}
	if f.charged.NeededBytes > 0 {
		f.need(f.account.Used() - f.booked + f.charged.NeededBytes)
	}
	if growth := f.own.Bytes() - f.booked; growth > 0 {
		growth = min(growth, f.account.Available()-1)
		f.backendSpace.Book(growth)
		f.booked += growth
	}
	return work
}

// restart makes a cold solve give the same bits as a first one. The analysis of
// a direct backend is kept.
func (f *form) restart() {
	if f.presolve == nil || f.sys == nil {
		f.dropAnalyses()
	} else if own, ok := f.own.(interface{ Restart() bool }); !ok || !own.Restart() {
		f.dropWork()
	}
}

func (f *form) dropBackend() {
	f.backendSpace.Release()
	f.sys, f.finisher, f.own, f.charged, f.booked = nil, nil, nil, linsys.Stats{}, 0
}

func (f *form) dropMethods() {
	for _, s := range f.slots {
		s.space.Release()
	}
	clear(f.slots)
	f.hasAnalyses = false
}

// dropAnalyses keeps only the methods that serve any pattern.
func (f *form) dropAnalyses() {
	if !f.hasAnalyses && f.finisher == nil {
		return
	}
	for name, s := range f.slots {
		if !s.anyPattern {
			s.space.Release()
			delete(f.slots, name)
		}
	}
	f.hasAnalyses = false
	f.dropBackend()
}

// dropWork leaves only the transform.
func (f *form) dropWork() {
	f.dropMethods()
	f.dropBackend()
}
