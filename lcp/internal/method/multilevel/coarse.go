package multilevel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method/activeset"
)

// startFrom sets x = origin + P·y, where y roughly solves the next coarser
// problem: that of the matrix R·M·P and the vector R·(M·origin + q).
func (st *stage) startFrom(ctx context.Context, coarser []stage, steps int, huge float64) {
	st.moveToOrigin(huge)
	if len(coarser) > 0 {
		c := &coarser[0]
		st.SetSlack(st.S)
		st.Level.Restrict(c.Q, st.S)
		st.restrictBound(c, c.Lower, st.Lower, -1)
		st.restrictBound(c, c.Upper, st.Upper, 1)
		c.MeasureRows()
		c.startFrom(ctx, coarser[1:], steps+1, huge)
		c.solveRoughly(ctx, steps)
		st.Level.Prolong(st.Step, c.X)
		for i, v := range st.Step {
			st.X[i] = st.Clip(i, st.X[i]+v)
		}
	}
	for range startSweeps {
		st.Sweep(1)
	}
}

// moveToOrigin puts x on its bounds, where it has any. Measured from there the
// solution is flat at the front, so a coarse space can place that well. Of two bounds, all take
// the one that q mostly pushes toward, which keeps x smooth. A huge bound is a way of writing none.
func (st *stage) moveToOrigin(huge float64) {
	isPushedUp := floats.Dot(st.Q, st.Jacobi) < 0
	for i, lower := range st.Lower {
		switch upper := st.Upper[i]; {
		case upper < huge && (isPushedUp || lower <= -huge):
			st.X[i] = upper
		case lower > -huge:
			st.X[i] = lower
		default:
			st.X[i] = 0
		}
	}
}

// restrictBound sets a coarse bound, on the given side of 0, to the harmonic
// mean of the room that the fine unknowns have. That is 0 if any has none, and
// infinite if none is bounded.
func (st *stage) restrictBound(c *stage, coarse, fine []float64, side float64) {
	uniform, room := true, side*(fine[0]-st.X[0])
	for i, bound := range fine {
		uniform = uniform && side*(bound-st.X[i]) == room
	}
	if uniform && (room == 0 || math.IsInf(room, 1)) {
		for i := range coarse {
			coarse[i] = side * room
		}
		return
	}
	weight, unit := st.S, st.Step
	for i := range coarse {
		coarse[i] = 1
	}
	st.Level.Prolong(unit, coarse)
	for i, jacobi := range st.Jacobi {
		if weight[i] = 1 / jacobi; unit[i] != 0 {
			unit[i] *= weight[i] / math.Abs(fine[i]-st.X[i])
		}
	}
	st.Level.Restrict(coarse, weight)
	st.Level.Restrict(c.S, unit)
	floats.Div(coarse, c.S)
	floats.Scale(side, coarse)
}

// solveRoughly takes Newton steps on a coarse problem until its active set stays. A
// failure only makes for a worse start, and if x is lost, 0 corrects nothing.
func (st *stage) solveRoughly(ctx context.Context, steps int) {
	for step := range steps {
		_, changes := st.Guess()
		if step > 0 && changes == 0 || st.Advance(ctx, &st.Solver, true, activeset.LooseSolve) != nil {
			break
		}
		st.Relax()
	}
	if !(floats.Norm(st.X, 1) <= math.MaxFloat64) {
		clear(st.X)
	}
}
