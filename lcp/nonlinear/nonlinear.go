// Package nonlinear solves complementarity problems with F(x) in place of M·x + q.
//
// Each step solves the problem's linearisation (Josephy, 1979), warm and on one analysis, and
// searches along it on the Fischer–Burmeister merit function, which may rise for a few steps. If the
// Jacobian's diagonal is positive, a step also ends not far past the point where F turns against it. A
// proximal term is added where the linearisation has no solution. From a local minimum of the
// merit function it follows the flow of −F for a while, and at last it tries other starts.
package nonlinear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// ErrUndefined is what a callback returns, or wraps, for an x outside its domain.
var ErrUndefined = errors.New("undefined at this point")

// defaultIterations is many times what Newton's method needs, to leave room for other starts.
const defaultIterations = 1000

// Problem asks for x with Lower ≤ x ≤ Upper such that F(x)[i] ≥ 0 where x[i] is at its lower bound,
// ≤ 0 at its upper bound, and 0 in between. The callbacks see only points within the bounds, which they
// must not keep or change. Any error of theirs but [ErrUndefined] ends the solve, and is returned.
type Problem struct {
	// F sets dst to F(x). Where it is undefined, or not finite, the solver takes a shorter step.
	F func(dst, x []float64) error
	// Jacobian returns the derivative of F at x. It may return the same matrix each time. Later
	// entries must lie within the first one's pattern, stored zeros included, unless that is dense.
	// Where it is undefined or infinite, the last one serves. A NaN is an error.
	Jacobian func(x []float64) (mat.Matrix, error)
	// Start is the first x, which is moved within the bounds. Both callbacks must be defined there.
	Start []float64
	// Lower and Upper are the bounds; nil means 0 and +∞.
	Lower, Upper []float64
}

// Settings control a solve. Nil means the defaults.
type Settings struct {
	// Of these, Tolerance, MaxIterations, TimeLimit and Progress apply to the nonlinear iteration.
	// Start and NoRescue are not used, and the others apply to each linear problem.
	lcp.Settings
	// CheckJacobian first compares the Jacobian at the start with differences of F. A
	// mismatch is an error that names its row.
	CheckJacobian bool
}

// Solve returns a result whose S is F(X). Its only claim is Solved: X is within the bounds, and each row
// that no bound holds has |F(X)[i]| at most the tolerance, or else the rounding of its terms. That must also
// be at most the tolerance times Σ|J[i,j]|·(1 + |X[j]|), so that a tiny or a flat F is not taken for 0.
// Any other status comes with the best point seen.
//
// An error wraps [lcp.ErrProblem] or [lcp.ErrSettings], or is a callback's own.
func Solve(ctx context.Context, p Problem, settings *Settings) (*lcp.Result, error) {
	t := *cmp.Or(settings, &Settings{})
	if t.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, t.TimeLimit)
		defer cancel()
	}
	it, err := newIteration(ctx, p, t)
	if err != nil {
		return nil, err
	}
	if t.CheckJacobian {
		err = it.checkJacobian()
	}
	if err == nil {
		err = it.run()
	}
	return it.result(err)
}

func (p Problem) check() error {
	if p.F == nil || p.Jacobian == nil {
		return fmt.Errorf("%w: set both F and Jacobian", lcp.ErrProblem)
	}
	n := len(p.Start)
	if p.Lower != nil && len(p.Lower) != n || p.Upper != nil && len(p.Upper) != n {
		return fmt.Errorf("%w: Start has length %d, but Lower and Upper have %d and %d", lcp.ErrProblem, n, len(p.Lower), len(p.Upper))
	}
	for i, x := range p.Start {
		if lower, upper := p.bounds(i); !isFinite(x) {
			return fmt.Errorf("%w: Start[%d] is %v", lcp.ErrProblem, i, x)
		} else if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("%w: no number lies between Lower[%d] = %v and Upper[%d] = %v", lcp.ErrProblem, i, lower, i, upper)
		}
	}
	return nil
}

func (p Problem) bounds(i int) (lower, upper float64) {
	if upper = math.Inf(1); p.Upper != nil {
		upper = p.Upper[i]
	}
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	return lower, upper
}

func (p Problem) clip(i int, x float64) float64 {
	lower, upper := p.bounds(i)
	return min(max(x, lower), upper)
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// stop is an outcome that ends the iteration.
type stop struct {
	status  lcp.Status
	message string
}

func (s *stop) Error() string { return s.message }

var (
	solved          = &stop{lcp.Solved, "found a solution"}
	stalled         = &stop{lcp.Stalled, "found no solution, from the start or from others near it"}
	outOfIterations = &stop{lcp.IterationLimit, "reached the iteration limit"}
	outOfTime       = &stop{lcp.TimeLimit, "reached the time limit"}
	canceled        = &stop{lcp.Canceled, "stopped on request"}
	outOfMemory     = &stop{lcp.MemoryLimit, "the memory limit is too low"}
)

func (it *iteration) result(err error) (*lcp.Result, error) {
	why, ok := errors.AsType[*stop](err)
	if !ok {
		return nil, err
	}
	it.stats.SolveTime = time.Since(it.began)
	return &lcp.Result{Status: why.status, Message: why.message, X: it.best.x, S: it.best.f, Residual: it.best.residual, Stats: it.stats}, nil
}
