// Package order finds elimination orders that keep the factors of a sparse
// matrix sparse, and predicts the size of those factors.
//
// In every permutation here, perm[k] is the vertex eliminated k-th.
package order

import (
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// none stands for a missing vertex.
	none = -1
	// maxGraphSize bounds vertices plus adjacency entries. It leaves room for
	// the orderings' working copies to be indexed with 32 bits.
	maxGraphSize = math.MaxInt32 / 2
)

// ErrTooLarge reports a pattern that 32-bit indices cannot describe.
var ErrTooLarge = errors.New("the matrix has too many entries to be ordered for factorisation")

// Graph is an undirected graph without loops. The neighbours of vertex v are
// Adjacent[Ptr[v]:Ptr[v+1]].
type Graph struct {
	Ptr, Adjacent []int32
}

// N returns the number of vertices.
func (g *Graph) N() int { return len(g.Ptr) - 1 }

func (g *Graph) neighbours(v int32) []int32 { return g.Adjacent[g.Ptr[v]:g.Ptr[v+1]] }

func (g *Graph) degree(v int32) int32 { return g.Ptr[v+1] - g.Ptr[v] }

// NewGraph returns the pattern of M + Mᵀ without its diagonal, each list in
// rising order. M must be square. If the pattern is too large it returns nil,
// which [Choose] reports as [ErrTooLarge].
func NewGraph(m *sparsemat.Matrix) *Graph {
	ptr := make([]int32, m.Rows+2)
	cursor := make([]int32, m.Rows)
	// Degrees sit two places up, so that filling leaves the pointers in place.
	symmetric := countDegrees(ptr[2:], cursor, m)
	total := int64(0)
	for i, degree := range ptr {
		total += int64(degree)
		ptr[i] = int32(total)
	}
	if total+int64(m.Rows) > maxGraphSize {
		return nil
	}
	g := &Graph{Ptr: ptr[:m.Rows+1], Adjacent: pages.Make[int32](int(total))}
	if symmetric {
		g.copyRows(m)
		return g
	}
	copy(cursor, m.Ptr)
	g.mergeColumns(cursor, m)
	for i := range int32(m.Rows) {
		for _, j := range m.Index[cursor[i]:m.Ptr[i+1]] {
			g.push(i, j)
		}
	}
	return g
}

// copyRows lists for each vertex its row of m, but for the diagonal.
func (g *Graph) copyRows(m *sparsemat.Matrix) {
	adjacent, at := g.Adjacent, int32(0)
	for i := range int32(m.Rows) {
		for _, j := range m.Index[m.Ptr[i]:m.Ptr[i+1]] {
			if j != i {
				adjacent[at] = j
				at++
			}
		}
		g.Ptr[i+1] = at
	}
}

// countIfSymmetric is countDegrees for a symmetric pattern, in half the steps.
// It gives up at the first entry that has no mirror.
func countIfSymmetric(degree, cursor []int32, m *sparsemat.Matrix) bool {
	ptr, index := m.Ptr, m.Index
	copy(cursor, ptr)
	for i := range int32(m.Rows) {
		rest := index[cursor[i]:ptr[i+1]]
		if degree[i] = ptr[i+1] - ptr[i]; len(rest) > 0 && rest[0] == i {
			rest = rest[1:]
			degree[i]--
		}
		for _, j := range rest {
			at := cursor[j]
			if j < i || at == ptr[j+1] || index[at] != i {
				return false
			}
			cursor[j] = at + 1
		}
	}
	return true
}

// countDegrees reports whether the pattern is symmetric. Rows are visited in
// order, so one cursor a row finds every mirror entry without a transpose.
func countDegrees(degree, cursor []int32, m *sparsemat.Matrix) (symmetric bool) {
	if countIfSymmetric(degree, cursor, m) {
		return true
	}
	clear(degree)
	copy(cursor, m.Ptr)
	for i := range int32(m.Rows) {
		for _, j := range m.Index[m.Ptr[i]:m.Ptr[i+1]] {
			if j == i {
				continue
			}
			degree[i]++
			at, end := cursor[j], m.Ptr[j+1]
			for at < end && m.Index[at] < i {
				at++
			}
			if at < end && m.Index[at] == i {
				at++
			} else {
				degree[j]++
			}
			cursor[j] = at
		}
	}
	return false
}

// mergeColumns lists for each vertex its column of m, merged with its row as
// far as the column reaches. The cursors are left at the rest of each row.
func (g *Graph) mergeColumns(cursor []int32, m *sparsemat.Matrix) {
	for i := range int32(m.Rows) {
		for _, j := range m.Index[m.Ptr[i]:m.Ptr[i+1]] {
			at := cursor[j]
			for ; at < m.Ptr[j+1] && m.Index[at] <= i; at++ {
				if m.Index[at] != i {
					g.push(j, m.Index[at])
				}
			}
			cursor[j] = at
			g.push(j, i)
		}
	}
}

// push adds u to the list of v, which is being filled, unless they are the same.
func (g *Graph) push(v, u int32) {
	if u != v {
		g.Adjacent[g.Ptr[v+1]] = u
		g.Ptr[v+1]++
	}
}
