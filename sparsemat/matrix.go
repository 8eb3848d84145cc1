// Package sparsemat stores sparse matrices compactly and answers questions
// about their structure.
//
// A [Matrix] is in compressed sparse row form with 32-bit indices, so it takes
// 12 bytes an entry. Make one from any gonum matrix with [From], or from a
// list of entries with [FromTriplets]. Every operation takes time and memory
// in proportion to the entries; nothing sparse is ever made dense.
package sparsemat

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// MaxSize is the most rows, columns or entries that a Matrix can have.
const MaxSize = math.MaxInt32 - 1

// ErrInvalid is wrapped by every error that describes a faulty matrix.
var ErrInvalid = errors.New("invalid matrix")

// Matrix is a sparse matrix in compressed sparse row form. It implements
// [mat.Matrix].
//
// Row i has the values Value[Ptr[i]:Ptr[i+1]] in the columns
// Index[Ptr[i]:Ptr[i+1]], which rise strictly. Stored zeros are allowed.
// [Matrix.Validate] checks a Matrix that was filled in by hand.
type Matrix struct {
	Rows, Cols int
	Ptr        []int32
	Index      []int32
	Value      []float64
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// NNZ returns the number of stored entries.
func (m *Matrix) NNZ() int { return len(m.Index) }

// Bytes returns the memory that the entries and row pointers take.
func (m *Matrix) Bytes() int64 {
	return 4*int64(cap(m.Ptr)+cap(m.Index)) + 8*int64(cap(m.Value))
}

// Row returns the columns and values of row i. They share m's storage.
func (m *Matrix) Row(i int) (index []int32, value []float64) {
	from, to := m.Ptr[i], m.Ptr[i+1]
	index = m.Index[from:to]
	return index, m.Value[from:to][:len(index)]
}

// At returns the entry in row i and column j, found by bisection.
func (m *Matrix) At(i, j int) float64 {
	index, value := m.Row(i)
	if k, found := slices.BinarySearch(index, int32(j)); found {
		return value[k]
	}
	return 0
}

// T returns a transposed view of m. [Matrix.Transpose] makes a copy.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Diagonal writes the diagonal of m to dst.
func (m *Matrix) Diagonal(dst []float64) {
	// It mostly has about the same place as in the row before, where bisection would miss the cache.
	k := 0
	for i := range min(m.Rows, m.Cols) {
		index, value := m.Row(i)
		for k = min(k, len(index)); k > 0 && int(index[k-1]) >= i; {
			k--
		}
		for k < len(index) && int(index[k]) < i {
			k++
		}
		if dst[i] = 0; k < len(index) && int(index[k]) == i {
			dst[i] = value[k]
		}
	}
}

// MulVec sets dst = M·x. The two must not overlap.
func (m *Matrix) MulVec(dst, x []float64) {
	// One running cursor is nearly twice as quick as Row on short rows.
	index, value, k := m.Index, m.Value[:len(m.Index)], 0
	for i, end := range m.Ptr[1:] {
		sum := 0.0
		for ; k < int(end); k++ {
			sum += value[k] * x[index[k]]
		}
		dst[i] = sum
	}
}

// MulVecTrans sets dst = Mᵀ·x. The two must not overlap.
func (m *Matrix) MulVecTrans(dst, x []float64) {
	clear(dst[:m.Cols])
	for i, xi := range x[:m.Rows] {
		index, value := m.Row(i)
		for k, j := range index {
			dst[j] += value[k] * xi
		}
	}
}

// Transpose returns a copy of Mᵀ.
func (m *Matrix) Transpose() *Matrix {
	t := &Matrix{
		Rows: m.Cols, Cols: m.Rows,
		Ptr:   make([]int32, m.Cols+2),
		Index: pages.Make[int32](m.NNZ()),
		Value: pages.Make[float64](m.NNZ()),
	}
	// Counts sit two places up, so that filling leaves the pointers in place.
	for _, j := range m.Index {
		t.Ptr[j+2]++
	}
	for j := range m.Cols {
		t.Ptr[j+2] += t.Ptr[j+1]
	}
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			at := t.Ptr[j+1]
			t.Ptr[j+1]++
			t.Index[at], t.Value[at] = int32(i), value[k]
		}
	}
	t.Ptr = t.Ptr[:m.Cols+1]
	return t
}

// Validate reports the first way in which m breaks the rules of [Matrix], or
// its first value that is not finite.
func (m *Matrix) Validate() error {
	if err := checkSize(m.Rows, m.Cols, m.NNZ()); err != nil {
		return err
	}
	if len(m.Ptr) != m.Rows+1 || m.Ptr[0] != 0 || int(m.Ptr[m.Rows]) != m.NNZ() ||
		len(m.Value) != m.NNZ() || !slices.IsSorted(m.Ptr) {
		return fmt.Errorf("%w: the row pointers do not describe %d rows and %d entries", ErrInvalid, m.Rows, m.NNZ())
	}
	if m.isSound() {
		return nil
	}
	for i := range m.Rows {
		index, value := m.Row(i)
		last := int32(-1)
		for k, j := range index {
			if j <= last || int(j) >= m.Cols {
				return fmt.Errorf("%w: column %d of row %d is out of order or out of range", ErrInvalid, j, i)
			}
			if !(math.Abs(value[k]) <= math.MaxFloat64) {
				return fmt.Errorf("%w: entry (%d, %d) is %v", ErrInvalid, i, j, value[k])
			}
			last = j
		}
	}
	return nil
}

// isSound is the rest of Validate, without the branches that would say where it fails.
func (m *Matrix) isSound() bool {
	var negative int32
	index, from := m.Index, int32(0)
	for _, to := range m.Ptr[1:] {
		last := int32(-1)
		for _, j := range index[from:to] {
			negative, last = negative|j|(j-last-1), j
		}
		negative, from = negative|(int32(m.Cols)-1-last), to
	}
	// A sum that overflows only leads to the closer look.
	return negative >= 0 && math.Abs(floats.Sum(m.Value)) <= math.MaxFloat64
}

func checkSize(rows, cols, entries int) error {
	if min(rows, cols) < 0 || max(rows, cols, entries) > MaxSize {
		return fmt.Errorf("%w: %d×%d with %d entries; each must be from 0 to %d", ErrInvalid, rows, cols, entries, MaxSize)
	}
	return nil
}
