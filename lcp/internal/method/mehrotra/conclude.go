package mehrotra

import (
	"context"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/finish"
)

var (
	errNoProgress = fmt.Errorf("%w: the error stopped falling", method.ErrStalled)
	errDiverged   = fmt.Errorf("%w: the iterates diverged", method.ErrStalled)
)

// verdict is what the host said of the last point that it was offered.
type verdict struct {
	excess float64 // 0 before the first offer
	age    int     // the steps taken since
}

// conclude offers the new point if it may pass, tries the finish when that looks
// ripe, and gives up when the run is going nowhere.
func (m *Method) conclude(ctx context.Context) (done bool, err error) {
	now, tolerance := &m.now, m.host.Tolerance()
	residual, solved := now.natural, false
	if m.mayPass() {
		m.verdict = verdict{excess: m.host.Offer(m.at.x)}
		residual, solved = 0, m.verdict.excess <= 1
	}
	if m.verdict.excess > 0 {
		residual = m.verdict.excess * tolerance
	}
	if err := m.host.Step(method.Progress{Residual: residual, Mu: now.mu, Step: m.length.least()}); err != nil {
		return false, err
	}
	if !(now.mu+now.objective+now.residualNorm < math.MaxFloat64) {
		return false, errDiverged
	}
	if solved {
		return true, m.polish(ctx)
	}
	stuck := !m.progress.advanced(now, m.verdict.excess, m.options.Patience)
	if m.verdict.age == 0 && m.verdict.excess < offerFrom && now.mu*float64(len(m.sides)) < spentGap*now.objective {
		m.progress.spentSteps++
		stuck = stuck || m.progress.spentSteps > mostSpentSteps
	}
	if stuck || m.isRipe() {
		x, s := m.guess()
		if done, err = m.host.Finish(ctx, x, s); done || err != nil {
			return true, err
		}
		m.missedAt = now.mu
	}
	if stuck {
		return false, errNoProgress
	}
	return false, nil
}

// polish gives an accepted point exact zeros. The finish makes the rest exact too, if
// it has not been seen to miss, or if the point is only provisional.
func (m *Method) polish(ctx context.Context) (err error) {
	x, s := m.guess()
	excess := min(m.host.Offer(x), m.verdict.excess)
	if excess == method.Provisional || excess > finish.Exact && math.IsInf(m.missedAt, 1) {
		_, err = m.host.Finish(ctx, x, s)
	}
	return err
}

// mayPass reports whether the point is worth the host's check. Rounding leaves
// errors in proportion to x.
func (m *Method) mayPass() bool {
	const rounding = 1e-14
	skipped := min(math.Log(m.verdict.excess)/math.Log(quickestGain), mostSkipped)
	return m.options.OfferAll ||
		m.now.natural <= offerFrom*max(m.host.Tolerance(), rounding*m.now.size()) && float64(m.verdict.age) > skipped
}

// isRipe reports whether the finish is likely to guess right.
func (m *Method) isRipe() bool {
	now := &m.now
	if !(now.natural < nearEnough && now.mu*float64(len(m.sides)) <= nearGap*now.objective && now.mu <= retryAfter*m.missedAt) {
		return false
	}
	allowed := int(unclearShare * float64(len(m.sides)))
	if m.problem.Structure().IsSkew() {
		allowed = 0 // one wrong guess leaves a linear program's equations no solution
	}
	for k := range m.sides {
		if _, isClear := m.indicator(k); !isClear {
			if allowed--; allowed < 0 {
				return false
			}
		}
	}
	return true
}

// guess puts each unknown that is heading for a bound on it. The slack that it
// returns for any other is too small to say otherwise.
func (m *Method) guess() (x, s []float64) {
	p, x, s := m.problem, m.trial.x, m.rhs
	copy(x, m.at.x)
	clear(s)
	for k, side := range m.sides {
		i, sign, at := side.unknown, float64(side.sign), m.at.pairs[k]
		if active, _ := m.indicator(k); active {
			x[i], s[i] = side.bound(p), sign*at.mult
		} else if x[i] != p.Lower[i] && x[i] != p.Upper[i] {
			s[i] += sign * min(at.mult, at.gap/2)
		}
	}
	return x, s
}

// indicator guesses whether bound k holds at the solution. The factors by which the
// last step changed its gap and multiplier (Tapia's indicators) decide if they
// are clear, since unlike the sizes they do not depend on units. If both shrink, the
// pair is degenerate, and either guess will do.
func (m *Method) indicator(k int) (active, isClear bool) {
	at, back := m.at.pairs[k], lengths{-m.length[0], -m.length[1]}
	before := back.after(m.sides[k], at, m.step.pairs[k])
	gapRate, multRate := at.gap*math.Abs(before.mult), at.mult*math.Abs(before.gap)
	if clearly*gapRate < multRate || clearly*multRate < gapRate {
		return gapRate < multRate, true
	}
	return at.gap < at.mult, at.gap < shrinking*before.gap && at.mult < shrinking*before.mult
}
