package driver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

// A nudge takes at most nudges steps, each the cost of a solve. It ignores the rows
// that hold by nudgeRoom times their spring, for the correction is of size 1.
const nudges, nudgeRoom = 8, 1e2

func correctsProgram(j *job) bool {
	return j.referee.Shift() != nil && j.problem.Structure().HasTwoBlocks()
}

// newNudge corrects a point of a program by moving mostly its large unknowns, whose
// rounding is what keeps it from passing: each is held by a spring of 1/(1 + |x|).
// A degenerate program's exact correction is no easier than the program, since its
// data contradict each other at that level.
func newNudge(h *host) method.Method {
	p := h.problem
	var x, s, d, step []float64
	h.space.Vectors(p.N(), &x, &s, &d, &step)
	return run(func(ctx context.Context, _ []float64) error {
		for i, base := range h.referee.Shift().Lift(x).X {
			d[i] = cmp.Or(p.Structure().RowSize(i), 1) / (1 + math.Abs(base))
			if p.Lower[i] == p.Upper[i] || p.Natural(i, 0, p.Q[i]) == 0 && math.Abs(p.Q[i]) > nudgeRoom*d[i] {
				d[i] = math.Inf(1)
			}
		}
		sys, err := h.Backend(ctx)
		if err == nil {
			err = sys.Factor(ctx, d)
		}
		for k := 0; k < nudges && err == nil; k++ {
			p.Slack(s, x)
			for i, si := range s {
				x[i] = p.Clip(i, x[i])
				if p.Natural(i, x[i], si) == 0 {
					s[i] = 0 // a row that only just holds is kept as it is
				}
			}
			if err = method.SolveRoughly(ctx, sys, step, s, roundGain); err == nil {
				floats.Sub(x, step)
				if h.Offer(x) <= 1 {
					break
				}
			}
		}
		return err
	})
}
