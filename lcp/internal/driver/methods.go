package driver

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/method/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/method/multilevel"
	"github.com/sparselcp/sparselcp/lcp/internal/method/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/method/sweeps"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// These make the methods that the table of attempts names.

// run is a method that needs no workspace of its own.
type run func(ctx context.Context, start []float64) error

func (r run) Run(ctx context.Context, start []float64) error { return r(ctx, start) }

// plain is the builder of a method that has no options.
func plain[M method.Method](newMethod func(*model.Problem, method.Host) M) func(*host) method.Method {
	return func(h *host) method.Method { return newMethod(h.problem, h) }
}

func newTrivial(h *host) method.Method {
	zero := workspace.Make[float64](h.space, h.problem.N())
	return run(func(context.Context, []float64) error {
		h.space.Vectors(h.problem.N(), &zero)
		if err := h.space.Err(); err != nil {
			return err
		}
		h.Offer(zero)
		return nil
	})
}

func newSweeps(h *host) method.Method     { return sweeps.New(h.problem, h, 0, sweepsWorth(h.problem)) }
func newSlowSweeps(h *host) method.Method { return sweeps.New(h.problem, h, 0, slowSweeps) }

func newPatientSweeps(h *host) method.Method {
	return sweeps.New(h.problem, h, patientSweeps, 10*slowSweeps)
}

func newMultilevel(h *host) method.Method { return multilevel.New(h.problem, h, h.namesBackend()) }

func newMultilevelOnFactors(h *host) method.Method { return multilevel.New(h.problem, h, true) }

func newMehrotra(options mehrotra.Options) func(*host) method.Method {
	return func(h *host) method.Method {
		observed := options
		observed.Observer, observed.OfferAll = observer{h, h.watcher()}, h.referee.Shift() != nil
		if mayShrink(h.job) {
			observed.Shrinker = shrinker{h}
		}
		return mehrotra.New(h.problem, h, observed)
	}
}

func newSemismooth(options semismooth.Options) func(*host) method.Method {
	return func(h *host) method.Method { return semismooth.New(h.problem, h, options) }
}

func newLemke(h *host) method.Method { return pivoting(h, lemke.Options{}) }

func newLemkePolish(h *host) method.Method {
	return pivoting(h, lemke.Options{MaxPivots: 1 + briefPivots(h.problem.N())/4, MaxRestarts: -1})
}

func pivoting(h *host, options lemke.Options) method.Method {
	options.Ray = h.proves
	return lemke.New(h.problem, h, options)
}

func newEnumeration(h *host) method.Method { return lemke.Enumerate(h.problem, h, lemke.Options{}) }

func newDarvay(h *host) method.Method { return darvayWith(h, h.Darvay) }

// newWideDarvay is for sufficient matrices with a huge handicap. A wide
// neighbourhood takes a tenth of the iterations of the paper's.
func newWideDarvay(h *host) method.Method { return darvayWith(h, darvay.Params{Gamma: 0.1}) }

func darvayWith(h *host, params darvay.Params) method.Method {
	m := darvay.New(h.problem, h, h.watcher(), params)
	return run(func(ctx context.Context, start []float64) error {
		before := h.ledger.Iterations
		err := m.Run(ctx, start)
		if reached := m.EpsilonIterations(); reached > 0 {
			h.ledger.EpsilonIterations = before + reached
		}
		return err
	})
}
