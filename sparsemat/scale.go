package sparsemat

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// balanced is how near to 1 every row and column norm must be for
// equilibration to stop early.
const balanced = 1.1

// Equilibrate returns positive factors such that the largest magnitude in each
// nonzero row and column of diag(row)·M·diag(col) is near 1. It makes at most
// the given number of passes of Ruiz's iteration, each of which halves the
// imbalance in decades. If |M| is symmetric, then row equals col. The only
// error is that of ctx.
func (m *Matrix) Equilibrate(ctx context.Context, passes int) (row, col []float64, err error) {
	largest := 0.0
	for _, v := range m.Value {
		if a := math.Abs(v); a > largest {
			largest = a
		}
	}
	// Starting from the largest entry makes the factors of empty rows and
	// columns follow the units of M too.
	first := 1.0
	if largest > 0 {
		first = 1 / math.Sqrt(largest)
	}
	row, col = filled(m.Rows, first), filled(m.Cols, first)
	colNorm := pages.Make[float64](m.Cols)
	for range passes {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		settled := true
		for i, r := range row {
			index, value := m.Row(i)
			// Magnitudes order as their bits do, and integer maxima need no branch.
			norm := uint64(0)
			for k, j := range index {
				a := math.Float64bits(math.Abs(value[k]) * (r * col[j]))
				norm = max(norm, a)
				colNorm[j] = math.Float64frombits(max(math.Float64bits(colNorm[j]), a))
			}
			settled = rescale(&row[i], math.Float64frombits(norm)) && settled
		}
		for j, norm := range colNorm {
			settled = rescale(&col[j], norm) && settled
		}
		if settled {
			break
		}
		clear(colNorm)
	}
	return row, col, nil
}

// rescale moves a factor halfway to the one that gives norm 1, and reports
// whether it was there already.
func rescale(factor *float64, norm float64) bool {
	// The product of two factors must stay finite.
	const largestFactor = 1e150
	if norm == 0 {
		return true
	}
	*factor = min(*factor/math.Sqrt(norm), largestFactor)
	return norm < balanced && norm > 1/balanced
}

func filled(n int, v float64) []float64 {
	s := pages.Make[float64](n)
	for i := range s {
		s[i] = v
	}
	return s
}
