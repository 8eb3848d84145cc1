package driver

import (
	"cmp"
	"fmt"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
)

var (
	errProved   = fmt.Errorf("%w: the problem is infeasible", method.ErrStalled)
	errConflict = fmt.Errorf("%w: presolve found a row that cannot hold", method.ErrStalled)
	errCrossed  = fmt.Errorf("%w: a huge limit binds", method.ErrStalled)
)

// host implements method.Host for one method on one form.
type host struct {
	*form
	space *workspace.Space
}

func (h *host) Workspace() *workspace.Space { return h.space }
func (h *host) Offer(x []float64) float64   { return h.offer(x) }
func (h *host) Tolerance() float64          { return h.Settings.Tolerance }
func (h *host) Threads() int                { return h.Settings.Threads }

func (h *host) Step(progress method.Progress) error {
	h.ledger.Kappa = max(h.ledger.Kappa, h.referee.Watcher.Kappa())
	progress.Work = cmp.Or(progress.Work, stepWork(h.problem)) + h.chargeBackend()
	return h.ledger.step(progress, h.Tolerance())
}

// proves reports whether y, given for this form, proves the user's problem infeasible.
func (f *form) proves(y []float64) bool {
	return f.referee.OfferFarkas(f.ledger.Context, f.Lift(y, transform.Multiplier))
}

// watcher books the memory of the referee's.
func (h *host) watcher() *witness.Watcher {
	h.space.Book(witness.Bytes(h.job.problem.N()))
	return h.referee.Watcher
}

// observer looks in an interior-point run for evidence about M, for a proof of
// infeasibility, and for a huge limit that binds.
type observer struct {
	*host
	watcher *witness.Watcher
}

func (o observer) Direction(dx []float64) { o.watcher.Observe(o.Lift(dx, transform.Direction)) }

func (o observer) Ray(y []float64) error {
	if o.proves(y) {
		return errProved
	}
	return nil
}

func (o observer) Point(x []float64) error {
	if o.isRelaxed() && o.presolve.Crossed(x) {
		return errCrossed
	}
	return nil
}

// slot is a method with its host.
type slot struct {
	method.Method
	host
	anyPattern bool
	// reporter is the method, if it has a linear solver of its own.
	reporter interface{ Stats() linsys.Stats }
	charged  linsys.Stats
}

// charge tells the ledger what a run has taken beside its iterations.
func (s *slot) charge() {
	s.ledger.Kappa = max(s.ledger.Kappa, s.referee.Watcher.Kappa())
	if s.reporter != nil {
		if s.ledger.charge(s.reporter.Stats(), &s.charged, s.problem); s.charged.NeededBytes > 0 {
			s.need(s.account.Used() + s.charged.NeededBytes)
		}
	}
	s.chargeBackend()
}
