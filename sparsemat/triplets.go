package sparsemat

import (
	"fmt"
	"sort"
)

// FromTriplets returns the rows×cols matrix that has value[k] in row row[k]
// and column col[k], counted from 0. Entries may come in any order, and
// repeats are added. The arguments are left as they are.
func FromTriplets(rows, cols int, row, col []int32, value []float64) (*Matrix, error) {
	if len(row) != len(value) || len(col) != len(value) {
		return nil, fmt.Errorf("%w: %d row indices, %d column indices and %d values", ErrInvalid, len(row), len(col), len(value))
	}
	return assemble(rows, cols, func(visit func(i, j int, v float64)) {
		for k, v := range value {
			visit(int(row[k]), int(col[k]), v)
		}
	})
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
			err = fmt.Errorf("%w: entry (%d, %d) lies outside %d×%d", ErrInvalid, i, j, rows, cols)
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
	m := &Matrix{Rows: rows, Cols: cols, Ptr: ptr[:rows+1], Index: make([]int32, entries), Value: make([]float64, entries)}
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
	var row rowSorter
	kept, from := int32(0), int32(0)
	for i := range m.Rows {
		to := m.Ptr[i+1]
		row.index, row.value = m.Index[from:to], m.Value[from:to]
		row.sort()
		for k, j := range row.index {
			if kept > m.Ptr[i] && m.Index[kept-1] == j {
				m.Value[kept-1] += row.value[k]
				continue
			}
			m.Index[kept], m.Value[kept] = j, row.value[k]
			kept++
		}
		m.Ptr[i+1], from = kept, to
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
}

// rowSorter sorts stably, so that repeats are added in the order given.
type rowSorter struct {
	index []int32
	value []float64
}

func (r *rowSorter) sort() {
	for k := 1; k < len(r.index); k++ {
		if r.Less(k, k-1) {
			sort.Stable(r)
			return
		}
	}
}

func (r *rowSorter) Len() int           { return len(r.index) }
func (r *rowSorter) Less(a, b int) bool { return r.index[a] < r.index[b] }
func (r *rowSorter) Swap(a, b int) {
	r.index[a], r.index[b] = r.index[b], r.index[a]
	r.value[a], r.value[b] = r.value[b], r.value[a]
}
