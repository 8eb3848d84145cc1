package driver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
)

// refine takes up the referee's pending point, if there is one. It ends with a
// point accepted or a proof found, or else drops it.
func (d *Driver) refine(ctx context.Context) error {
	r := d.referee
	if d.isCorrection {
		return nil
	}
	if r.Pending == nil && !r.Settled() && r.Errors.UnitFree <= worthRefining && r.Errors.Relative < d.refinedAt/2 {
		r.Hold(r.Best.X, r.Errors)
	}
	defer r.DropPending()
	if r.Pending == nil || r.Accepted || floats.Norm(r.Pending, math.Inf(1)) < r.Radius/2 {
		return nil
	}
	if d.account.IsLimited() && !d.takingTurns {
		d.dropForms()
	}
	defer func(outer pace) { d.ledger.pace = outer }(d.ledger.pace)
	d.ledger.attempt, d.ledger.reason = "refinement", "a point came within rounding of a solution"
	d.ledger.pause = nil // the pending point must stay as it is
	err := d.correct(ctx, model.Point{X: r.Pending})
	d.refinedAt = r.Errors.Relative
	switch e := r.PendingErrors; {
	case r.Settled():
	case e.Fallback <= r.Tolerance && err == nil || e.Relative <= r.Tolerance && r.IsPMatrix(ctx):
		r.AcceptPending() // infeasibility has been looked for, at the scale of what is left
	case err == nil && e.Avoidable <= r.Tolerance && (e.UnitFree <= worthRefining || r.IsPMatrix(ctx)):
		d.exhausted = true
	}
	return err
}

// correct refines a point until the problem is settled or its error stops
// falling. An error means that a limit cut that short.
func (d *Driver) correct(ctx context.Context, pt model.Point) error {
	w := workspace.New(d.account)
	defer w.Release()
	shift, zero := transform.NewShift(d.problem, w), workspace.Make[float64](w, d.problem.N())
	if err := w.Err(); err != nil {
		return err
	}
	settings, lastTier := d.Settings, proving
	if settings.Method, settings.Tolerance = Auto, roundGain; d.referee.Farkas != nil {
		lastTier = quick
	}
	inner := d.newDriver(&shift.Problem, settings, lastTier)
	defer inner.release()
	inner.isCorrection = true
	inner.referee.Serve(d.referee, shift)
	for round, previous := 1, math.Inf(1); ; round++ {
		violation := shift.To(pt)
		if !(floats.Norm(shift.Problem.Q, math.Inf(1)) <= math.MaxFloat64) {
			return nil
		}
		// Rounds that get nowhere say nothing of infeasibility, so the search for a proof comes last.
		isLast := round > refinementRounds || !(violation > 0 && violation < previous/2)
		if isLast {
			inner.table = inner.table[slices.IndexFunc(inner.table, func(a attempt) bool { return a.tier == proving }):]
		}
		switch o := inner.walk(ctx, zero); {
		case o.kind == stopped:
			return o.err
		case o.kind != settled && inner.neededBytes > 0:
			return &budget.Error{Need: inner.neededBytes, Limit: d.account.Limit()}
		case isLast || d.referee.Accepted || !inner.referee.Accepted:
			return nil
		}
		pt, previous = shift.Lift(inner.referee.Best.X), violation
	}
}
