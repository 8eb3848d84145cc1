package mehrotra

import "math"

// progress follows a run from its start, to notice when it is going nowhere.
type progress struct {
	first measures
	// shortSteps is how many steps in a row have been short, and sizeBeforeShort the size of x before them.
	shortSteps      int
	sizeBeforeShort float64
	// These say that the last step made x much larger, and that it had next to no length.
	growing, isBlocked bool
	// spentSteps counts the near misses that a smaller μ cannot mend.
	spentSteps int
	// The marks are the errors when each was last halved, and the size when it had last
	// grown. idle is the number of iterations since any of that happened.
	markMu, markInfeasibility, markNatural, markExcess, markSize float64
	idle                                                         int
}

func newProgress(first measures) progress {
	inf := math.Inf(1)
	return progress{first: first, markMu: inf, markInfeasibility: inf, markNatural: inf, markExcess: inf, markSize: first.size()}
}

func (p *progress) recordStep(length float64, before, after *measures) {
	if p.shortSteps++; length > shortStep {
		p.shortSteps = 0
	}
	p.growing = after.size() > growth*before.size()
	if p.shortSteps == 1 {
		p.sizeBeforeShort = before.size()
	}
	p.isBlocked = length < blockedStep
}

// creeps reports whether short steps are dragging x outward. While it grows fast
// the run finds its own way to a large solution, or to a proof.
func (p *progress) creeps(now *measures) bool {
	return p.shortSteps >= creepingSteps && now.size() > p.sizeBeforeShort && (p.isBlocked || !p.growing)
}

// lags reports whether the residual has fallen much less than μ, for no good reason.
func (p *progress) lags(now *measures) bool {
	return !p.growing && now.infeasibility*p.first.mu > mostLag*now.mu*p.first.infeasibility
}

// advanced reports whether the run has halved one of its errors lately, or grown.
func (p *progress) advanced(now *measures, excess float64, patience int) bool {
	// Below these, a smaller figure is rounding and no gain.
	const negligibleMu, negligibleInfeasibility = 1e-40, 1e-15
	p.idle++
	p.mark(&p.markExcess, excess, 0)
	p.mark(&p.markNatural, now.natural, negligibleInfeasibility)
	p.mark(&p.markInfeasibility, now.infeasibility, negligibleInfeasibility)
	p.mark(&p.markMu, now.mu, negligibleMu)
	if size := now.size(); size > sizeMark*p.markSize && size < largestSize {
		p.markSize, p.idle = size, 0
	}
	return p.idle < patience
}

func (p *progress) mark(mark *float64, now, negligible float64) {
	if now < *mark/2 && now > negligible {
		*mark, p.idle = now, 0
	}
}
