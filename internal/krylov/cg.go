package krylov

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// CGVectors is the number of vectors that CG needs in its workspace.
const CGVectors = 2

// CG is the method of conjugate gradients. It needs a symmetric positive
// definite matrix and preconditioner, and breaks down when it sees otherwise.
type CG struct{ Work Workspace }

// Improve implements [Method].
func (c *CG) Improve(ctx context.Context, sys System, x, r []float64, goal Goal) (Outcome, error) {
	p, z := c.Work.vector(0, len(x)), c.Work.vector(1, len(x))
	run := newMonitor(goal, r)
	for previous := 0.0; run.running(ctx); {
		sys.Precondition(z, r)
		rho := floats.Dot(r, z)
		if run.Steps == 0 {
			p, z = z, p
		} else {
			floats.AddScaledTo(p, z, rho/previous, p)
		}
		sys.MulVec(z, p)
		curvature := floats.Dot(p, z)
		if run.Breakdown = !(rho > 0 && curvature > 0); !run.Breakdown {
			run.advance(x, r, rho/curvature, p, z)
		}
		previous = rho
	}
	return run.Outcome, ctx.Err()
}
