package darvay

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

const (
	// A run has stalled when the steps of a whole window of iterations add up to
	// almost nothing and have stopped growing. A short step alone is no sign: on
	// a matrix with a large handicap, steps start near 1/√κ and grow steadily.
	window       = 250
	leastAdvance = 1e-4
	leastGrowth  = 2
	// finishSpacing is how far μ must fall between two tries at the finish,
	// each of which costs a factorisation.
	finishSpacing = 10
	// exhaustion is how far μ may fall below its value at the stop test. Past
	// that, only rounding keeps the point from being accepted.
	exhaustion = 1e-60
)

// monitor follows the progress of one run.
type monitor struct {
	gapScale, residualScale float64 // the denominators of the paper's stop test

	iterations        int
	epsilonIterations int
	epsilonMu         float64 // μ when the stop test first held, or 0
	finishMu          float64 // μ at or below which the finish is next tried

	longestStep          float64 // in this iteration
	advance, lastAdvance float64 // the sums of steps in this window and the one before
}

func newMonitor(firstGap, normQ float64) monitor {
	return monitor{gapScale: 1 + firstGap, residualScale: 1 + normQ, finishMu: math.Inf(1)}
}

// count records a step that aimed at a smaller μ.
func (o *monitor) count(step float64) {
	o.longestStep = max(o.longestStep, step)
	o.advance += step
}

// paperError is what the paper's stop test compares with ε.
func (m *Method) paperError() float64 {
	return max(m.mu*float64(len(m.x))/m.monitor.gapScale, floats.Norm(m.residual, 2)/m.monitor.residualScale)
}

// finish tries for an accepted point, once the paper's stop test has held.
func (m *Method) finish(ctx context.Context) (solved bool, err error) {
	o := &m.monitor
	if o.epsilonMu == 0 {
		if !(m.paperError() <= m.Epsilon) {
			return false, nil
		}
		o.epsilonIterations, o.epsilonMu = o.iterations, m.mu
	}
	if m.mu > o.finishMu {
		return false, nil
	}
	o.finishMu = m.mu / finishSpacing
	if solved, err = m.host.Finish(ctx, m.x, m.s); solved || err != nil {
		return solved, err
	}
	return m.host.Offer(m.x) <= 1, nil
}

// endIteration reports an iteration to the host, and looks for a stall.
func (m *Method) endIteration() error {
	o := &m.monitor
	o.iterations++
	if err := m.host.Step(method.Progress{Residual: m.paperError(), Mu: m.mu, Step: o.longestStep}); err != nil {
		return err
	}
	o.longestStep = 0
	if m.mu < exhaustion*o.epsilonMu {
		return fmt.Errorf("%w: rounding errors keep the residual above the tolerance", method.ErrStalled)
	}
	if o.iterations%window == 0 {
		if o.advance < leastAdvance && o.advance <= leastGrowth*o.lastAdvance {
			return fmt.Errorf("%w: the last %d iterations advanced by %.1e of a step in all", method.ErrStalled, window, o.advance)
		}
		o.advance, o.lastAdvance = 0, o.advance
	}
	return nil
}
