package nonlinear

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp"
)

const (
	// A Jacobian of up to mostColumns is checked by columns, and a larger one in so many random directions.
	mostColumns, directions = 300, 4
	// differenceStep balances rounding against the third derivative, which leaves an error near differenceError.
	differenceStep, differenceError = 1e-5, 1e-5
)

// checkJacobian steps toward the further bound, so that F is asked only within the bounds.
func (it *iteration) checkJacobian() error {
	n, random := len(it.at.x), rand.New(rand.NewPCG(1, 1))
	inward, step := make([]float64, n), make([]float64, n)
	for i, x := range it.at.x {
		lower, upper := it.bounds(i)
		inward[i] = min(differenceStep*(1+math.Abs(x)), max(upper-x, x-lower)/2)
		if upper-x < x-lower {
			inward[i] = -inward[i]
		}
	}
	for j := 0; n <= mostColumns && j < n; j++ {
		clear(step)
		step[j] = inward[j]
		if row, given, found, err := it.compareAlong(step); err != nil {
			return err
		} else if row >= 0 {
			return fmt.Errorf("%w: entry (%d, %d) of the Jacobian is %.6g, but differences of F give %.6g", lcp.ErrProblem, row, j, given/step[j], found/step[j])
		}
	}
	for k := 0; n > mostColumns && k < directions; k++ {
		for i, most := range inward {
			step[i] = most * random.Float64()
		}
		if row, given, found, err := it.compareAlong(step); err != nil {
			return err
		} else if row >= 0 {
			return fmt.Errorf("%w: row %d of the Jacobian predicts a change of %.6g, but F changes by %.6g", lcp.ErrProblem, row, given, found)
		}
	}
	return nil
}

// compareAlong returns the first row whose change along a step is not as predicted, or −1.
func (it *iteration) compareAlong(step []float64) (row int, given, found float64, err error) {
	var values [2][]float64
	for k := range values {
		if isDefined, err := it.tryStep(step, float64(k+1)); !isDefined {
			return -1, 0, 0, err // the edge of the domain shows nothing
		}
		values[k] = append([]float64(nil), it.trial.f...)
	}
	const rounding = 1e-14
	for i, f := range it.at.f {
		bend := values[1][i] - 2*values[0][i] + f
		given, size := vector.RowDot(&it.linear.jacobian, step, i)
		_, terms := vector.RowDot(&it.linear.jacobian, it.at.x, i)
		found := values[0][i] - f - bend/2
		if math.Abs(found-given) > differenceError*size+math.Abs(bend)+rounding*(terms+math.Abs(f)+size/differenceStep) {
			return i, given, found, nil
		}
	}
	return -1, 0, 0, nil
}
