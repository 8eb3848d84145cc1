// Package lu keeps a sparse LU factorisation of a basis B while its columns
// are replaced one at a time. It factors by Markowitz's rule with threshold
// pivoting, and updates by the method of Forrest and Tomlin.
package lu

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
)

const (
	// maxUpdates bounds the rounding error that builds up between factorisations.
	maxUpdates = 100
	// updateAgreement is how closely two ways to compute an update's pivot
	// must agree for the update to be trusted.
	updateAgreement = 1e-8
	// negligible entries are not stored. The matrix is equilibrated, so they
	// lie well below its rounding error.
	negligible = 1e-20
)

type entry struct {
	row   int32
	value float64
}

// eta differs from the identity by entries in the row or the column of its pivot.
type eta struct {
	pivot   int32
	entries []entry
}

// Factors holds R·L⁻¹·B = U, where L⁻¹ and R are products of etas and U is
// triangular up to the order of its rows and columns.
type Factors struct {
	lower, updates []eta
	upper          [][]entry // by column, without the diagonal
	diagonal       []float64
	pivotRow       []int32 // by column
	order          []int32 // the columns in triangular order

	spike []float64 // R·L⁻¹·b of the last Solve
	work  []float64 // zero between calls

	entries pool[entry]
	kernel  kernel
}

// Expect tells a rehearsal that the factors will have so many entries. Columns
// are copied as they grow, and rows hold their patterns.
func Expect(w *workspace.Space, entries int) {
	w.Expect(func() int64 {
		return budget.SizeOf[entry](2*entries+minChunk) + budget.SizeOf[int32](2*entries+minChunk)
	})
}

// New returns the factors for bases of order n. They take their memory from w,
// now and as they grow.
func New(n int, w *workspace.Space) *Factors {
	f := &Factors{
		lower: workspace.Make[eta](w, n), updates: workspace.Make[eta](w, maxUpdates)[:0], upper: workspace.Make[[]entry](w, n),
		pivotRow: workspace.Make[int32](w, n), order: workspace.Make[int32](w, n),
		entries: pool[entry]{space: w}, kernel: newKernel(n, w),
	}
	w.Vectors(n, &f.diagonal, &f.spike, &f.work)
	return f
}

// Size returns the most entries that f has held.
func (f *Factors) Size() int { return f.entries.items }

// Updates returns the number of columns replaced since the last Factor.
func (f *Factors) Updates() int { return len(f.updates) }

// Solve sets dst = B⁻¹·b and overwrites b.
func (f *Factors) Solve(dst, b []float64) {
	scatterEtas(b, f.lower)
	for _, e := range f.updates {
		b[e.pivot] -= dot(e.entries, b)
	}
	copy(f.spike, b)
	for _, j := range slices.Backward(f.order) {
		x := b[f.pivotRow[j]]
		if x != 0 {
			x /= f.diagonal[j]
			subtract(b, x, f.upper[j])
		}
		dst[j] = x
	}
}

// SolveTrans sets dst = B⁻ᵀ·c.
func (f *Factors) SolveTrans(dst, c []float64) {
	for _, j := range f.order {
		dst[f.pivotRow[j]] = (c[j] - dot(f.upper[j], dst)) / f.diagonal[j]
	}
	for _, e := range slices.Backward(f.updates) {
		subtract(dst, dst[e.pivot], e.entries)
	}
	for _, e := range slices.Backward(f.lower) {
		dst[e.pivot] -= dot(e.entries, dst)
	}
}

// Replace puts the b of the last Solve in column j of B; pivot is element j
// of that solution. If ok is false, the factors are void until the next Factor.
func (f *Factors) Replace(j int, pivot float64) (ok bool, err error) {
	if len(f.updates) == maxUpdates {
		return false, nil
	}
	row, at := f.pivotRow[j], slices.Index(f.order, int32(j))
	multipliers, err := f.eliminateRow(row, f.order[at+1:])
	if err != nil {
		return false, err
	}
	f.updates = append(f.updates, eta{row, multipliers})
	copy(f.order[at:], f.order[at+1:])
	f.order[len(f.order)-1] = int32(j)

	expected := pivot * f.diagonal[j]
	f.diagonal[j] = f.spike[row] - dot(multipliers, f.spike)
	f.spike[row] = 0
	f.upper[j], err = f.gather(f.spike)
	return math.Abs(f.diagonal[j]-expected) < updateAgreement*math.Abs(expected), err
}

// eliminateRow clears a row of U in the given columns, and returns the
// multiples of their pivot rows that do so.
func (f *Factors) eliminateRow(row int32, columns []int32) ([]entry, error) {
	f.work[row] = -1
	for _, j := range columns {
		column := f.upper[j]
		sum, at := 0.0, -1
		for k, e := range column {
			sum += e.value * f.work[e.row]
			if e.row == row {
				at = k
			}
		}
		if at >= 0 {
			column[at] = column[len(column)-1]
			f.upper[j] = column[:len(column)-1]
		}
		if sum != 0 {
			f.work[f.pivotRow[j]] = -sum / f.diagonal[j]
		}
	}
	f.work[row] = 0
	return f.gather(f.work)
}

// gather moves the entries of a dense vector into the pool, and leaves it zero.
func (f *Factors) gather(dense []float64) ([]entry, error) {
	defer clear(dense)
	count := 0
	for _, v := range dense {
		if math.Abs(v) > negligible {
			count++
		}
	}
	entries, err := f.entries.take(count)
	if err != nil {
		return nil, err
	}
	for i, v := range dense {
		if math.Abs(v) > negligible {
			entries = append(entries, entry{int32(i), v})
		}
	}
	return entries, nil
}

func scatterEtas(x []float64, etas []eta) {
	for _, e := range etas {
		if v := x[e.pivot]; v != 0 {
			subtract(x, v, e.entries)
		}
	}
}

func subtract(x []float64, scale float64, entries []entry) {
	for _, e := range entries {
		x[e.row] -= scale * e.value
	}
}

func dot(entries []entry, x []float64) float64 {
	sum := 0.0
	for _, e := range entries {
		sum += e.value * x[e.row]
	}
	return sum
}
