package certify

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

// provisionalOffers is how many points that pass only the relative test a method
// may offer. More give it time to pass the local one; fewer start refinement sooner.
const provisionalOffers = 4

// Referee judges points and Farkas vectors on the user's own data, and keeps
// the best. Nothing else decides that a problem is solved or infeasible.
type Referee struct {
	Checker
	// Best is handed over with the result. Its Errors are +∞ if there is none.
	Best     model.Point
	Errors   Errors
	Accepted bool
	// Farkas, if not nil, rules out the solutions below Radius.
	Farkas []float64
	Radius float64
	// Pending is a point that float64 may have kept from passing. It awaits refinement.
	Pending       []float64
	PendingErrors Errors
	// Improvements counts the points and proofs that have been kept.
	Improvements int
	// Watcher sees the directions of the interior-point methods.
	Watcher *witness.Watcher

	space *workspace.Space
	// If the problem is a shift, its points are corrections, for outer to judge.
	outer *Referee
	shift *transform.Shift

	candidate, slack, held []float64 // held is the storage of Pending
	spareX, spareS         []float64
	largest                int // the size that is booked
	slackOfBest            bool
	provisionals           int
	failedRadius           float64       // of the last Farkas vector that could not be repaired
	isP                    class.Verdict // No stands for "not proved"
}

// NewReferee returns a referee that takes its memory from w.
func NewReferee(p *model.Problem, w *workspace.Space, tolerance, kappaMax float64, threads int) *Referee {
	return &Referee{Checker: Checker{Problem: p, Tolerance: tolerance, Threads: threads}, Watcher: witness.NewWatcher(p.M, kappaMax), space: w}
}

// Serve makes r the referee of the corrections to a point of outer's problem.
func (r *Referee) Serve(outer *Referee, shift *transform.Shift) { r.outer, r.shift = outer, shift }

// Shift is the problem of the corrections that r judges, or nil if it serves no other referee.
func (r *Referee) Shift() *transform.Shift { return r.shift }

// Begin forgets the last solve, and prepares for the next. The first time, it
// books otherBytes with its own.
func (r *Referee) Begin(otherBytes int64) error {
	inf, n := math.Inf(1), r.Problem.N()
	r.Best, r.Errors, r.Accepted = model.Point{}, Errors{Local: inf, Relative: inf, UnitFree: inf}, false
	r.Farkas, r.Radius, r.failedRadius, r.isP = nil, 0, 0, class.Unknown
	r.Watcher.Reset()
	if r.DropPending(); r.candidate == nil || len(r.candidate) != n || otherBytes > 0 {
		// The components, the best point and its slack, which each result takes with it, and the units.
		otherVectors := 5
		if n > mostPlain && r.Problem.Structure().Dominance().Relaxes {
			otherVectors-- // rows and columns share theirs
		}
		if r.space.Book(otherBytes + budget.Floats(otherVectors, max(0, n-r.largest))) {
			r.largest = max(n, r.largest)
		}
		r.space.Vectors(n, &r.candidate)
		if err := r.space.Err(); err != nil {
			r.space.Release()
			r.candidate, r.held, r.largest = nil, nil, 0
			return err
		}
	}
	r.Best.X, r.slack = model.Resize(&r.spareX, n), model.Resize(&r.spareS, n)
	r.spareX, r.spareS = nil, nil
	return nil
}

// Reclaim says that the best point and its slack were copied, so that the next solve can reuse them.
func (r *Referee) Reclaim() {
	if r.Best.X != nil {
		r.spareX, r.spareS = r.Best.X, r.slack
	}
}

// HasPoint reports whether there is a best point.
func (r *Referee) HasPoint() bool { return !math.IsInf(r.Errors.Relative, 1) }

// Settled reports whether there is a solution or a proof.
func (r *Referee) Settled() bool { return r.Accepted || r.Farkas != nil }

// Residual is the error that keeps a point from being accepted outright.
func (r *Referee) Residual(e Errors) float64 {
	if e.Relative > r.Tolerance {
		return e.Relative
	}
	return e.Local
}

// isBetter ranks points by the relative test, and those that pass it by the local one.
func (r *Referee) isBetter(e, than Errors) bool {
	if max(e.Relative, than.Relative) <= r.Tolerance {
		return e.Local < than.Local
	}
	return e.Relative < than.Relative
}

// Offer clips x to the bounds and returns its error as a multiple of the
// tolerance. That is at most 1 if the point is accepted, and also if it is as
// good as the method can make it, so that refinement must take over.
func (r *Referee) Offer(x []float64) float64 {
	for i, xi := range x {
		r.candidate[i] = r.Problem.Clip(i, xi) + 0 // adding 0 turns −0 into 0
	}
	e := r.Measure(model.Point{X: r.candidate}, r.slack, r.Tolerance)
	if r.outer != nil {
		e = r.judgeCorrection(e.UnitFree)
	}
	excess := r.Residual(e) / r.Tolerance
	if excess > 1 && min(e.Relative, e.Avoidable) <= r.Tolerance {
		r.provisionals++
		if r.Hold(r.candidate, e) && (e.Avoidable <= r.Tolerance || r.provisionals >= provisionalOffers) {
			excess = 1
		}
	}
	if r.slackOfBest = r.takes(e); r.slackOfBest {
		r.Best, r.candidate = model.Point{X: r.candidate}, r.Best.X
	}
	return excess
}

// judgeCorrection passes the corrected point to the outer referee. The correction
// itself counts only by the share of the error that it leaves.
func (r *Referee) judgeCorrection(left float64) Errors {
	const someGain = 0.5
	if outer := r.outer; left < someGain {
		// One word is simpler for the user, so it is tried if two pass.
		corrected := r.shift.Lift(r.candidate)
		for _, pt := range []model.Point{corrected, {X: corrected.X}} {
			e := outer.Measure(pt, outer.slack, outer.Tolerance)
			passes := e.Local <= outer.Tolerance
			if outer.slackOfBest = false; (passes || pt.Correction == nil) && outer.takes(e) {
				outer.keep(pt)
			}
			if !passes {
				break
			}
			left = 0
		}
	}
	return Errors{Local: left, Relative: left, UnitFree: left, Avoidable: left}
}

// takes reports whether a point with these errors is to be the best, and notes
// them if so. Among accepted points the latest is kept: methods polish as they end.
func (r *Referee) takes(e Errors) bool {
	if e.Local > r.Tolerance && (r.Accepted || !r.isBetter(e, r.Errors)) {
		return false
	}
	r.Errors, r.Accepted = e, e.Local <= r.Tolerance
	r.Improvements++
	return true
}

func (r *Referee) keep(pt model.Point) {
	copy(r.Best.X, pt.X)
	r.Best.Correction, r.slackOfBest = slices.Clone(pt.Correction), false
}

// Hold makes x the pending point, unless that is better already. It reports
// whether there is one.
func (r *Referee) Hold(x []float64, e Errors) bool {
	if r.Pending == nil || r.isBetter(e, r.PendingErrors) {
		r.space.Vectors(len(x), &r.held)
		copy(r.held, x)
		r.Pending, r.PendingErrors = r.held, e
	}
	return r.space.Err() == nil
}

// AcceptPending is for a point that passes the relative test, once
// infeasibility has been ruled out.
func (r *Referee) AcceptPending() {
	r.keep(model.Point{X: r.Pending})
	r.Errors, r.Accepted = r.PendingErrors, true
}

// DropPending forgets the pending point.
func (r *Referee) DropPending() { r.Pending, r.provisionals = nil, 0 }

// Last returns the point that was last offered, unless a Farkas vector has been since.
func (r *Referee) Last() []float64 {
	if r.slackOfBest {
		return r.Best.X
	}
	return r.candidate
}

// Slack returns M·x + q for the best point.
func (r *Referee) Slack() []float64 {
	if !r.slackOfBest {
		r.Problem.ExactSlack(r.slack, r.Best)
	}
	return r.slack
}
