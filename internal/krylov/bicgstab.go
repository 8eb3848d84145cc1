package krylov

import (
	"context"
	"math"
)

// BiCGStabVectors is the number of vectors that BiCGStab needs in its workspace.
const BiCGStabVectors = 5

// leastCosine keeps the minimising step from vanishing when r and A·r are
// nearly orthogonal, which would ruin the next coefficients (Sleijpen and van
// der Vorst, 1995).
const leastCosine = 0.7

// BiCGStab is van der Vorst's stabilised biconjugate gradient method. It takes
// any matrix, in little memory, but its residual may rise on the way.
type BiCGStab struct {
	Work Workspace
	vectors
}

// Improve implements [Method].
func (b *BiCGStab) Improve(ctx context.Context, sys System, x, r []float64, goal Goal) (Outcome, error) {
	n := len(x)
	shadow, p, ap := b.Work.vector(0, n), b.Work.vector(1, n), b.Work.vector(2, n)
	z, az := b.Work.vector(3, n), b.Work.vector(4, n)
	for i, w := range goal.Weight[:n] {
		shadow[i], p[i] = w*(w*r[i]), r[i]
	}
	run := b.begin(goal, r)
	for rho := b.dot(shadow, r); run.running(ctx); {
		sys.Precondition(z, p)
		sys.MulVec(ap, z)
		alpha := rho / b.dot(shadow, ap)
		if run.advance(&b.vectors, x, r, alpha, z, ap); !run.running(ctx) {
			break
		}
		sys.Precondition(z, r)
		sys.MulVec(az, z)
		omega := stabilizingStep(goal.Weight, r, az, run.Residual)
		if run.advance(&b.vectors, x, r, omega, z, az); !run.running(ctx) {
			break
		}
		next := b.dot(shadow, r)
		beta := next / rho * alpha / omega
		for i, v := range r[:n] {
			p[i] = v + beta*(p[i]-omega*ap[i])
		}
		rho = next
	}
	return run.Outcome, ctx.Err()
}

// stabilizingStep returns the ω that makes r − ω·t least, but not too near 0.
func stabilizingStep(weight, r, t []float64, normR float64) float64 {
	var tr, tt float64
	r, t = r[:len(weight)], t[:len(weight)]
	for i, w := range weight {
		v := w * t[i]
		tr += v * (w * r[i])
		tt += v * v
	}
	return math.Copysign(max(math.Abs(tr)/tt, leastCosine*normR/math.Sqrt(tt)), tr)
}
