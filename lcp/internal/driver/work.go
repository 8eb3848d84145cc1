package driver

import (
	"context"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

// Work is counted in entries of a sparse product, never by the clock, so that a
// run repeats. One takes a few nanoseconds.
const (
	// flopsPerWork is the speed of the dense kernels beside that of a product.
	flopsPerWork = 50
	// An entry of the factors costs factorPasses to assemble and store, and
	// solvePasses in the solves of one Newton step.
	factorPasses, solvePasses = 2, 3
	// A Newton step also passes over M and over its vectors so many times.
	matrixPasses, vectorPasses = 5, 60
	// orderingPasses over M stand for presolve, the analysis and the least fill. A
	// matrix within narrowBand of its diagonal is quick to order, and has no fill to speak of.
	narrowBand     = 8
	orderingPasses = 350
	// typicalIterations are those of an interior-point solve.
	typicalIterations = 20
	// An interior point that has to iterate costs krylovPrice least prices.
	krylovPrice = 30

	// A cheap route may always spend leastShare of the direct route's price. Then it
	// goes on while spent·remaining ≤ boldness·price², where remaining is what its
	// rate predicts. So a slow start is forgiven, since rates improve as the active
	// set settles, and the loss is about a third of the price when the route fails.
	// That is for the least price. The analysed one is no bound, and the interior point
	// mostly beats it from the point that the route leaves.
	leastShare, boldness, boldnessOnceAnalysed = 0.05, 0.3, 0.04
	// A route's own error must mostly fall overshoot times below the tolerance to pass the check.
	overshoot = 100
	// On an indefinite matrix the interior point may fail, so its price counts unsureRival times.
	unsureRival = 10
)

var errOutrun = fmt.Errorf("%w: its rate does not promise to beat factors", method.ErrStalled)

// stepWork is what a Newton step on p costs beside its linear algebra.
func stepWork(p *model.Problem) float64 {
	entries := p.N()
	if p.M != nil {
		entries = p.M.NNZ()
	}
	return matrixPasses*float64(entries) + vectorPasses*float64(p.N())
}

// factorWork is what one factorisation costs, with the solves of a Newton step.
func factorWork(stats linsys.Stats) float64 {
	return stats.FactorFlops/flopsPerWork + (factorPasses+solvePasses)*float64(stats.FactorEntries)
}

// leastPrice is the work of the direct route at the least, which is all that
// is known before M is ordered.
func leastPrice(j *job) float64 {
	entries, passes := int64(j.problem.M.NNZ()), float64(orderingPasses)
	if isNarrowBand(j) {
		passes = 0
	}
	return passes*float64(entries) + typicalIterations*(stepWork(j.problem)+factorWork(linsys.Stats{FactorEntries: entries / 2}))
}

// analysedPrice is the work that is left of the direct route, from its symbolic analysis.
func analysedPrice(j *job) float64 { return j.price }

// newPricing analyses the backend, which the interior point then finds ready.
func newPricing(h *host) method.Method {
	return run(func(ctx context.Context, _ []float64) error {
		// The backend takes what memory there is, so the interior point's is set aside.
		aside := workspace.Rehearsal(h.account)
		defer aside.Release()
		newMehrotra(mehrotra.Options{})(&host{form: h.form, space: aside})
		err := aside.Err()
		if err == nil {
			_, err = h.Backend(ctx)
		}
		if h.price = krylovPrice * leastPrice(h.job); err == nil && h.own.Stats().Kind != linsys.Krylov {
			h.price = typicalIterations * (stepWork(h.problem) + factorWork(h.own.Stats()))
		}
		return err
	})
}

// race follows a cheap route, and ends it once it does not promise to beat a price.
type race struct {
	price, grace, boldness, spent float64
	least                         float64 // error so far
	// The rate is measured since earlier, which lags between a half and three quarters behind.
	earlier, later struct{ spent, least float64 }
}

// continues records a step.
func (r *race) continues(progress method.Progress, tolerance float64) bool {
	if r.spent == 0 || progress.Residual < r.least {
		r.least = progress.Residual
	}
	if r.spent += progress.Work; r.spent >= 2*r.later.spent {
		r.earlier = r.later
		r.later.spent, r.later.least = r.spent, r.least
	}
	price := r.price
	if progress.Indefinite {
		price *= unsureRival
	}
	if r.spent <= max(leastShare, r.grace)*price || r.earlier.spent == 0 {
		return true
	}
	rate := math.Log(r.earlier.least/r.least) / (r.spent - r.earlier.spent)
	remaining := math.Log(max(r.least/tolerance, 1)*overshoot) / rate
	return r.spent*remaining <= r.boldness*price*price
}
