// Package structure finds out what a matrix is like, and keeps the answers, so
// that the policy, the transforms and the backends all share one look at it.
package structure

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Operator is linsys.Operator, which cannot be imported here.
type Operator interface {
	Dims() (rows, cols int)
	MulVec(dst, x []float64)
}

// Matrix is a square operator with what is known of it. Each fact is worked out
// when it is first asked for, and kept until M is said to have changed.
type Matrix struct {
	Operator
	// Entries is the same matrix, or nil if only its product is known.
	Entries *sparsemat.Matrix
	// Threads may share the longer passes over them.
	Threads int

	// alike, if set, has the same nonzeros and the same symmetry.
	alike      *Matrix
	symmetric  lazy[bool]
	skew       lazy[bool]
	signs      lazy[[]int8]
	components lazy[*Partition]
	blocks     lazy[*Partition]
	dominance  lazy[Dominance]
	scattered  lazy[bool]
	bandwidth  lazy[int]
	typicalRow lazy[float64]

	room room
}

// room is the memory that a small matrix keeps for its next study.
type room struct {
	floats                []float64
	parent, order, starts []int32
	partition             Partition
}

// small is the most rows of a matrix that keeps its room.
const small = 4096

// borrow returns n zeros, in storage that stays with a small matrix.
func borrow[T any](storage *[]T, n int) []T {
	if n > small {
		return pages.Make[T](n)
	}
	*storage = slices.Grow((*storage)[:0], n)[:n]
	clear(*storage)
	return *storage
}

// Forget is for new entries.
func (m *Matrix) Forget() {
	*m = Matrix{Operator: m.Operator, Entries: m.Entries, Threads: m.Threads, room: m.room}
}

// Revise is Forget for new values in the same pattern. It reports whether M is as symmetric
// as it was, as far as anyone has asked.
func (m *Matrix) Revise() (isAlike bool) {
	symmetric, signs := m.symmetric, m.signs
	m.Forget()
	if symmetric.known && symmetric.value != m.IsSymmetric() {
		return false
	}
	return !signs.known || symmetric.value || slices.Equal(signs.value, m.RowSigns())
}

type lazy[T any] struct {
	value T
	known bool
}

func (l *lazy[T]) get(m *Matrix, find func(*Matrix) T) T {
	if !l.known {
		l.value, l.known = find(m), true
	}
	return l.value
}

// Of returns op itself if it is a *Matrix.
func Of(op Operator) *Matrix {
	if known, ok := op.(*Matrix); ok {
		return known
	}
	entries, _ := op.(*sparsemat.Matrix)
	return &Matrix{Operator: op, Entries: entries}
}

// Scaled is Of for diag(row)·M·diag(col), where row equals col if M has RowSigns.
func (m *Matrix) Scaled(op Operator) *Matrix {
	scaled := Of(op)
	scaled.alike = m
	return scaled
}

// Part returns the principal submatrix of some rising rows. It keeps their signs.
func (m *Matrix) Part(rows []int32) *Matrix {
	part := Of(m.Entries.Submatrix(rows))
	if signs := m.RowSigns(); signs != nil {
		part.signs = lazy[[]int8]{make([]int8, len(rows)), true}
		for k, i := range rows {
			part.signs.value[k] = signs[i]
		}
	}
	return part
}

// N returns the order of M.
func (m *Matrix) N() int {
	if m.Entries != nil {
		return m.Entries.Rows
	}
	n, _ := m.Dims()
	return n
}

// rows shares the rows of the entries among the threads.
func (m *Matrix) rows() parallel.Division {
	return parallel.Split(m.Threads, m.Entries.Rows, m.Entries.NNZ())
}

// IsSymmetric reports whether M = Mᵀ: entry by entry, or for an operator by uᵀ·M·v = vᵀ·M·u.
func (m *Matrix) IsSymmetric() bool {
	if m.alike != nil {
		return m.alike.IsSymmetric()
	}
	return m.symmetric.get(m, func(m *Matrix) bool {
		if m.Entries != nil {
			return m.hasSymmetricEntries()
		}
		const rounding = 1e-12
		u, mu := m.probe(1)
		v, mv := m.probe(2)
		return math.Abs(floats.Dot(u, mv)-floats.Dot(v, mu)) <= rounding*floats.Norm(mu, 2)
	})
}

// RowSigns returns signs such that diag(signs)·M is symmetric, or nil if there
// are none or M has no entries.
func (m *Matrix) RowSigns() []int8 {
	if m.alike != nil {
		return m.alike.RowSigns()
	} else if m.Entries == nil {
		return nil
	}
	return m.signs.get(m, findSigns)
}

// HasTwoBlocks reports whether M has RowSigns of both kinds, and so is
// [P −Aᵀ; A C] in some order, with P and C symmetric.
func (m *Matrix) HasTwoBlocks() bool { return slices.Contains(m.RowSigns(), -1) }

// IsSkew reports whether M = −Mᵀ with RowSigns, as for a linear program.
func (m *Matrix) IsSkew() bool {
	if m.alike != nil {
		return m.alike.IsSkew()
	}
	return m.skew.get(m, func(m *Matrix) bool {
		signs := m.RowSigns()
		for i, sign := range signs {
			index, value := m.Entries.Row(i)
			for k, j := range index {
				if signs[j] == sign && value[k] != 0 {
					return false
				}
			}
		}
		return signs != nil
	})
}

// probe returns a vector with entries from −1 to 1, and its product with M.
func (m *Matrix) probe(seed uint64) (v, product []float64) {
	random := rand.New(rand.NewPCG(seed, seed))
	v, product = make([]float64, m.N()), make([]float64, m.N())
	for i := range v {
		v[i] = 2*random.Float64() - 1
	}
	m.MulVec(product, v)
	return v, product
}

// Diagonal sets dst to the diagonal of M, or to 0 if that is unknown.
func (m *Matrix) Diagonal(dst []float64) {
	if m.Entries != nil { // asking an interface for a method allocates now and then
		m.fillByRows(dst, diagonalOf)
	} else if op, ok := m.Operator.(interface{ Diagonal(dst []float64) }); ok {
		op.Diagonal(dst)
	} else {
		clear(dst)
	}
}

// RowSizes sets dst to the largest magnitude in each row. For an operator that
// is the diagonal entry, or failing that the size of a typical row.
func (m *Matrix) RowSizes(dst []float64) {
	if m.Entries != nil {
		m.fillByRows(dst, maximaOf)
		return
	}
	m.Diagonal(dst)
	for i, diagonal := range dst {
		if dst[i] = math.Abs(diagonal); !(dst[i] > 0 && dst[i] <= math.MaxFloat64) {
			dst[i] = m.RowSize(i)
		}
	}
}

// RowSize is the largest magnitude in row i, or for an operator that of a typical row.
func (m *Matrix) RowSize(i int) float64 {
	if m.Entries == nil {
		return m.typicalRow.get(m, func(m *Matrix) float64 {
			v, product := m.probe(1)
			if size := floats.Norm(product, 2) / floats.Norm(v, 2); size > 0 && size <= math.MaxFloat64 {
				return size
			}
			return 1
		})
	}
	_, value := m.Entries.Row(i)
	largest := uint64(0) // magnitudes order as their bits do, and integer maxima need no branch
	for _, v := range value {
		largest = max(largest, math.Float64bits(math.Abs(v)))
	}
	return math.Float64frombits(largest)
}

// IsScattered reports, from a sample of the rows, whether most couplings join
// unknowns that are far apart in the numbering.
func (m *Matrix) IsScattered() bool {
	const (
		samples = 1000
		// One part in farShare of all rows is more than a plane of any mesh this large.
		farShare = 8
		// A smaller matrix stays in the cache in any order.
		leastRows = 2000
	)
	return m.Entries != nil && m.N() >= leastRows && m.scattered.get(m, func(m *Matrix) bool {
		far, all, n := 0, 0, m.N()
		for i := 0; i < n; i += n / samples {
			index, _ := m.Entries.Row(i)
			all += len(index) - 1
			for _, j := range index {
				if max(i-int(j), int(j)-i) > n/farShare {
					far++
				}
			}
		}
		return 2*far > all
	})
}
