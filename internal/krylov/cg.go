package krylov

import (
	"context"
)

// CGVectors is the number of vectors that CG needs in its workspace.
const CGVectors = 2

// CG is the method of conjugate gradients. It needs a symmetric positive
// definite matrix and preconditioner, and breaks down when it sees otherwise.
type CG struct {
	Work Workspace
	vectors
}

// Improve implements [Method].
func (c *CG) Improve(ctx context.Context, sys System, x, r []float64, goal Goal) (Outcome, error) {
	p, z := c.Work.vector(0, len(x)), c.Work.vector(1, len(x))
	run := c.begin(goal, r)
	for previous := 0.0; run.running(ctx); {
		sys.Precondition(z, r)
		rho := c.dot(r, z)
		if run.Steps == 0 {
			p, z = z, p
		} else {
			c.turn(p, z, rho/previous)
		}
		sys.MulVec(z, p)
		curvature := c.dot(p, z)
		if run.Breakdown = !(rho > 0 && curvature > 0); !run.Breakdown {
			run.advance(&c.vectors, x, r, rho/curvature, p, z)
		}
		previous = rho
	}
	return run.Outcome, ctx.Err()
}
