// Package sweeps is projected successive over-relaxation. It needs little
// memory, and is the quickest method where M is well-conditioned and dominant.
package sweeps

import (
	"context"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// batch is the fewest sweeps over which their rate is measured. More would
	// measure better, and notice later that another method is quicker.
	batch = 3
	// quickSweeps are too few to be worth the risk of over-relaxing.
	quickSweeps = 30
	// At the best factor ω the rate tends to ω − 1, but only after a long transient.
	// A rate of (ω − 1)^keptPower is good enough to keep ω, and
	// (ω − 1)^expectedPower is what a new ω is expected to give.
	keptPower, expectedPower = 0.65, 0.5
	// spentShare of the sweeps so far is taken off the allowance. At 0, a rate that
	// keeps slowing could run for ever; at 1, a run is dropped just short of its end.
	spentShare = 0.5
	// trialBatches are enough to tell whether sweeps will do.
	trialBatches = 4
)

var errSlow = fmt.Errorf("%w: they converge too slowly", method.ErrStalled)

// Method implements method.Method. M must have entries and a positive diagonal.
type Method struct {
	Iterate
	least, allowed float64
}

// New returns the method. After the least number of sweeps, it gives up once its
// rate no longer promises an end within the allowed number.
func New(p *model.Problem, host method.Host, least, allowed float64) *Method {
	return &Method{NewIterate(p, host, host.Workspace()), least, allowed}
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	m.Begin(start)
	for sor := (relaxation{omega: 1, allowed: m.allowed}); ; {
		residual := sor.batch(&m.Iterate)
		if err := m.Report(ctx, residual); err != nil || m.Accepted(residual) {
			return m.End(err)
		}
		if sor.adapt(m.Target / residual) {
			continue
		} else if !(sor.last < sor.first) && sor.omega > 1 {
			sor = relaxation{omega: 1, allowed: sor.allowed, sweeps: sor.sweeps, plain: true}
		}
		if float64(sor.sweeps) > m.least || !(residual > 0) {
			return m.End(errSlow)
		}
	}
}

// Promising tries the first few sweeps of a run.
func (m *Method) Promising(start []float64) bool {
	m.Begin(start)
	sor := relaxation{omega: 1, allowed: m.allowed}
	for range trialBatches {
		if residual := sor.batch(&m.Iterate); residual <= m.Target || !sor.adapt(m.Target/residual) {
			return residual <= m.Target
		}
	}
	return true
}

// relaxation is successive over-relaxation that finds its own factor from the
// rate that it measures (Hageman and Young, 1981).
type relaxation struct {
	omega, allowed float64
	sweeps         int
	plain          bool // over-relaxing has failed, as it may without symmetry
	// first and last are the total moves of two sweeps with this factor, span apart.
	first, last float64
	span        int
}

// batch makes a few sweeps and returns the error that the last one met.
func (r *relaxation) batch(it *Iterate) (residual float64) {
	for measured := 0; measured < batch; {
		r.sweeps++
		r.last, residual = it.Sweep(r.omega)
		it.Work += float64(it.M.NNZ() + len(it.X))
		if r.first == 0 {
			r.first = r.last
		} else {
			r.span, measured = r.span+1, measured+1
		}
		if residual /= r.omega; residual <= it.Target || math.IsNaN(r.last) {
			break
		}
	}
	return min(residual, r.last) // NaN if the total is
}

// adapt raises the factor if that is called for. It reports whether the error
// can be expected to shrink by the given ratio in time.
func (r *relaxation) adapt(ratio float64) bool {
	rate := math.Pow(r.last/r.first, 1/float64(r.span))
	if !(rate < 1) {
		return false
	}
	if !r.plain && math.Pow(rate, quickSweeps) > ratio && rate > math.Pow(r.omega-1, keptPower) {
		jacobi := (rate + r.omega - 1) / (r.omega * math.Sqrt(rate))
		r.omega = 2 / (1 + math.Sqrt(1-jacobi*jacobi))
		r.first, r.span, rate = 0, 0, min(rate, math.Pow(r.omega-1, expectedPower))
	}
	return math.Pow(rate, r.allowed-spentShare*float64(r.sweeps)) < ratio
}

// Sweep moves each unknown in turn omega times as far as would solve its row,
// within the bounds. It returns the sum and the largest of the moves.
func (it *Iterate) Sweep(omega float64) (total, largest float64) {
	moves := it.loop.Sweep(it.Division, pass{Iterate: it, omega: omega}, pass.sweep)
	return moves.Sum, moves.Largest
}

func (p pass) sweep(rows parallel.Span) (moves parallel.Total) {
	r := vector.Relaxation{M: p.M, X: p.X, Q: p.Q, Lower: p.Lower, Upper: p.Upper, Jacobi: p.Jacobi, Omega: p.omega}
	moves.Sum, moves.Largest = r.Sweep(rows.From, rows.To)
	return moves
}
