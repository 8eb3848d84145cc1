package linsys

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// refineSteps is the length of one cycle of GMRES. Factors that are worth
	// keeping are wrong in only a few directions.
	refineSteps = 6
	// refineCycles is the most cycles, and refineGain the factor by which each
	// must shrink the residual to earn the next.
	refineCycles = 4
	refineGain   = 0.1
	// foresight is the share of the tolerance from which an error steers the shift, before
	// it costs refinement. A smaller one spends passes on errors that do not matter.
	foresight = 1e-2
	// roundingLevel is the residual, as a share of the terms that it is summed
	// from, below which no method can go.
	roundingLevel = 1e-15
)

// inverse is an approximate inverse of M + D.
type inverse interface{ Solve(dst, b []float64) }

// refiner turns factors that are regularised or unstable into accurate
// solutions, by using them to precondition GMRES on the true system.
type refiner struct {
	m       *sparsemat.Matrix
	d       []float64
	factors inverse
	threads int
	loop    parallel.Loop[gauge]
	// size is the largest magnitude in M.
	size                   float64
	weight, residual, best []float64
	gmres                  *krylov.GMRES // made when first needed
	steps                  int
	// shift is the least diagonal that the factors use. If the last solve came near its
	// tolerance, imbalance is the error that rounding in the factors caused,
	// over the error that the shift caused; otherwise it is 1.
	shift, imbalance float64
	// signs, if not nil, tell the blocks of M = [P −Aᵀ; A C] apart. Each has its tilt:
	// the size of the other's unknowns over that of its own, which is the unit of its D.
	signs []int8
	tilt  [2]float64
}

func (r *refiner) tiltOf(i int) float64 {
	if r.signs == nil {
		return 1
	}
	return r.tilt[uint8(r.signs[i])>>7]
}

func refinerBytes(n int) int64 { return budget.Floats(3+krylov.GMRESVectors(refineSteps), n) }

// explicit returns the matrix behind an operator, which a factorisation needs.
func explicit(op Operator) (*structure.Matrix, error) {
	m := structure.Of(op)
	if m.Entries == nil {
		return nil, fmt.Errorf("%w: a matrix-free operator cannot be factored", ErrUnsupported)
	}
	return m, nil
}

// update takes a new diagonal, and weighs each row by the inverse root of its size.
func (r *refiner) update(d []float64) {
	if n := len(d); r.weight == nil {
		r.weight, r.residual, r.best = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
	}
	vector.RowMaxima(r.weight, r.m, nil)
	largest := 0.0
	for _, size := range r.weight {
		if size > largest {
			largest = size
		}
	}
	r.d, r.size = d, cmp.Or(largest, 1)
	for i, size := range r.weight {
		if size == 0 {
			size = r.size
		}
		if size *= r.tiltOf(i); d[i] <= math.MaxFloat64 {
			size += d[i]
		}
		r.weight[i] = 1 / math.Sqrt(size)
	}
}

// MulVec implements krylov.System, for an x that is 0 where it is pinned.
func (r *refiner) MulVec(dst, x []float64) {
	vector.Product(dst, r.m, x, 0, len(dst))
	krylov.AddShift(dst, x, r.d)
}

// Precondition implements krylov.System.
func (r *refiner) Precondition(dst, b []float64) { r.factors.Solve(dst, b) }

// apportion splits the residual of x in two, and returns the imbalance.
func (r *refiner) apportion(x []float64) float64 {
	rounding, shifting := 0.0, math.SmallestNonzeroFloat64
	for i, w := range r.weight {
		shifted := w * max(0, r.shift*r.tiltOf(i)-r.d[i]) * x[i]
		rest := w*r.residual[i] - shifted
		rounding += rest * rest
		shifting += shifted * shifted
	}
	return math.Sqrt(rounding / shifting)
}

// solve sets dst to the best x that it finds, and returns the factor by which
// its residual misses the goal: at most 1 for success.
func (r *refiner) solve(ctx context.Context, dst, b []float64, tol float64) (excess float64, err error) {
	if tol >= Unchecked {
		r.factors.Solve(dst, b)
		if math.Abs(floats.Sum(dst)) <= math.MaxFloat64 {
			return 0, ctx.Err()
		}
	}
	whole := 0.0
	for i, d := range r.d {
		if e := b[i] * r.weight[i]; !math.IsInf(d, 1) {
			whole += e * e
		}
	}
	whole = math.Sqrt(whole)
	r.factors.Solve(dst, b)
	norm, floor := r.measure(dst, b, foresight*tol*whole)
	if !(norm <= math.MaxFloat64) {
		clear(dst)
		r.imbalance = math.Inf(1)
		return math.Inf(1), ctx.Err()
	}
	if r.imbalance = 1; norm > max(foresight*tol*whole, floor) && r.shift > 0 {
		r.imbalance = r.apportion(dst)
	}
	for cycle := 0; norm > max(tol*whole, floor) && cycle < refineCycles; cycle++ {
		if r.gmres == nil {
			r.gmres = krylov.NewGMRES(make(krylov.Workspace, krylov.GMRESVectors(refineSteps)*len(b)), refineSteps)
		}
		copy(r.best, dst)
		outcome, err := r.gmres.Improve(ctx, r, dst, r.residual, krylov.Goal{Weight: r.weight, Residual: max(tol*whole, floor), Steps: refineSteps})
		r.steps += outcome.Steps
		if err != nil {
			return math.Inf(1), err
		}
		before := norm
		newNorm, newFloor := r.measure(dst, b, tol*whole)
		if !(newNorm < before) {
			copy(dst, r.best)
			break
		}
		if norm, floor = newNorm, newFloor; norm > refineGain*before {
			break
		}
	}
	if norm == 0 {
		return 0, ctx.Err()
	}
	// A residual near the right-hand side is no solution, however large the x that excuses it.
	const useless = 1e-2
	return norm / max(tol*whole, min(floor, useless*whole)), ctx.Err()
}

// verdict is the error that Solve returns for an excess.
func verdict(excess float64, err error) error {
	if err == nil && !(excess <= 1) {
		return ErrInaccurate
	}
	return err
}
