package multigrid

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// scaling stands for diag(left)·A·diag(right). A nil vector is all ones.
type scaling struct{ left, right []float64 }

func (s scaling) bytes() int64 { return budget.Floats(1, len(s.left)+len(s.right)) }

func factor(scale []float64, i int32) float64 {
	if scale == nil {
		return 1
	}
	return scale[i]
}

// naturalUnits undoes a scaling of the rows, the columns or both. Aggregation
// takes constants for the smoothest vectors, which holds when no row or column
// has a negative sum. The result is booked in the account.
func (l *Level) naturalUnits(account *budget.Budget) scaling {
	// A wind that is not free of divergence leaves about this much imbalance.
	const balanced = 0.01
	n := l.A.Rows
	least := l.imbalance(scaling{})
	if least <= balanced || account.Reserve(budget.Floats(3, n)) != nil {
		return scaling{}
	}
	root := pages.Make[float64](n)
	for i, v := range l.inverse {
		root[i] = math.Sqrt(v)
	}
	candidates := []scaling{{root, root}}
	if !l.symmetric {
		candidates = append(candidates, scaling{left: l.inverse}, scaling{right: l.inverse})
	}
	var best scaling
	for _, s := range candidates {
		if imbalance := l.imbalance(s); imbalance < least {
			best, least = s, imbalance
		}
	}
	if least > balanced {
		best.right = l.smoothed(best.right, l.A.MulVec)
		if !l.symmetric {
			best.left = l.smoothed(best.left, l.A.MulVecTrans)
		}
	}
	account.Release(budget.Floats(3, n) - best.bytes())
	return best
}

// smoothed returns v after damped Jacobi steps towards a vector that the
// product takes to zero. It stays positive.
func (l *Level) smoothed(v []float64, product func(dst, x []float64)) []float64 {
	// More steps gain little. The floor matters only if some couplings are positive.
	const steps, damping, floor = 20, 0.85, 0.125
	smooth, residual := pages.Make[float64](l.A.Rows), l.scratch
	for i := range smooth {
		smooth[i] = factor(v, int32(i))
	}
	for range steps {
		product(residual, smooth)
		for i, s := range smooth {
			smooth[i] = max(s-damping*l.inverse[i]*residual[i], floor*s)
		}
	}
	clear(residual)
	return smooth
}

// imbalance returns the mean amount by which the rows and columns of the scaled
// matrix add up to less than zero, as a share of the diagonal.
func (l *Level) imbalance(s scaling) float64 {
	total, columns := 0.0, l.scratch
	for i := range int32(l.A.Rows) {
		index, value := l.A.Row(int(i))
		left, row := factor(s.left, i), 0.0
		for k, j := range index {
			row += value[k] * factor(s.right, j)
			columns[j] += left * value[k]
		}
		total += max(-row, 0) * l.inverse[i] / factor(s.right, i)
	}
	for j, column := range columns {
		total += max(-column, 0) * l.inverse[j] / factor(s.left, int32(j))
	}
	clear(columns)
	return total / float64(2*l.A.Rows)
}

// skewness returns the size of the skew part of the scaled matrix beside its
// couplings, from a sample of the rows.
func (l *Level) skewness(s scaling) float64 {
	if l.symmetric {
		return 0
	}
	const leastSamples = 1000
	total, samples := 0.0, 0
	for i := int32(0); int(i) < l.A.Rows; i += int32(min(sampleStride, 1+l.A.Rows/leastSamples)) {
		index, value := l.A.Row(int(i))
		var skew, size float64
		for k, j := range index {
			if j != i {
				entry := factor(s.left, i) * value[k] * factor(s.right, j)
				mirror := factor(s.left, j) * l.A.At(int(j), int(i)) * factor(s.right, i)
				skew, size = skew+math.Abs(entry-mirror), size+math.Abs(entry)+math.Abs(mirror)
			}
		}
		if size > 0 {
			total, samples = total+skew/size, samples+1
		}
	}
	return total / float64(max(samples, 1))
}
