package mehrotra

import "math"

// progress follows a run, to set the accuracy of its linear solves and to
// notice when it is going nowhere.
type progress struct {
	firstMu, mu, infeasibility float64
	// remaining is the share of the first residual that the steps have left.
	remaining float64
	// shortSteps is how many steps in a row have been short.
	shortSteps int
	// The marks are the errors when each was last halved, and idle is the
	// number of iterations since any was.
	markMu, markInfeasibility, markExcess float64
	idle                                  int
}

func newProgress(mu float64) progress {
	inf := math.Inf(1)
	return progress{firstMu: mu, remaining: 1, markMu: inf, markInfeasibility: inf, markExcess: inf}
}

func (p *progress) recordStep(length float64) {
	const short = 0.1
	p.remaining *= 1 - length
	if p.shortSteps++; length > short {
		p.shortSteps = 0
	}
}

// creeping reports whether the steps have become short before the point is feasible.
func (p *progress) creeping() bool {
	const steps, feasible = 3, 1e-8
	return p.shortSteps >= steps && p.remaining > feasible
}

// accuracy is the relative residual that the linear solves need. The error
// that they leave must stay below the multipliers of the inactive bounds,
// which shrink as μ, while the right-hand side shrinks only as √μ.
func (p *progress) accuracy() float64 {
	const coarsest, finest = 1e-3, 1e-12
	if p.firstMu == 0 {
		return finest // no bounds, so one exact step ends the run
	}
	return max(finest, coarsest*math.Sqrt(min(1, p.mu/p.firstMu, p.mu)))
}

// advanced reports whether the run has halved one of its errors lately.
func (p *progress) advanced(excess float64, patience int) bool {
	// Below these, a smaller figure is rounding and no gain.
	const negligibleMu, negligibleInfeasibility = 1e-40, 1e-15
	p.idle++
	p.mark(&p.markExcess, excess, 0)
	p.mark(&p.markInfeasibility, p.infeasibility, negligibleInfeasibility)
	p.mark(&p.markMu, p.mu, negligibleMu)
	return p.idle < patience
}

func (p *progress) mark(mark *float64, now, negligible float64) {
	if now < *mark/2 && now > negligible {
		*mark, p.idle = now, 0
	}
}
