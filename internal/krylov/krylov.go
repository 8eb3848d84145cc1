// Package krylov has preconditioned Krylov methods for A·x = b, and incomplete
// factors with which to precondition them.
//
// Each method improves a given x whose residual b − A·x is known, so a caller
// can check the true residual between runs, or change methods on the way.
package krylov

import (
	"context"
	"errors"
	"math"
)

// ErrInaccurate is linsys.ErrInaccurate.
var ErrInaccurate = errors.New("the linear system was not solved accurately")

// Short returns the method with short recurrences that suits a matrix.
func Short(definite bool, work Workspace) Method {
	if definite {
		return &CG{Work: work}
	}
	return &BiCGStab{Work: work}
}

// AddShift turns dst = M·x into (M + D)·x, with 0 in the rows that an infinite d pins.
func AddShift(dst, x, d []float64) {
	for i, di := range d {
		if di > math.MaxFloat64 {
			dst[i] = 0
		} else {
			dst[i] += di * x[i]
		}
	}
}

// System is a matrix A with an approximate inverse.
type System interface {
	// MulVec sets dst = A·x.
	MulVec(dst, x []float64)
	// Precondition sets dst ≈ A⁻¹·r, and leaves r unchanged.
	Precondition(dst, r []float64)
}

// Method is a Krylov method with its workspace. It allocates nothing.
type Method interface {
	// Improve takes x and r = b − A·x and updates both. Its only error is the
	// context's. Rounding lets r drift from the true residual.
	Improve(ctx context.Context, sys System, x, r []float64, goal Goal) (Outcome, error)
}

// Goal says when a method stops.
type Goal struct {
	// Weight has a positive factor for each row, by which residuals are measured.
	Weight []float64
	// Residual is the weighted 2-norm that is small enough.
	Residual float64
	// Steps is the most times that the preconditioner is applied.
	Steps int
	// Patience is the most steps that may pass without halving the residual;
	// 0 means any number.
	Patience int
	// Threads may share the passes over the vectors of CG and BiCGStab.
	Threads int
}

// Outcome describes a run.
type Outcome struct {
	// Steps counts the times that the preconditioner was applied.
	Steps int
	// Residual is the weighted 2-norm of r.
	Residual float64
	// Breakdown means that the method cannot go on with this system.
	Breakdown bool
}

// Norm returns the 2-norm of r with its rows weighted.
func Norm(weight, r []float64) float64 { return math.Sqrt(squaredNorm(weight, r)) }

func squaredNorm(weight, r []float64) float64 {
	sum := 0.0
	for i, w := range weight[:len(r)] {
		v := w * r[i]
		sum += v * v
	}
	return sum
}

// monitor holds a run against its goal.
type monitor struct {
	Outcome
	goal     Goal
	mark     float64 // the residual when it was last halved
	markStep int
}

func newMonitor(goal Goal, norm float64) monitor {
	return monitor{Outcome: Outcome{Residual: norm, Breakdown: !finite(norm)}, goal: goal, mark: norm}
}

// record notes one step and the residual after it.
func (m *monitor) record(residual float64) {
	m.Steps++
	m.Residual = residual
	m.Breakdown = m.Breakdown || !finite(residual)
	if residual <= m.mark/2 {
		m.mark, m.markStep = residual, m.Steps
	}
}

// running reports whether another step is called for.
func (m *monitor) running(ctx context.Context) bool {
	stagnant := m.goal.Patience > 0 && m.Steps-m.markStep >= m.goal.Patience
	return m.Residual > m.goal.Residual && m.Steps < m.goal.Steps && !m.Breakdown && !stagnant && ctx.Err() == nil
}

// advance adds step·p to x, takes step·A·p from r, and records the result.
func (m *monitor) advance(v *vectors, x, r []float64, step float64, p, ap []float64) {
	if !finite(step) || step == 0 {
		m.Breakdown = true
		return
	}
	m.record(v.advance(m.goal.Weight, x, r, step, p, ap))
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Workspace is storage that methods which never run at once can share.
type Workspace []float64

// vector returns the k-th vector of length n.
func (w Workspace) vector(k, n int) []float64 { return w[k*n : (k+1)*n] }
