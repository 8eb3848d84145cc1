package mehrotra

import (
	"context"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

const (
	// nearEnough is the error below which the finish is tried. It succeeds more
	// often than not, and then saves several iterations.
	nearEnough = 1e-3
	// retryAfter is the factor by which μ must fall after a finish that missed.
	retryAfter = 1e-3
	// clearly is how much faster a gap must shrink than its multiplier, or the
	// reverse, to show which of the two is going to 0.
	clearly = 3
)

var (
	errNoProgress = fmt.Errorf("%w: the error stopped falling", method.ErrStalled)
	errDiverged   = fmt.Errorf("%w: the iterates diverged", method.ErrStalled)
)

// conclude offers the new point, tries the finish when that looks ripe, and
// gives up when the run is going nowhere.
func (m *Method) conclude(ctx context.Context) (done bool, err error) {
	mu, excess := m.at.mu(), m.host.Offer(m.at.x)
	residual := excess * m.host.Tolerance()
	if err := m.host.Step(method.Progress{Residual: residual, Mu: mu, Step: m.length}); err != nil {
		return false, err
	}
	if !(mu+m.progress.infeasibility < math.MaxFloat64) {
		return false, errDiverged
	}
	solved, stuck := excess <= 1, !m.progress.advanced(excess, m.options.Patience)
	ripe := residual < nearEnough && mu <= retryAfter*m.missedAt
	if solved || stuck || ripe {
		if done, err = m.finish(ctx, solved); done || solved || err != nil {
			return true, err
		}
		m.missedAt = mu
	}
	if stuck {
		return false, errNoProgress
	}
	return false, nil
}

// finish puts each unknown that is heading for a bound on it. Unless that alone
// gives a solution, the host solves for the other unknowns.
func (m *Method) finish(ctx context.Context, solved bool) (done bool, err error) {
	x, s := m.trial.x, m.rhs
	copy(x, m.at.x)
	clear(s)
	for k, side := range m.sides {
		if m.active(k) {
			x[side.unknown], s[side.unknown] = side.bound(m.problem), float64(side.sign)*m.at.mult[k]
		}
	}
	if solved && m.host.Offer(x) <= 1 {
		return true, nil
	}
	return m.host.Finish(ctx, x, s)
}

// active guesses whether bound k holds at the solution. The factors by which the
// last step changed its gap and multiplier (Tapia's indicators) decide if they
// can, since unlike the sizes they do not depend on units.
func (m *Method) active(k int) bool {
	gap, mult := m.at.gap[k], m.at.mult[k]
	gapRate, multRate := gap/math.Abs(gap-m.length*m.step.gap[k]), mult/math.Abs(mult-m.length*m.step.mult[k])
	if clearly*gapRate < multRate || clearly*multRate < gapRate {
		return gapRate < multRate
	}
	return gap < mult
}
