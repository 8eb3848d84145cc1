package nonlinear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/lcp"
)

// point is an x within the bounds, with what is known there.
type point struct {
	x, f []float64
	// merit is the 2-norm of the Fischer–Burmeister function, and residual the least tolerance that passes.
	merit, residual float64
}

func newPoint(n int) point { return point{x: make([]float64, n), f: make([]float64, n)} }

func (pt *point) set(to *point) {
	copy(pt.x, to.x)
	copy(pt.f, to.f)
	pt.merit, pt.residual = to.merit, to.residual
}

// errNotFinite is an undefined F that has not said so.
var errNotFinite = fmt.Errorf("%w: F is not finite", ErrUndefined)

// evaluate sets F and the merit of a point.
func (it *iteration) evaluate(pt *point) error {
	for i := range pt.f {
		pt.f[i] = math.NaN() // so that an entry which F leaves out is noticed
	}
	if err := it.F(pt.f, pt.x); err != nil {
		return err
	} else if i := slices.IndexFunc(pt.f, func(f float64) bool { return !isFinite(f) }); i >= 0 {
		return fmt.Errorf("%w: F[%d] is %v", errNotFinite, i, pt.f[i])
	}
	squares := 0.0
	for i, f := range pt.f {
		lower, upper := it.bounds(i)
		phi := fischer(pt.x[i]-lower, -fischer(upper-pt.x[i], -f))
		squares += phi * phi
	}
	pt.merit = math.Sqrt(squares)
	return nil
}

// fischer is 0 just where a and b are complementary, and b for an infinite a. It has no cancellation.
func fischer(a, b float64) float64 {
	if math.IsInf(a, 1) {
		return b
	}
	length := math.Hypot(a, b)
	if a+b > 0 {
		return 2 * a * (b / (a + b + length))
	}
	return a + b - length
}

// measure sets the residual of the present point. That is infinite only if a row's Jacobian is 0.
func (it *iteration) measure() {
	const rounding = 16 * 0x1p-53
	at := &it.at
	at.residual = 0
	for i, f := range at.f {
		lower, upper := it.bounds(i)
		if f == 0 || f > 0 && at.x[i] == lower || f < 0 && at.x[i] == upper {
			continue
		}
		var terms, slope float64
		index, value := it.linear.jacobian.Row(i)
		for k, j := range index {
			terms, slope = terms+math.Abs(value[k]*at.x[j]), slope+math.Abs(value[k])
		}
		at.residual = max(at.residual, math.Abs(f)/max(1, rounding*terms/it.tolerance), math.Abs(f)/(terms+slope))
	}
}

func startFault(err error) error {
	if errors.Is(err, ErrUndefined) {
		return fmt.Errorf("%w: at the start: %w", lcp.ErrProblem, err)
	}
	return err
}
