package transform

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// balance trades each row factor against its column factor, until row and
// column i of diag(row)·M·diag(col) have about the same 2-norm, as in Osborne's
// iteration. That shrinks the symmetric part off the diagonal, and with it the
// handicap: a monotone matrix that was scaled apart becomes nearly monotone again.
func balance(ctx context.Context, m *sparsemat.Matrix, row, col []float64) {
	const (
		// passes even out neighbourhoods. More would gain little.
		passes = 12
		// damping is the share of its own correction that each unknown takes,
		// since all move at once.
		damping = 0.8
		// largestMove bounds one correction where a row or column is nearly empty.
		largestMove = 4
	)
	rowNorm, colNorm := make([]float64, m.Rows), make([]float64, m.Rows)
	for pass := 0; pass < passes && ctx.Err() == nil; pass++ {
		clear(colNorm)
		for i, r := range row {
			index, value := m.Row(i)
			sum := 0.0
			for k, j := range index {
				if a := value[k] * r * col[j]; int(j) != i {
					sum += a * a
					colNorm[j] += a * a
				}
			}
			rowNorm[i] = sum
		}
		for i, norm := range rowNorm {
			if norm > 0 && colNorm[i] > 0 {
				move := min(max(math.Pow(colNorm[i]/norm, damping/4), 1.0/largestMove), largestMove)
				row[i], col[i] = row[i]*move, col[i]/move
			}
		}
	}
}

// preferEqualFactors gives each row and its column the same factor, unless
// different ones make the matrix much smaller. Equal factors keep a monotone
// matrix monotone, which is worth more than a slight gain in balance.
func preferEqualFactors(m *sparsemat.Matrix, row, col []float64) {
	const muchSmaller = 0.7 // in the sum of squares
	equal := make([]float64, m.Rows)
	for i := range equal {
		equal[i] = math.Sqrt(row[i]) * math.Sqrt(col[i])
	}
	if sumOfSquares(m, row, col) > muchSmaller*sumOfSquares(m, equal, equal) {
		copy(row, equal)
		copy(col, equal)
	}
}

func sumOfSquares(m *sparsemat.Matrix, row, col []float64) float64 {
	sum := 0.0
	for i, r := range row {
		index, value := m.Row(i)
		for k, j := range index {
			a := value[k] * r * col[j]
			sum += a * a
		}
	}
	return sum
}
