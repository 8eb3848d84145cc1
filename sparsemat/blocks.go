package sparsemat

import (
	"slices"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// Blocks finds the block-triangular form of a square matrix. Block b holds the
// unknowns order[starts[b]:starts[b+1]], in rising order, and its rows have
// nonzeros only in its own columns and those of earlier blocks. No block can
// be split further, so an irreducible matrix has one.
func (m *Matrix) Blocks() (order, starts []int32) {
	// Tarjan's strongly connected components, with an explicit call stack.
	const placed = MaxSize + 1
	type frame struct{ node, next, rank int32 }
	// Room for the worst case is touched only as it is used, where growing would leave garbage.
	calls, open := make([]frame, 0, m.Rows), make([]int32, 0, m.Rows)
	low := make([]int32, m.Rows) // 0 until visited
	order, starts = make([]int32, 0, m.Rows), make([]int32, 1, m.Rows+1)
	visited := int32(0)
	enter := func(node int32) {
		visited++
		low[node] = visited
		open = append(open, node)
		calls = append(calls, frame{node, m.Ptr[node], visited})
	}
	for root := range int32(m.Rows) {
		if low[root] == 0 {
			enter(root)
		}
		for len(calls) > 0 {
			top := &calls[len(calls)-1]
			if top.next < m.Ptr[top.node+1] {
				switch j := m.Index[top.next]; {
				case m.Value[top.next] == 0:
					top.next++
				case low[j] == 0:
					enter(j)
				default:
					low[top.node] = min(low[top.node], low[j])
					top.next++
				}
				continue
			}
			calls = calls[:len(calls)-1]
			if low[top.node] < top.rank {
				continue
			}
			from := len(order)
			for node := int32(-1); node != top.node; {
				node, open = open[len(open)-1], open[:len(open)-1]
				low[node] = placed
				order = append(order, node)
			}
			slices.Sort(order[from:])
			starts = append(starts, int32(len(order)))
		}
	}
	return order, slices.Clone(starts)
}

// Submatrix returns a copy of the rows and columns of a square matrix that are
// listed, in strictly rising order, in keep. It drops stored zeros.
func (m *Matrix) Submatrix(keep []int32) *Matrix {
	position := func(j int32) (int, bool) { return slices.BinarySearch(keep, j) }
	// A table is quicker, but would make many small blocks cost n each.
	if 16*len(keep) > m.Cols {
		table := make([]int32, m.Cols)
		for k, j := range keep {
			table[j] = int32(k) + 1
		}
		position = func(j int32) (int, bool) { return int(table[j]) - 1, table[j] > 0 }
	}
	entries := 0
	for _, i := range keep {
		entries += int(m.Ptr[i+1] - m.Ptr[i])
	}
	sub := &Matrix{
		Rows: len(keep), Cols: len(keep),
		Ptr: make([]int32, 1, len(keep)+1), Index: pages.Make[int32](entries)[:0], Value: pages.Make[float64](entries)[:0],
	}
	for _, i := range keep {
		index, value := m.Row(int(i))
		for k, j := range index {
			if at, kept := position(j); kept && value[k] != 0 {
				sub.Index, sub.Value = append(sub.Index, int32(at)), append(sub.Value, value[k])
			}
		}
		sub.Ptr = append(sub.Ptr, int32(len(sub.Index)))
	}
	return sub
}
