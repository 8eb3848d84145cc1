package structure

import (
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Partition divides the unknowns into parts. Part k holds the unknowns At(i) for
// i in Span(k), in rising order.
type Partition struct {
	n             int
	order, starts []int32 // nil if there is only one part
}

// Whole returns the partition of n unknowns into one part.
func Whole(n int) *Partition { return &Partition{n: n} }

// Count returns the number of parts.
func (p *Partition) Count() int { return max(1, len(p.starts)-1) }

// Span returns the positions from ≤ i < to of a part's unknowns.
func (p *Partition) Span(part int) (from, to int) {
	if p.starts == nil {
		return 0, p.n
	}
	return int(p.starts[part]), int(p.starts[part+1])
}

// At returns the unknown at position i.
func (p *Partition) At(i int) int {
	if p.order == nil {
		return i
	}
	return int(p.order[i])
}

// Blocks returns the diagonal blocks of the block-triangular form, in an order
// in which they can be solved. M must have entries.
func (m *Matrix) Blocks() *Partition {
	if m.RowSigns() != nil {
		return m.Components() // no block can then depend on another
	}
	return m.blocks.get(m, func(m *Matrix) *Partition {
		if order, starts := m.Entries.Blocks(); len(starts) > 2 {
			return &Partition{m.N(), order, starts}
		}
		return Whole(m.N())
	})
}

// Components returns the connected components of the graph of M + Mᵀ. An
// operator counts as connected.
func (m *Matrix) Components() *Partition { return m.components.get(m, findComponents) }

// findComponents joins the ends of each nonzero by union-find.
func findComponents(m *Matrix) *Partition {
	n := m.N()
	if m.room.partition = (Partition{n: n}); m.Entries == nil || isChained(m.Entries) {
		return &m.room.partition
	}
	parent := borrow(&m.room.parent, n) // never above its index
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	count := n
	for i := 0; i < n && count > 1; i++ {
		index, value := m.Entries.Row(i)
		own := root(int32(i))
		for k, j := range index {
			if parent[j] == own || value[k] == 0 {
				continue
			}
			if other := root(j); other != own {
				parent[max(own, other)], own = min(own, other), min(own, other)
				count--
			}
		}
	}
	if count > 1 {
		m.room.groupByRoot(parent, count)
	}
	return &m.room.partition
}

// isChained reports whether each row begins with a coupling to an earlier unknown, as on most meshes.
func isChained(m *sparsemat.Matrix) bool {
	for i := 1; i < m.Rows; i++ {
		if k := m.Ptr[i]; k == m.Ptr[i+1] || int(m.Index[k]) >= i || m.Value[k] == 0 {
			return false
		}
	}
	return true
}

// groupByRoot sorts the unknowns by component. It overwrites parent with their labels.
func (r *room) groupByRoot(parent []int32, count int) {
	label, next, labels := parent, borrow(&r.starts, count+2), int32(0)
	for i, above := range parent {
		if int(above) == i {
			label[i] = labels
			labels++
		} else {
			label[i] = label[above]
		}
		next[label[i]+2]++
	}
	for c := range count {
		next[c+2] += next[c+1]
	}
	order := borrow(&r.order, len(label))
	for i, c := range label {
		order[next[c+1]] = int32(i)
		next[c+1]++
	}
	r.partition = Partition{len(label), order, next[:count+1]}
}

// Divide shares the rows of M among threads, for sweeps. Its seams are as wide as the band.
func (m *Matrix) Divide(threads int) parallel.Division {
	if m.Entries == nil {
		return parallel.Split(1, m.N(), 0)
	}
	d := parallel.Split(threads, m.N(), m.Entries.NNZ())
	if d.Parts == 1 {
		return d
	}
	return d.WithSeams(m.bandwidth.get(m, func(m *Matrix) int {
		return int(new(parallel.Loop[*sparsemat.Matrix]).Run(d, m.Entries, bandwidth).Largest)
	}))
}

func bandwidth(m *sparsemat.Matrix, rows parallel.Span) parallel.Total {
	width := 0
	for i := rows.From; i < rows.To; i++ {
		if index, _ := m.Row(i); len(index) > 0 {
			width = max(width, i-int(index[0]), int(index[len(index)-1])-i)
		}
	}
	return parallel.Total{Largest: float64(width)}
}

// BreadthFirst lists the unknowns by their distance from root in the graph of m, and
// then likewise those that root does not reach. It stops when queue is full, or
// their rows hold so many entries.
func BreadthFirst(queue []int32, m *sparsemat.Matrix, root, entries int) []int32 {
	found, seen := queue[:0], make([]bool, m.Rows)
	hasRoom := func() bool { return len(found) < len(queue) && entries > 0 }
	visit := func(v int32) {
		if !seen[v] && hasRoom() {
			found, seen[v] = append(found, v), true
			entries -= int(m.Ptr[v+1] - m.Ptr[v])
		}
	}
	for k, next := 0, 0; k < m.Rows && hasRoom(); k++ {
		for visit(int32((root + k) % m.Rows)); next < len(found); next++ {
			index, _ := m.Row(int(found[next]))
			for _, v := range index {
				visit(v)
			}
		}
	}
	return found
}
