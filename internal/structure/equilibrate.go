package structure

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/vector"
)

// Equilibrate is that of the entries. If M has RowSigns, then row and col are one slice,
// and a pass needs only the rows, which takes a third of the time.
func (m *Matrix) Equilibrate(ctx context.Context, passes int) (row, col []float64, err error) {
	const balanced, largestFactor = 1.1, 1e150 // as in sparsemat
	if m.N() == 0 || m.RowSigns() == nil {
		return m.Entries.Equilibrate(ctx, passes)
	}
	scale, sizes := pages.Make[float64](m.N()), pages.Make[float64](m.N())
	vector.RowMaxima(sizes, m.Entries, nil)
	first := 1 / math.Sqrt(cmp.Or(floats.Max(sizes), 1))
	floats.AddConst(first, scale)
	floats.Scale(first, sizes)
	for pass := 1; ; pass++ {
		settled := true
		for i, size := range sizes {
			if size *= scale[i]; size > 0 {
				if scale[i] /= math.Sqrt(size); scale[i] > largestFactor {
					scale[i] = largestFactor
				}
				settled = settled && size < balanced && size > 1/balanced
			}
		}
		if err := ctx.Err(); err != nil || settled || pass >= passes {
			return scale, scale, err
		}
		vector.RowMaxima(sizes, m.Entries, scale)
	}
}
