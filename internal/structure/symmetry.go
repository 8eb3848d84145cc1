package structure

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sparselcp/sparselcp/internal/parallel"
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
		if first = firstSkewRow(m); first == m.Rows || !known.isSymmetricOnceSigned(first) {
			return m.RowSigns()
		}
	}
	signs := slices.Repeat([]int8{1}, m.Rows)
	for i := first; i < m.Rows; i++ {
		signs[i] = -1
	}
	return signs
}

// hasSymmetricEntries looks up the mirror images if M is small enough to stay in the cache.
func (m *Matrix) hasSymmetricEntries() bool {
	const cachedEntries = 50_000
	if a := m.Entries; a.Rows <= small && a.NNZ() <= cachedEntries {
		if isSymmetric, isSure := mirrorsAgree(a, borrow(&m.room.parent, a.Rows)); isSure {
			return isSymmetric
		}
	}
	return m.isSymmetricOnceSigned(m.N())
}

// mirrorsAgree keeps a cursor in each row. It is not sure if the pattern is unsymmetric,
// as stored zeros may make it.
func mirrorsAgree(m *sparsemat.Matrix, cursor []int32) (agree, isSure bool) {
	index, value := m.Index, m.Value[:len(m.Index)]
	copy(cursor, m.Ptr)
	for i, end := range m.Ptr[1:] {
		k := cursor[i]
		if k < end && int(index[k]) == i {
			k++
		}
		for ; k < end; k++ {
			j := index[k]
			at := cursor[j]
			if int(j) < i || at == m.Ptr[j+1] || int(index[at]) != i {
				return false, false
			} else if value[at] != value[k] {
				return false, true
			}
			cursor[j] = at + 1
		}
	}
	return true, true
}

// signed is a matrix whose rows from negated on have changed sign.
type signed struct {
	*sparsemat.Matrix
	negated int
}

func (m signed) sign(i int) float64 {
	if i >= m.negated {
		return -1
	}
	return 1
}

// isSymmetricOnceSigned compares checksums of the two triangles. That reads M once and in
// order, where fetching each mirror entry misses the cache and takes ten times as long. The chance
// of a mistake is about 2⁻⁶⁴, and an answer is checked on all of M in any case.
func (m *Matrix) isSymmetricOnceSigned(negated int) bool {
	const samples, fewEntries = 8, 1000 // a sample of rows mostly settles the matter if it is not
	s := signed{m.Entries, negated}
	for i := s.Rows - 1; i >= 0 && s.NNZ() > fewEntries; i -= 1 + s.Rows/samples {
		if index, value := s.Row(i); len(index) > 0 && s.sign(int(index[0]))*s.At(int(index[0]), i) != s.sign(i)*value[0] {
			return false
		}
	}
	var loop parallel.Loop[signed]
	return loop.Run(m.rows(), s, signed.balance).Count == 0
}

// balance counts hashes of the entries above the diagonal, less those below, and wraps around.
func (m signed) balance(rows parallel.Span) (total parallel.Total) {
	for i := rows.From; i < rows.To; i++ {
		index, value := m.Row(i)
		sign := math.Float64bits(m.sign(i)) &^ math.MaxInt64
		for k, j := range index {
			v := math.Float64bits(value[k]) ^ sign
			// The sum and the product of i and j name the pair in either order.
			hash := mix(mix(uint64(i)*uint64(j)^oddA, uint64(i)+uint64(j)^oddB)^v, oddC)
			if v<<1 == 0 {
				hash = 0
			}
			total.Count += int(hash) * ((int(j)-i)>>63 - (i-int(j))>>63) // times −1, 0 or 1, with no branch
		}
	}
	return total
}

// These are the fractions of √2, √3 and √5, made odd.
const oddA, oddB, oddC = 0x6a09e667f3bcc909, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// Fingerprint is a checksum of the pattern of m. A caller may rewrite that in place, and a copy
// to compare with would take a third as much memory as m.
func Fingerprint(m *sparsemat.Matrix) uint64 {
	hash := uint64(m.Rows)
	for _, list := range [...][]int32{m.Ptr, m.Index} {
		for ; len(list) >= 4; list = list[4:] {
			hash = mix(hash^oddA^uint64(list[0])^uint64(list[1])<<32, oddB^uint64(list[2])^uint64(list[3])<<32)
		}
		for _, v := range list {
			hash = mix(hash^oddA^uint64(v), oddC)
		}
	}
	return hash
}
