package krylov

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// cancellation is the share of its norm below which a vector has lost so many
// digits to orthogonalisation that a second pass is needed.
const cancellation = 1e-4

// GMRES is Saad's restarted flexible GMRES. It takes any matrix, and a
// preconditioner that may differ from step to step. Its residual never rises.
type GMRES struct {
	work    Workspace
	restart int
	// The Hessenberg matrix, by columns, is made triangular by plane rotations.
	triangle          []float64
	cosine, sine, rhs []float64
}

// GMRESVectors returns the number of vectors that GMRES needs in its workspace.
func GMRESVectors(restart int) int { return 2*restart + 1 }

// NewGMRES returns a GMRES that starts afresh after so many steps.
func NewGMRES(work Workspace, restart int) *GMRES {
	return &GMRES{
		work: work, restart: restart, triangle: make([]float64, restart*restart),
		cosine: make([]float64, restart), sine: make([]float64, restart), rhs: make([]float64, restart+1),
	}
}

// The two kinds of vector alternate, so a short run touches little memory.
func (g *GMRES) basis(k, n int) []float64     { return g.work.vector(2*k, n) }
func (g *GMRES) direction(k, n int) []float64 { return g.work.vector(2*k+1, n) }

func (g *GMRES) column(k int) []float64 { return g.triangle[k*g.restart:][:k+1] }

// Improve implements [Method].
func (g *GMRES) Improve(ctx context.Context, sys System, x, r []float64, goal Goal) (Outcome, error) {
	n := len(x)
	run := newMonitor(goal, Norm(goal.Weight, r))
	for run.running(ctx) {
		start := run.Residual
		floats.Scale(1/start, floats.MulTo(g.basis(0, n), r, goal.Weight[:n]))
		g.rhs[0] = start
		size := 0
		for size < g.restart && run.running(ctx) {
			if run.Breakdown = !g.extend(sys, size, goal.Weight[:n]); !run.Breakdown {
				size++
				run.record(math.Abs(g.rhs[size]))
			}
		}
		step, residual := g.combine(size, n), g.basis(1, n)
		sys.MulVec(residual, step)
		run.Residual = Norm(goal.Weight, floats.SubTo(residual, r, residual))
		if !(run.Residual < start) {
			run.Residual, run.Breakdown = start, true
			break
		}
		floats.Add(x, step)
		copy(r, residual)
	}
	return run.Outcome, ctx.Err()
}

// extend adds direction k and basis vector k+1, and reports whether they are usable.
func (g *GMRES) extend(sys System, k int, weight []float64) bool {
	n := len(weight)
	z, next, h := g.direction(k, n), g.basis(k+1, n), g.column(k)
	sys.Precondition(z, floats.DivTo(next, g.basis(k, n), weight))
	sys.MulVec(next, z)
	floats.Mul(next, weight)
	clear(h)
	norm := g.orthogonalize(next, h)
	if norm < cancellation*floats.Norm(h, 2) {
		norm = g.orthogonalize(next, h)
	}
	if norm > 0 {
		floats.Scale(1/norm, next)
	}
	for j := range k {
		h[j], h[j+1] = g.cosine[j]*h[j]+g.sine[j]*h[j+1], g.cosine[j]*h[j+1]-g.sine[j]*h[j]
	}
	pivot := math.Hypot(h[k], norm)
	if pivot == 0 || !finite(pivot) {
		return false
	}
	g.cosine[k], g.sine[k], h[k] = h[k]/pivot, norm/pivot, pivot
	g.rhs[k], g.rhs[k+1] = g.cosine[k]*g.rhs[k], -g.sine[k]*g.rhs[k]
	return true
}

// orthogonalize moves v's parts along the basis into h, and returns the norm of the rest.
func (g *GMRES) orthogonalize(v, h []float64) float64 {
	for j := range h {
		u := g.basis(j, len(v))
		part := floats.Dot(u, v)
		floats.AddScaled(v, -part, u)
		h[j] += part
	}
	return math.Sqrt(floats.Dot(v, v))
}

// combine returns the best combination of the first size directions. It
// overwrites the first basis vector.
func (g *GMRES) combine(size, n int) []float64 {
	step := g.basis(0, n)
	clear(step)
	for k := size - 1; k >= 0; k-- {
		h := g.column(k)
		y := g.rhs[k] / h[k]
		floats.AddScaled(g.rhs[:k], -y, h[:k])
		floats.AddScaled(step, y, g.direction(k, n))
	}
	return step
}
