package lcp

import (
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
)

const (
	// One pass of equilibration is enough to tell the units of a problem, and
	// cheap beside the quickest of solves.
	unitPasses = 1
	// provisionalOffers is how many points that pass only the relative test a
	// method may offer, before refinement takes over.
	provisionalOffers = 4
)

// referee judges points and Farkas vectors on the user's own data, and keeps
// the best. Nothing else decides that a problem is solved or infeasible.
type referee struct {
	check.Checker // its Units are nil until M has been equilibrated
	account       *budget.Budget
	// outer is set if the problem is that of a correction to another's point.
	outer *refinement

	candidate []float64
	best      check.Point // handed over with the result, as is slack
	slack     []float64

	errors       check.Errors // of best; +∞ if there is none
	accepted     bool
	slackOfBest  bool
	improvements int

	// pending is a point that float64 may have kept from passing. It awaits refinement.
	pending, held []float64 // held is its storage
	pendingErrors check.Errors
	provisionals  int

	proof proof
}

func refereeBytes(n int) int64 { return budget.Floats(7, n) }

// begin prepares for a solve.
func (r *referee) begin() {
	if r.Units == nil {
		r.Units, _ = check.NewUnits(context.Background(), r.Problem, unitPasses) // only a context can fail it
	}
	n := r.Problem.N()
	if r.candidate == nil {
		r.candidate = pages.Make[float64](n)
	}
	r.best.X, r.slack = pages.Make[float64](n), pages.Make[float64](n)
}

// reset forgets the last solve.
func (r *referee) reset() {
	r.dropPending()
	r.best, r.slack, r.accepted, r.proof = check.Point{}, nil, false, proof{}
	r.errors = check.Errors{Local: math.Inf(1), Relative: math.Inf(1), UnitFree: math.Inf(1)}
}

func (r *referee) hasPoint() bool { return !math.IsInf(r.errors.Relative, 1) }
func (r *referee) settled() bool  { return r.accepted || r.proof.y != nil }

// residual is the error that keeps a point from being accepted outright.
func (r *referee) residual(e check.Errors) float64 {
	if e.Relative > r.Tolerance {
		return e.Relative
	}
	return e.Local
}

// isBetter ranks points by the relative test, and those that pass it by the local one.
func (r *referee) isBetter(e, than check.Errors) bool {
	if max(e.Relative, than.Relative) <= r.Tolerance {
		return e.Local < than.Local
	}
	return e.Relative < than.Relative
}

// offer clips x to the bounds and returns its error as a multiple of the
// tolerance. That is at most 1 if the point is accepted, and also if it is as
// good as the method can make it, so that refinement must take over.
func (r *referee) offer(x []float64) float64 {
	for i, xi := range x {
		r.candidate[i] = r.Problem.Clip(i, xi) + 0 // adding 0 turns −0 into 0
	}
	e := r.Measure(check.Point{X: r.candidate}, r.slack, r.Tolerance)
	if r.outer != nil {
		e = r.outer.judge(r.candidate, e)
	}
	excess := r.residual(e) / r.Tolerance
	if provisional := e.Relative <= r.Tolerance; excess > 1 && (provisional || e.Avoidable <= r.Tolerance) {
		r.provisionals++
		if r.hold(r.candidate, e) && (e.Avoidable <= r.Tolerance || r.provisionals >= provisionalOffers) {
			excess = 1
		}
	}
	if r.slackOfBest = r.takes(e); r.slackOfBest {
		r.best, r.candidate = check.Point{X: r.candidate}, r.best.X
	}
	return excess
}

// takes reports whether a point with these errors is to be the best, and notes
// them if so. Among accepted points the latest is kept: methods polish as they end.
func (r *referee) takes(e check.Errors) bool {
	if e.Local > r.Tolerance && (r.accepted || !r.isBetter(e, r.errors)) {
		return false
	}
	r.errors, r.accepted = e, e.Local <= r.Tolerance
	r.improvements++
	return true
}

// keep copies a point that is not the referee's own into best.
func (r *referee) keep(pt check.Point) {
	copy(r.best.X, pt.X)
	r.best.Correction, r.slackOfBest = slices.Clone(pt.Correction), false
}

// hold makes x the pending point, unless that is better already. It reports
// whether there is one.
func (r *referee) hold(x []float64, e check.Errors) bool {
	if r.pending != nil && !r.isBetter(e, r.pendingErrors) {
		return true
	}
	if r.held == nil && r.account.Reserve(budget.Floats(1, len(x))) != nil {
		return false
	}
	r.held = append(r.held[:0], x...)
	r.pending, r.pendingErrors = r.held, e
	return true
}

func (r *referee) dropPending() { r.pending, r.provisionals = nil, 0 }

// handOver puts the best point and any proof in the result.
func (r *referee) handOver(result *Result) {
	result.Residual = math.NaN()
	if !r.accepted {
		result.Farkas, result.FarkasRadius = r.proof.y, r.proof.radius
	}
	if !r.hasPoint() {
		return
	}
	if !r.slackOfBest {
		check.Slack(r.Problem, r.best, r.slack)
	}
	result.X, result.Correction, result.S = r.best.X, r.best.Correction, r.slack
	if result.Residual = r.residual(r.errors); r.accepted {
		result.Residual = r.errors.Relative
	}
}
