package lcp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

// One pass of equilibration is enough to tell the units of a problem, and
// cheap beside the quickest of solves.
const unitPasses = 1

// referee judges points and Farkas vectors on the user's own data, and keeps
// the best. Nothing else decides that a problem is solved or infeasible.
type referee struct {
	problem   *task.Problem
	tolerance float64
	units     *check.Units // nil until M has been equilibrated

	candidate []float64
	best      []float64 // handed over with the result, as is slack
	slack     []float64

	excess       float64 // of best, as a multiple of the tolerance; +∞ if there is none
	residual     float64
	slackOfBest  bool
	improvements int
	farkas       []float64
}

func refereeBytes(n int) int64 { return budget.Floats(6, n) }

// begin prepares for a solve.
func (r *referee) begin(ctx context.Context) (err error) {
	if r.units == nil {
		if r.units, err = check.NewUnits(ctx, r.problem, unitPasses); err != nil {
			return err
		}
	}
	r.units.Resize(r.problem)
	n := r.problem.N()
	if r.candidate == nil {
		r.candidate = pages.Make[float64](n)
	}
	r.best, r.slack = pages.Make[float64](n), pages.Make[float64](n)
	return nil
}

// reset forgets the last solve.
func (r *referee) reset() {
	r.best, r.slack, r.farkas = nil, nil, nil
	r.excess, r.residual = math.Inf(1), math.NaN()
}

func (r *referee) hasPoint() bool { return !math.IsInf(r.excess, 1) }
func (r *referee) solved() bool   { return r.excess <= 1 }
func (r *referee) settled() bool  { return r.solved() || r.farkas != nil }

// offer clips x to the bounds and returns its error as a multiple of the
// tolerance. Among accepted points the latest is kept: methods polish as they end.
func (r *referee) offer(x []float64) float64 {
	for i, xi := range x {
		r.candidate[i] = r.problem.Clip(i, xi) + 0 // adding 0 turns −0 into 0
	}
	e := check.Point(r.problem, r.units, r.candidate, r.slack)
	excess := max(e.Residual, e.UnitFree) / r.tolerance
	if r.slackOfBest = excess <= 1 || excess < r.excess; r.slackOfBest {
		r.best, r.candidate = r.candidate, r.best
		r.excess, r.residual = excess, e.Residual
		r.improvements++
	}
	return excess
}

// offerFarkas zeroes the entries of y whose sign the bounds forbid, and
// reports whether it then proves the problem infeasible.
func (r *referee) offerFarkas(y []float64) bool {
	p, clean := r.problem, r.candidate
	for i, yi := range y {
		if clean[i] = yi; yi > 0 && !math.IsInf(p.Upper[i], 1) || yi < 0 && !math.IsInf(p.Lower[i], -1) {
			clean[i] = 0
		}
	}
	size := floats.Norm(clean, math.Inf(1))
	if !(size > 0) {
		return false
	}
	// A power of two rescales without rounding.
	_, exponent := math.Frexp(size)
	floats.Scale(math.Ldexp(1, 1-exponent), clean)
	r.slackOfBest = false
	if check.Farkas(p, r.units, clean, r.slack) != nil {
		return false
	}
	r.farkas = slices.Clone(clean)
	r.improvements++
	return true
}

// handOver puts the best point and any proof in the result.
func (r *referee) handOver(result *Result) {
	result.Residual = r.residual
	if !r.solved() {
		result.Farkas = r.farkas
	}
	if r.hasPoint() {
		if !r.slackOfBest {
			r.problem.Slack(r.slack, r.best)
		}
		result.X, result.S = r.best, r.slack
	}
}
