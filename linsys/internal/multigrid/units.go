package multigrid

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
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
// takes constants for the smoothest vectors, which holds when the rows and
// columns nearly add up to zero. The result is booked in the account.
func (l *Level) naturalUnits(account *budget.Budget) scaling {
	// Boundary rows alone give a small mesh about this much imbalance.
	const balanced = 0.05
	n := l.A.Rows
	least := l.imbalance(scaling{})
	if least <= balanced || account.Reserve(budget.Floats(2, n)) != nil {
		return scaling{}
	}
	root := make([]float64, n)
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
	account.Release(budget.Floats(2, n) - best.bytes())
	return best
}

// imbalance returns the mean size of the row and column sums of the scaled
// matrix, relative to its diagonal.
func (l *Level) imbalance(s scaling) float64 {
	total, columns := 0.0, l.sum.value
	for i := range int32(l.A.Rows) {
		index, value := l.A.Row(int(i))
		left, row := factor(s.left, i), 0.0
		for k, j := range index {
			row += value[k] * factor(s.right, j)
			columns[j] += left * value[k]
		}
		total += math.Abs(row) * l.inverse[i] / factor(s.right, i)
	}
	for j, column := range columns {
		total += math.Abs(column) * l.inverse[j] / factor(s.left, int32(j))
	}
	clear(columns)
	return total / float64(2*l.A.Rows)
}
