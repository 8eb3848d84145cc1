package sparsemat

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// FromTriplets returns the rows×cols matrix that has value[k] in row row[k]
// and column col[k], counted from 0. Entries may come in any order, and
// repeats are added. The arguments are left as they are.
func FromTriplets(rows, cols int, row, col []int32, value []float64) (*Matrix, error) {
	m := &Matrix{}
	if err := m.SetTriplets(rows, cols, row, col, value); err != nil {
		return nil, err
	}
	return m, nil
}

// SetTriplets is [FromTriplets] in m's own storage, which must not be that of the
// arguments. It allocates nothing if that is large enough. After an error m is as it was,
// unless repeated entries overflow, which leaves it invalid.
func (m *Matrix) SetTriplets(rows, cols int, row, col []int32, value []float64) error {
	if len(row) != len(value) || len(col) != len(value) {
		return fmt.Errorf("%w: %d row indices, %d column indices and %d values", ErrInvalid, len(row), len(col), len(value))
	} else if err := checkSize(rows, cols, len(value)); err != nil {
		return err
	}
	for k, v := range value {
		if uint(row[k]) >= uint(rows) || uint(col[k]) >= uint(cols) {
			return outside(int(row[k]), int(col[k]), rows, cols)
		} else if !(math.Abs(v) <= math.MaxFloat64) {
			return fmt.Errorf("%w: entry (%d, %d) is %v", ErrInvalid, row[k], col[k], v)
		}
	}
	// Counts sit two places up, so that filling leaves the pointers in place.
	ptr := resized(m.Ptr, rows+2)
	clear(ptr)
	for _, i := range row {
		ptr[i+2]++
	}
	for i := range rows {
		ptr[i+2] += ptr[i+1]
	}
	*m = Matrix{Rows: rows, Cols: cols, Ptr: ptr[:rows+1], Index: resized(m.Index, len(value)), Value: resized(m.Value, len(value))}
	for k, i := range row {
		m.Index[ptr[i+1]], m.Value[ptr[i+1]] = col[k], value[k]
		ptr[i+1]++
	}
	m.Normalize()
	return m.Validate()
}

// resized leaves room to grow, unless v is new.
func resized[T int32 | float64](v []T, n int) []T {
	if v == nil {
		return make([]T, n)
	}
	return slices.Grow(v[:0], n)[:n]
}

func outside(i, j, rows, cols int) error {
	return fmt.Errorf("%w: entry (%d, %d) lies outside %d×%d", ErrInvalid, i, j, rows, cols)
}

// assemble builds a matrix in two walks over its entries: one counts, one fills.
func assemble(rows, cols int, walk func(visit func(i, j int, v float64))) (*Matrix, error) {
	err := checkSize(rows, cols, 0)
	if err != nil {
		return nil, err
	}
	ptr, entries := make([]int32, rows+2), 0
	walk(func(i, j int, _ float64) {
		if i >= 0 && i < rows && j >= 0 && j < cols {
			ptr[i+2]++
			entries++
		} else if err == nil {
			err = outside(i, j, rows, cols)
		}
	})
	if err == nil {
		err = checkSize(rows, cols, entries)
	}
	if err != nil {
		return nil, err
	}
	for i := range rows {
		ptr[i+2] += ptr[i+1]
	}
	m := &Matrix{Rows: rows, Cols: cols, Ptr: ptr[:rows+1], Index: pages.Make[int32](entries), Value: pages.Make[float64](entries)}
	walk(func(i, j int, v float64) {
		at := ptr[i+1]
		ptr[i+1]++
		m.Index[at], m.Value[at] = int32(j), v
	})
	m.Normalize()
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return m, nil
}

// Normalize sorts each row by column and adds up repeated entries, in place.
func (m *Matrix) Normalize() {
	kept, from := int32(0), int32(0)
	for i := range m.Rows {
		to := m.Ptr[i+1]
		index, value := m.Index[from:to], m.Value[from:to]
		sortRow(index, value)
		for k, j := range index {
			if kept > m.Ptr[i] && m.Index[kept-1] == j {
				m.Value[kept-1] += value[k]
				continue
			}
			m.Index[kept], m.Value[kept] = j, value[k]
			kept++
		}
		m.Ptr[i+1], from = kept, to
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
}

// sortRow sorts stably, so that repeats are added in the order given.
func sortRow(index []int32, value []float64) {
	const shortRow = 48
	if slices.IsSorted(index) {
		return
	} else if len(index) > shortRow {
		r, _ := sorters.Get().(*rowSorter)
		*r = rowSorter{index, value}
		sort.Stable(r)
		*r = rowSorter{}
		sorters.Put(r)
		return
	}
	for k := 1; k < len(index); k++ {
		j, v, at := index[k], value[k], k
		for ; at > 0 && index[at-1] > j; at-- {
			index[at], value[at] = index[at-1], value[at-1]
		}
		index[at], value[at] = j, v
	}
}

// sorters spares each long row an allocation.
var sorters = sync.Pool{New: func() any { return new(rowSorter) }}

type rowSorter struct {
	index []int32
	value []float64
}

func (r *rowSorter) Len() int           { return len(r.index) }
func (r *rowSorter) Less(a, b int) bool { return r.index[a] < r.index[b] }
func (r *rowSorter) Swap(a, b int) {
	r.index[a], r.index[b] = r.index[b], r.index[a]
	r.value[a], r.value[b] = r.value[b], r.value[a]
}
