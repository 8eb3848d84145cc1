package structure

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// firstSkewRow returns the first row whose first entry is unlike its mirror image, or the
// number of rows. In an optimality system in the usual order, the multipliers begin there.
func firstSkewRow(m *sparsemat.Matrix) int {
	for i := range m.Rows {
		if index, value := m.Row(i); len(index) > 0 && int(index[0]) < i && m.At(int(index[0]), i) != value[0] {
			return i
		}
	}
	return m.Rows
}

// findSigns tries the usual order of the unknowns before a search.
func findSigns(known *Matrix) []int8 {
	m, first := known.Entries, known.N()
	if !known.IsSymmetric() {
		if first = firstSkewRow(m); first == m.Rows || !isSymmetric(m, first) {
			return m.RowSigns()
		}
	}
	signs := slices.Repeat([]int8{1}, m.Rows)
	for i := first; i < m.Rows; i++ {
		signs[i] = -1
	}
	return signs
}

// isSymmetric reports whether m is, once its rows from negated on have changed sign.
// It compares checksums of the two triangles. That reads m once and in order, where
// fetching each mirror entry misses the cache and takes ten times as long. The chance of
// a mistake is about 2⁻⁶⁴, and an answer is checked on all of M in any case.
func isSymmetric(m *sparsemat.Matrix, negated int) bool {
	signed := func(i int, v float64) float64 {
		if i >= negated {
			return -v
		}
		return v
	}
	const samples = 8 // of rows, which mostly settle the matter if m is not
	for i := m.Rows - 1; i >= 0; i -= 1 + m.Rows/samples {
		if index, value := m.Row(i); len(index) > 0 && signed(int(index[0]), m.At(int(index[0]), i)) != signed(i, value[0]) {
			return false
		}
	}
	var balance uint64
	for i := range m.Rows {
		index, value := m.Row(i)
		sign := math.Float64bits(signed(i, 0))
		for k, j := range index {
			v := math.Float64bits(value[k]) ^ sign
			// The sum and the product of i and j name the pair in either order.
			hash := mix(mix(uint64(i)*uint64(j)^oddA, uint64(i)+uint64(j)^oddB)^v, oddC)
			if v<<1 == 0 {
				hash = 0
			}
			balance += hash * uint64((i-int(j))>>63-(int(j)-i)>>63) // −1, 0 or 1, with no branch
		}
	}
	return balance == 0
}

// These are the fractions of √2, √3 and √5, made odd.
const oddA, oddB, oddC = 0x6a09e667f3bcc909, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
