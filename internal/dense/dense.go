// Package dense holds the dense kernels of the sparse factorisations.
//
// Matrices are stored by rows. The right-hand factor of a product is first
// packed into strips: a strip is [Lanes] columns wide and stored by rows too,
// so that each of its rows is one vector. The left-hand factor is read where it
// lies, and the rows and column windows of the result may be scattered, which
// lets a sparse update go straight to its target.
//
// Each kernel has a portable form. On amd64, AVX-512 or AVX2 forms replace it
// if the processor has them; on arm64, NEON forms do.
package dense

import (
	"unsafe"

	"github.com/sparselcp/sparselcp/internal/pages"
)

const (
	// Lanes is the width of a strip: one cache line, and one AVX-512 vector.
	Lanes = 8
	// RowBlock is a good number of rows to give a kernel at once: a multiple of
	// every tile height, and few enough to stay in cache between strips.
	RowBlock = 48
	// negligible is the size below which a multiplier becomes zero. Products of
	// smaller ones would be subnormal, which many processors handle very slowly.
	negligible = 0x1p-480
	// flushBias has neighbours that are multiples of negligible.
	flushBias = negligible * 0x1p53
)

// Block is a view of a matrix whose row i starts at Data[i*Stride].
type Block struct {
	Data               []float64
	Rows, Cols, Stride int
}

// Row returns row i.
func (b Block) Row(i int) []float64 { return b.Data[i*b.Stride:][:b.Cols] }

// Slice returns the rows in [from, to).
func (b Block) Slice(from, to int) Block {
	return Block{b.Data[from*b.Stride:], to - from, b.Cols, b.Stride}
}

// Padded rounds n up to a multiple of Lanes.
func Padded(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// StripLen returns the room that a strip of depth rows takes.
func StripLen(depth int) int { return Padded(depth) * Lanes }

// FirstLanes returns the set of the first n lanes, or of all if n is more.
func FirstLanes(n int) uint8 { return uint8(1<<min(n, Lanes) - 1) }

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	data := pages.Make[float64](n + Lanes)
	skip := -uintptr(unsafe.Pointer(&data[0])) / 8 % Lanes
	return data[skip:][:n]
}

// Flush returns the multiplier v, or 0 if it is too small to matter. Rounding
// does that without a branch, and leaves all above 2⁻³⁷⁰ as they are.
func Flush(v float64) float64 { return v + flushBias - flushBias }

// Pivots describes up to Lanes consecutive steps of an elimination.
type Pivots struct {
	// Upper is the unit upper triangle of their diagonal block, with zeros on
	// and below the diagonal.
	Upper [Lanes][Lanes]float64
	// Inverse holds the reciprocals of the pivots.
	Inverse [Lanes]float64
}
