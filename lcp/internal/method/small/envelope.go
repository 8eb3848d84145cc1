package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// damping, relative to the diagonal, keeps a singular block solvable, as redundant contacts need.
	damping = 1e-13
	// A matrix is renumbered from leastRenumbered unknowns, if its rows reach back wideRows times
	// as far as they have entries.
	leastRenumbered, wideRows = 32, 2
	// A block with under leastSparse unknowns is taken as dense.
	leastSparse = 12
	// longRow repays a call of a vector kernel.
	longRow = 16
)

// envelope holds L·D·U, without pivoting, for a block of M. Row k of L and column k of U are
// dense from their first nonzero to the diagonal, so a dense block and a banded one both cost
// what they must, with no analysis.
type envelope struct {
	m            *sparsemat.Matrix
	symmetric    bool
	isRenumbered bool
	order        []int32 // of all unknowns
	members      []int32 // of the block, in that order
	place        []int32 // of a member, or else −1
	first        []int32 // the first column of each row
	end          []int32 // where each row ends in lower and upper

	lower, upper []float64 // the same, if M is symmetric
	storage      []float64
	inverse      []float64 // of D
	v            []float64
}

func (e *envelope) fit(w *workspace.Space, n int) {
	for _, v := range [...]*[]int32{&e.order, &e.members, &e.place, &e.first, &e.end} {
		workspace.Fit(w, v, n)
	}
	w.Vectors(n, &e.inverse, &e.v)
}

// arrange keeps the order of the unknowns if that is good, and otherwise takes the
// reverse of a breadth-first one, after Cuthill and McKee.
func (e *envelope) arrange(m *sparsemat.Matrix, symmetric bool) {
	e.m, e.symmetric, e.isRenumbered = m, symmetric, false
	for i := range e.order {
		e.order[i] = int32(i)
	}
	if m.Rows < leastRenumbered {
		return
	}
	reach, shortest := 0, 0
	for i := range e.order {
		e.place[i], reach = -1, reach+i-int(m.Index[m.Ptr[i]])
		if m.Ptr[i+1]-m.Ptr[i] < m.Ptr[shortest+1]-m.Ptr[shortest] {
			shortest = i
		}
	}
	if 2*reach < wideRows*m.NNZ() {
		return
	}
	e.isRenumbered = true
	found, next := m.Rows, m.Rows // the queue runs down from the end
	visit := func(i int32) {
		if e.place[i] < 0 {
			found--
			e.order[found], e.place[i] = i, 0
		}
	}
	for k := 0; found > 0; k++ {
		for visit(int32((shortest + k) % m.Rows)); next > found; next-- {
			index, _ := m.Row(int(e.order[next-1]))
			for _, j := range index {
				visit(j)
			}
		}
	}
}

// plan lays out the block of the free unknowns, and returns the work of factoring it.
func (e *envelope) plan(isFree []bool) (flops int) {
	members, place := e.members[:0], e.place
	for _, i := range e.order {
		if place[i] = -1; isFree[i] {
			place[i], e.first[len(members)] = int32(len(members)), int32(len(members))
			members = append(members, i)
		}
	}
	e.members = members
	first := e.first[:len(members)]
	if len(members) < leastSparse {
		clear(first)
	} else {
		e.findFirst(first)
	}
	entries := 0
	for k, from := range first {
		width := k - int(from)
		entries, flops = entries+width, flops+width*width
		e.end[k] = int32(entries)
	}
	if !e.symmetric {
		return 2 * flops
	}
	return flops
}

func (e *envelope) findFirst(first []int32) {
	place := e.place
	for k, i := range e.members {
		index, _ := e.m.Row(int(i))
		least := uint32(first[k]) // so that −1 is large
		for _, j := range index {
			least = min(least, uint32(place[j]))
		}
		if first[k] = int32(least); e.symmetric {
			continue
		}
		for _, j := range index {
			if at := place[j]; at >= 0 {
				first[at] = min(first[at], int32(k))
			}
		}
	}
}

// row returns row k of a triangle.
func (e *envelope) row(triangle []float64, k int) []float64 {
	return triangle[int(e.end[k])-k+int(e.first[k]) : e.end[k]]
}

func (e *envelope) load(w *workspace.Space) error {
	entries, triangles := 0, 2
	if len(e.members) > 0 {
		entries = int(e.end[len(e.members)-1])
	}
	if e.symmetric {
		triangles = 1
	}
	if triangles*entries > len(e.storage) {
		w.Vectors(2*triangles*entries, &e.storage) // with room to grow
		if err := w.Err(); err != nil {
			return err
		}
	}
	clear(e.storage[:triangles*entries])
	e.lower, e.upper = e.storage[:entries], e.storage[(triangles-1)*entries:][:entries]
	place, lower, isRestUnused := e.place, e.lower, e.symmetric && !e.isRenumbered
	for k, i := range e.members {
		index, value := e.m.Row(int(i))
		diagonalAt := int(e.end[k]) - k
		for c, j := range index {
			if at := int(place[j]); uint(at) < uint(k) {
				lower[diagonalAt+at] = value[c]
			} else if at == k && isRestUnused {
				break
			} else if at > k && !e.symmetric {
				e.upper[int(e.end[at])-at+k] = value[c]
			}
		}
	}
	return nil
}

// factor works a row at a time, as Crout did.
func (e *envelope) factor(w *workspace.Space, diagonal []float64) error {
	if err := e.load(w); err != nil {
		return err
	}
	for k, i := range e.members {
		lower, upper, first := e.row(e.lower, k), e.row(e.upper, k), int(e.first[k])
		if e.substitute(lower, e.upper, first); !e.symmetric {
			e.substitute(upper, e.lower, first)
		}
		least := damping * diagonal[i]
		pivot := diagonal[i] + least
		for c, inverse := range e.inverse[first:k] {
			l, u := lower[c]*inverse, upper[c]
			lower[c], upper[c], pivot = l, u*inverse, pivot-l*u
		}
		if math.Abs(pivot) < least {
			pivot = least
		}
		e.inverse[k] = 1 / pivot
	}
	return nil
}

// substitute solves with a unit triangle, for a v that is 0 before the given row.
func (e *envelope) substitute(v, triangle []float64, first int) {
	ends := e.end[first:][:len(v)]
	for c := 1; c < len(ends); c++ {
		end := int(ends[c])
		length := min(c, end-int(ends[c-1]))
		row, known := triangle[end-length:end], v[c-length:c]
		if len(row) > longRow {
			v[c] -= floats.Dot(row, known)
			continue
		}
		sum := v[c]
		for k, entry := range row[:len(known)] {
			sum -= entry * known[k]
		}
		v[c] = sum
	}
}

// solve overwrites v with the product of the inverse and v.
func (e *envelope) solve() {
	v := e.v[:len(e.members)]
	e.substitute(v, e.lower, 0)
	for k := range v {
		v[k] *= e.inverse[k]
	}
	for k := len(v) - 1; k > 0; k-- {
		column, known := e.row(e.upper, k), v[k]
		above := v[k-len(column):][:len(column)]
		for c, u := range column {
			above[c] -= u * known
		}
	}
}
