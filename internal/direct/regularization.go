package direct

import "math"

// Regularization keeps pivots away from zero: one no larger than Floor in
// magnitude becomes Replacement, with the sign that it has in M + D itself. An
// infinite Replacement pins its unknown.
type Regularization struct {
	Floor, Replacement float64
}

// rejects is true for NaN too.
func (r *Regularization) rejects(pivot float64) bool { return !(math.Abs(pivot) > r.Floor) }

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
