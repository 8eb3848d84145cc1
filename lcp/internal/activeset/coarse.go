package activeset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/hierarchy"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// firstCoarseSteps are Newton steps on the first coarse level. Each level
	// below is far cheaper, and gets one more.
	firstCoarseSteps = 2
	// startSweeps smooth a prolonged solution enough to show its active set.
	startSweeps = 2
)

func coarseStageBytes(n int) int64 { return budget.Floats(sweepVectors+3, n) + newtonBytes(n) }

func builder(memoryLimit int64) hierarchy.Builder {
	sys, _ := linsys.New(linsys.Krylov, linsys.Options{MemoryLimit: memoryLimit}) // fails only for an unknown kind
	return sys.(hierarchy.Builder)
}

// multilevelBytes predicts the memory of the Newton steps on all levels.
func multilevelBytes(m *sparsemat.Matrix) int64 {
	const coarsening = 5 // the coarse levels together have about a fifth of the unknowns
	return newtonBytes(m.Rows) + coarseStageBytes(m.Rows/coarsening) + builder(0).CoarsenBytes(m)
}

// prepareLevels builds the hierarchy and its stages, or resets them if asked to.
func (m *Method) prepareLevels(ctx context.Context, reset bool) error {
	if m.levels == nil {
		return m.coarsen(ctx)
	}
	if !reset {
		return nil
	}
	err := m.levels.Reset(ctx)
	m.stale, m.worn = err != nil, false
	return err
}

func (m *Method) coarsen(ctx context.Context) error {
	account := m.host.Budget()
	levels, err := builder(account.Available()).Coarsen(ctx, m.fine.M)
	if err != nil {
		return account.Explain(err)
	}
	if err := m.reserve(levels.Work().Bytes); err != nil {
		return err
	}
	m.levels, m.stale, m.worn = levels, false, false
	for l := levels.Coarser(); l != nil && m.reserve(coarseStageBytes(l.Matrix().Rows)) == nil; l = l.Coarser() {
		a := l.Matrix()
		vector := func() []float64 { return pages.Make[float64](a.Rows) }
		st := stage{
			Problem: &task.Problem{Op: a, M: a, Q: vector(), Lower: vector(), Upper: vector()},
			x:       vector(), reach: vector(), level: l,
		}
		st.allocateNewton()
		m.coarse = append(m.coarse, st)
	}
	return nil
}

// startFromCoarse replaces x by a start that has its front nearly in place.
func (m *Method) startFromCoarse(ctx context.Context) error {
	if err := m.prepareNewton(); err != nil {
		return err
	}
	if err := m.prepareLevels(ctx, m.stale || m.worn); err != nil {
		return err
	}
	m.fine.level, m.worn = m.levels, true
	m.fine.startFrom(ctx, m.coarse, firstCoarseSteps, task.Huge*max(1, m.scale))
	return ctx.Err()
}

// startFrom sets x = origin + P·y, where y roughly solves the next coarser
// problem: that of the matrix R·M·P and the vector R·(M·origin + q).
func (st *stage) startFrom(ctx context.Context, coarser []stage, steps int, huge float64) {
	st.moveToOrigin(huge)
	if len(coarser) > 0 {
		c := &coarser[0]
		st.Slack(st.s, st.x)
		st.level.Restrict(c.Q, st.s)
		st.restrictBound(c, c.Lower, st.Lower, -1)
		st.restrictBound(c, c.Upper, st.Upper, 1)
		c.measureRows()
		c.startFrom(ctx, coarser[1:], steps+1, huge)
		c.settle(ctx, steps)
		st.level.Prolong(st.step, c.x)
		for i, v := range st.step {
			st.x[i] = st.Clip(i, st.x[i]+v)
		}
	}
	for range startSweeps {
		st.sweep(1)
	}
}

// moveToOrigin puts x on its bounds, where it has any. Measured from there the
// solution is flat at the front, so a coarse space can place that well.
// A huge bound is a way of writing none.
func (st *stage) moveToOrigin(huge float64) {
	for i, lower := range st.Lower {
		switch upper := st.Upper[i]; {
		case lower > -huge:
			st.x[i] = lower
		case upper < huge:
			st.x[i] = upper
		default:
			st.x[i] = 0
		}
	}
}

// restrictBound sets a coarse bound, on the given side of 0, to the harmonic
// mean of the room that the fine unknowns have. That is 0 if any has none, and
// infinite if none is bounded.
func (st *stage) restrictBound(c *stage, coarse, fine []float64, side float64) {
	uniform, room := true, side*(fine[0]-st.x[0])
	for i, bound := range fine {
		uniform = uniform && side*(bound-st.x[i]) == room
	}
	if uniform && (room == 0 || math.IsInf(room, 1)) {
		for i := range coarse {
			coarse[i] = side * room
		}
		return
	}
	weight, unit := st.s, st.step
	for i := range coarse {
		coarse[i] = 1
	}
	st.level.Prolong(unit, coarse)
	for i, reach := range st.reach {
		if weight[i] = 1 / reach; unit[i] != 0 {
			unit[i] *= weight[i] / math.Abs(fine[i]-st.x[i])
		}
	}
	st.level.Restrict(coarse, weight)
	st.level.Restrict(c.s, unit)
	floats.Div(coarse, c.s)
	floats.Scale(side, coarse)
}

// settle takes Newton steps on a coarse problem until its active set stays. A
// failure only makes for a worse start, and if x is lost, 0 corrects nothing.
func (st *stage) settle(ctx context.Context, steps int) {
	for step := range steps {
		_, changes := st.guessActiveSet()
		if step > 0 && changes == 0 || st.newtonStep(ctx, st.level, true, movingSolve) != nil {
			break
		}
		st.relax()
	}
	if !(floats.Norm(st.x, 1) <= math.MaxFloat64) {
		clear(st.x)
	}
}
