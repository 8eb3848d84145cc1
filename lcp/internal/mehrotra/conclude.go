package mehrotra

import (
	"context"
	"fmt"
	"math"
	"os"

	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

var (
	errNoProgress = fmt.Errorf("%w: the error stopped falling", task.ErrStalled)
	errDiverged   = fmt.Errorf("%w: the iterates diverged", task.ErrStalled)
)

// progress follows the run, to time the finish and to notice a stall.
type progress struct {
	firstMu, mu            float64
	infeasibility          float64
	markMu, markInfeasible float64 // at the last real gain
	markExcess             float64
	idle                   int // iterations since then
	remaining float64 // the share of the first residual that the steps have left
	shortSteps int // in a row
	finishMu               float64
}

func (p *progress) record(mu, infeasibility float64) {
	if p.markExcess == 0 {
		p.remaining = 1
		p.firstMu, p.markMu, p.markInfeasible, p.markExcess = mu, mu, infeasibility, math.Inf(1)
	}
	p.mu, p.infeasibility = mu, infeasibility
}

func (p *progress) recordStep(length float64) {
	p.remaining *= 1 - length
	if p.shortSteps++; length > K("short", 0.1) {
		p.shortSteps = 0
	}
}

// creeping reports whether the steps have become short while still far from feasible.
func (p *progress) creeping() bool { return p.shortSteps >= 3 && p.remaining > K("remain", 1e-8) }

// accuracy is the relative residual that the linear solves need. The error
// that they leave must stay below the multipliers of the inactive bounds,
// which shrink as μ, while the right-hand side shrinks only as √μ.
func (p *progress) accuracy() float64 {
	const finest = 1e-12
	if p.firstMu == 0 {
		return finest
	}
	return max(finest, K("acc", 1e-4)*math.Sqrt(min(1, p.mu/p.firstMu, p.mu)))
}

// advanced reports whether the run has halved one of its errors lately.
func (p *progress) advanced(excess float64, patience int) bool {
	// Below these, a smaller figure is rounding and no gain.
	const negligibleMu, negligibleResidual = 1e-40, 1e-15
	p.idle++
	if excess < p.markExcess/2 {
		p.markExcess, p.idle = excess, 0
	}
	if p.infeasibility < p.markInfeasible/2 && p.infeasibility > negligibleResidual {
		p.markInfeasible, p.idle = p.infeasibility, 0
	}
	if p.mu < p.markMu/2 && p.mu > negligibleMu {
		p.markMu, p.idle = p.mu, 0
	}
	return p.idle < patience
}

// conclude offers the new point, tries the finish when that looks ripe, and
// gives up when the run is going nowhere.
func (m *Method) conclude(ctx context.Context, length float64) (done bool, err error) {
	mu := m.at.mu()
	excess := m.host.Offer(m.at.x)
	if K("trace", 0) > 0 {
		fmt.Fprintf(os.Stderr, "   excess %.2e undecided %d\n", excess, m.undecided())
	}
	if err := m.host.Step(task.Progress{Residual: excess * m.host.Tolerance(), Mu: mu, Step: length}); err != nil && excess > 1 {
		return false, err
	}
	if !(mu < math.MaxFloat64) || math.IsInf(excess, 1) && math.IsNaN(m.progress.infeasibility) {
		return false, errDiverged
	}
	stuck := !m.progress.advanced(excess, m.options.Patience)
	if excess <= 1 || stuck || m.ripe(mu, excess) {
		if done, err = m.finish(ctx, excess <= 1); done || err != nil {
			return done, err
		}
		if K("trace", 0) > 0 {
			fmt.Fprintf(os.Stderr, "   finish failed\n")
		}
		m.progress.finishMu = mu
	}
	if stuck {
		return false, errNoProgress
	}
	return false, nil
}

// ripe reports whether the active set is clear enough to be worth a
// factorisation. After a miss, μ must fall a good deal before the next try.
func (m *Method) ripe(mu, excess float64) bool {
	if m.progress.finishMu > 0 && mu > m.progress.finishMu*K("again", 1e-3) {
		return false
	}
	return excess*m.host.Tolerance() < K("near", 1e-6) || excess*m.host.Tolerance() < K("near2", 1e-2) && m.undecided() == 0
}

// undecided counts the bounds whose gap and multiplier shrank alike in the
// last step, so that it is not yet clear which of the two is going to 0.
func (m *Method) undecided() int {
	const clearly = 3
	count := 0
	for k := range m.sides {
		gap, mult := m.shrinkage(k)
		if gap < clearly*mult && mult < clearly*gap {
			count++
		}
	}
	return count
}

// shrinkage is the factor by which a full step changed gap and multiplier k.
// Unlike their sizes, these do not depend on the units of the unknown.
func (m *Method) shrinkage(k int) (gap, mult float64) {
	return m.at.gap[k] / math.Abs(m.at.gap[k]-m.length*m.step.gap[k]), m.at.mult[k] / math.Abs(m.at.mult[k]-m.length*m.step.mult[k])
}

// finish puts each unknown that is heading for a bound on it, and offers that
// point. Unless it is accepted, the host solves for the other unknowns.
func (m *Method) finish(ctx context.Context, solved bool) (done bool, err error) {
	x, s := m.trial.x, m.rhs
	copy(x, m.at.x)
	clear(s)
	for k, side := range m.sides {
		gap, mult := m.shrinkage(k)
		active := m.at.gap[k] < m.at.mult[k]
		if K("tapia", 1) > 0 && (gap < mult/3 || mult < gap/3) {
			active = gap < mult
		}
		if active {
			x[side.unknown], s[side.unknown] = side.bound(m.problem), float64(side.sign)*m.at.mult[k]
		}
	}
	if solved && m.host.Offer(x) <= 1 && K("always", 0) == 0 {
		return true, nil
	}
	done, err = m.host.Finish(ctx, m.sys, x, s)
	if solved {
		return true, nil
	}
	return done, err
}
