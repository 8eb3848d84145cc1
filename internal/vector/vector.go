// Package vector holds the loops over sparse rows that most iterations spend their
// time in. Each has a portable form, which AVX2 replaces if the processor has it.
//
// Indices are trusted: a matrix must be valid, and a vector as long as it is wide.
package vector

import (
	"math"
	"unsafe"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// lanes is the number of entries that a kernel takes at once. It reads as many at
	// the end of a row, and masks those of the next, which spares short rows a branch.
	lanes = 4
	// longRow repays a call of its own.
	longRow = 8
)

// accelerated says that the assembly is in use. Only tests change it.
var accelerated = detect()

// readable returns how many of the rows end far enough from the last entry for a kernel.
func readable(ptr []int32, entries int) int {
	if !accelerated {
		return 0
	}
	rows := len(ptr) - 1
	for rows > 0 && int(ptr[rows])+lanes > entries {
		rows--
	}
	return rows
}

// Product sets dst[i] = (M·x)[i] for from ≤ i < to.
func Product(dst []float64, m *sparsemat.Matrix, x []float64, from, to int) {
	dst, ptr := dst[from:to], m.Ptr[from:to+1]
	done := readable(ptr, m.NNZ())
	if done > 0 {
		productAVX2(dst[:done], &ptr[0], &m.Index[0], &m.Value[0], &x[:m.Cols][0])
	}
	// One running cursor is nearly twice as quick as Row on short rows.
	index, value, k := m.Index, m.Value[:len(m.Index)], int(ptr[done])
	for i := done; i < len(dst); i++ {
		sum := 0.0
		for end := int(ptr[i+1]); k < end; k++ {
			sum += value[k] * x[index[k]]
		}
		dst[i] = sum
	}
}

// RowMaxima sets dst[i] to the largest |m_ij|·scale[j]. A nil scale is all ones.
func RowMaxima(dst []float64, m *sparsemat.Matrix, scale []float64) {
	done := readable(m.Ptr, m.NNZ())
	if done > 0 && scale == nil {
		maximaAVX2(dst[:done], &m.Ptr[0], &m.Value[0])
	} else if done > 0 {
		scaledMaximaAVX2(dst[:done], &m.Ptr[0], &m.Index[0], &m.Value[0], &scale[:m.Cols][0])
	}
	for i := done; i < m.Rows; i++ {
		index, value := m.Row(i)
		largest := uint64(0) // magnitudes order as their bits do, and integer maxima need no branch
		for k, v := range value {
			if scale != nil {
				v *= scale[index[k]]
			}
			largest = max(largest, math.Float64bits(v)&math.MaxInt64)
		}
		dst[i] = math.Float64frombits(largest)
	}
}

// RowSums sets the sums of the entries, and of their magnitudes, for the rows from the given one on.
func RowSums(sums, sizes []float64, m *sparsemat.Matrix, from int) {
	ptr := m.Ptr[from:][:len(sums)+1]
	done := readable(ptr, m.NNZ())
	if done > 0 {
		sumsAVX2(sums[:done], &ptr[0], &m.Value[0])
		sizesAVX2(sizes[:done], &ptr[0], &m.Value[0])
	}
	for i := done; i < len(sums); i++ {
		sum, size := 0.0, 0.0
		for _, v := range m.Value[ptr[i]:ptr[i+1]] {
			sum, size = sum+v, size+math.Abs(v)
		}
		sums[i], sizes[i] = sum, size
	}
}

// isRun reports whether a row's columns follow one another, as those of a dense matrix do.
func isRun(index []int32) bool { return int(index[len(index)-1]-index[0]) == len(index)-1 }

// RowDot returns (M·x)[i], and the sum of the magnitudes of its terms, which bounds
// its rounding.
func RowDot(m *sparsemat.Matrix, x []float64, i int) (dot, terms float64) {
	index, value := m.Row(i)
	if done := len(index) &^ (lanes - 1); accelerated && done >= longRow {
		if x := x[:m.Cols]; isRun(index) {
			dot, terms = runDotAVX2(value[:done], &x[index[0]])
		} else {
			dot, terms = dotAVX2(value[:done], &index[0], &x[0])
		}
		index, value = index[done:], value[done:]
	}
	for k, j := range index {
		term := value[k] * x[j]
		dot += term
		terms += math.Abs(term)
	}
	return dot, terms
}

// AddRow adds factor times row i of M to y.
func AddRow(y []float64, factor float64, m *sparsemat.Matrix, i int) {
	index, value := m.Row(i)
	if done := len(index) &^ (lanes - 1); accelerated && done >= longRow {
		if y := y[:m.Cols]; isRun(index) {
			addRunAVX2(value[:done], &y[index[0]], factor)
		} else {
			addRowAVX2(value[:done], &index[0], &y[0], factor)
		}
		index, value = index[done:], value[done:]
	}
	for k, j := range index {
		y[j] += factor * value[k]
	}
}

// Prefetch asks for x at some indices. A loop over short rows that misses the cache waits
// for each row in turn, where these requests overlap.
func Prefetch[T int32 | float64](x []T, index []int32) {
	if accelerated && len(index) > 0 {
		prefetchAVX2(index, unsafe.Pointer(&x[0]), unsafe.Sizeof(x[0]))
	}
}
