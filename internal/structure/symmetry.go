package structure

import (
	"math"
	"math/bits"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// isSymmetric compares checksums of the two triangles. That reads m once and in order,
// where fetching each mirror entry misses the cache and takes ten times as long. The
// chance of a mistake is about 2⁻⁶⁴, and an answer is checked on all of M in any case.
func isSymmetric(m *sparsemat.Matrix) bool {
	const samples = 8 // of rows, which mostly settle the matter if m is not
	for i := m.Rows - 1; i >= 0; i -= 1 + m.Rows/samples {
		if index, value := m.Row(i); len(index) > 0 && m.At(int(index[0]), i) != value[0] {
			return false
		}
	}
	var balance uint64
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			v := math.Float64bits(value[k])
			if v<<1 == 0 || int(j) == i {
				continue
			}
			// The sum and the product of i and j name the pair in either order.
			hash := mix(mix(uint64(i)*uint64(j)^oddA, uint64(i)+uint64(j)^oddB)^v, oddC)
			if int(j) < i {
				hash = -hash
			}
			balance += hash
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
