package driver

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
)

// runaway is the size, in natural units, from which an iterate of the interior
// point is tried as a Farkas vector. A try costs a product with Mᵀ.
const runaway = 1e6

var (
	errProved  = fmt.Errorf("%w: the problem is infeasible", method.ErrStalled)
	errCrossed = fmt.Errorf("%w: a huge limit binds", method.ErrStalled)
)

// host implements method.Host for one method on one form.
type host struct {
	*form
	space *workspace.Space
}

func (h *host) Workspace() *workspace.Space { return h.space }
func (h *host) Offer(x []float64) float64   { return h.offer(x) }
func (h *host) Tolerance() float64          { return h.Settings.Tolerance }

func (h *host) Step(progress method.Progress) error {
	h.ledger.Kappa = max(h.ledger.Kappa, h.referee.Watcher.Kappa())
	progress.Work = cmp.Or(progress.Work, stepWork(h.problem)) + h.chargeBackend()
	return h.ledger.step(progress, h.Tolerance())
}

// proves reports whether y, given for this form, proves the user's problem infeasible.
func (h *host) proves(y []float64) bool {
	return h.referee.OfferFarkas(h.ledger.Context, h.Lift(y, transform.Multiplier))
}

// watcher books the memory of the referee's.
func (h *host) watcher() *witness.Watcher {
	h.space.Book(witness.Bytes(h.job.problem.N()))
	return h.referee.Watcher
}

// observer returns what looks in an interior-point direction for evidence about
// M, for a proof of infeasibility, and for a huge limit that binds.
func (h *host) observer() func(x, dx []float64) error {
	watcher := h.watcher()
	return func(x, dx []float64) error {
		watcher.Observe(h.Lift(dx, transform.Direction))
		if floats.Norm(x, math.Inf(1)) > runaway && (h.proves(dx) || h.proves(x)) {
			return errProved
		}
		if h.isRelaxed() && h.presolve.Crossed(x) {
			return errCrossed
		}
		return nil
	}
}

// slot is a method with its host.
type slot struct {
	method.Method
	host
	charged linsys.Stats
}

// charge tells the ledger what a run has taken beside its iterations.
func (s *slot) charge() {
	s.ledger.Kappa = max(s.ledger.Kappa, s.referee.Watcher.Kappa())
	if m, ok := s.Method.(interface{ Stats() linsys.Stats }); ok {
		if s.ledger.charge(m.Stats(), &s.charged, s.problem); s.charged.NeededBytes > 0 {
			s.need(s.account.Used() + s.charged.NeededBytes)
		}
	}
	s.chargeBackend()
}
