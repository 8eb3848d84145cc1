package direct

import "math"

// Regularization says how to keep pivots away from zero. Pivots are meant with
// the signs of M + D itself, so they should be positive.
type Regularization struct {
	// Shift is added to the whole diagonal.
	Shift float64
	// A pivot no larger than Floor in magnitude becomes Replacement. An infinite
	// Replacement pins its unknown.
	Floor, Replacement float64
	// Definite replaces negative pivots too.
	Definite bool
}

// rejects is true for NaN too.
func (r *Regularization) rejects(pivot float64) bool {
	if !r.Definite {
		pivot = math.Abs(pivot)
	}
	return !(pivot > r.Floor)
}

// invert returns a pivot as it is stored, and its reciprocal. Both are 0 for a
// pinned column, which so has no effect on the others.
func invert(pivot float64) (stored, inverse float64) {
	if pivot == 0 || math.Abs(pivot) > math.MaxFloat64 {
		return 0, 0
	}
	return pivot, 1 / pivot
}

// divide divides x by stored pivots.
func divide(x, pivots []float64) {
	for j, pivot := range pivots[:len(x)] {
		if pivot == 0 {
			x[j] = 0
		} else {
			x[j] /= pivot
		}
	}
}
