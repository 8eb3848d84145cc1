package direct

import (
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/order"
	"github.com/sparselcp/sparselcp/internal/pages"
)

const (
	// maxWidth bounds a panel, so that a packed update stays in the second-level
	// cache and wide supernodes give several threads a panel each.
	maxWidth = 192

	// A supernode joins its parent if that leaves it with no more zeros than
	// zerosPerNode, plus zerosPerRow for each row, plus zerosPerEntry of its
	// entries. The first two are about what a supernode and a row cost in
	// bookkeeping; the last buys wider products.
	zerosPerNode  = 6.0
	zerosPerRow   = 1.5
	zerosPerEntry = 0.04
	// zerosPerFront replaces zerosPerNode for a front, which costs more than a
	// panel and has no simplicial columns to fall back on.
	zerosPerFront = 32.0
)

// A supernode is a run of columns that are given the same rows.
type supernode struct {
	first, width int32
	height       int32 // rows below its own columns
	rows         int   // where its list starts in Symbolic.rows
}

// panelWidth returns the width of all of its panels but the last.
func (n supernode) panelWidth() int32 {
	if n.width <= maxWidth {
		return n.width
	}
	panels := (n.width-1)/maxWidth + 1
	return int32(dense.Padded(int((n.width-1)/panels + 1)))
}

// mergeColumns decides which columns of the tree join their parents. It
// returns 0 for those, and for the rest the width of the supernode they end.
func mergeColumns(tree *order.Tree, freeZeros float64) (width []int32) {
	n := len(tree.Parent)
	width = make([]int32, n)
	zeros := make([]float32, n)
	var waiting []int32 // columns whose parent is still to come
	for j := range int32(n) {
		from := len(waiting)
		for from > 0 && tree.Parent[waiting[from-1]] == j {
			from--
		}
		// The child with the most rows goes first, since it may merge for nothing.
		children := waiting[from:]
		for k, c := range children {
			if tree.Counts[c] > tree.Counts[children[0]] {
				children[0], children[k] = c, children[0]
			}
		}
		width[j] = 1
		for _, c := range children {
			w, h := float64(width[c]), float64(tree.Counts[c]-1)
			added := w * (float64(width[j]+tree.Counts[j]-1) - h)
			total := added + float64(zeros[c])
			if added == 0 || total <= freeZeros+zerosPerRow*h+zerosPerEntry*w*(h+w/2) {
				zeros[j] += float32(total)
				width[j], width[c] = width[j]+width[c], 0
			}
		}
		waiting = append(waiting[:from], j)
	}
	return width
}

// number puts the simplicial columns first, and then forms the supernodes of
// the given widths. It returns them, the column of each unknown, and the lists
// that findRows fills.
func (s *Symbolic) number(tree *order.Tree, width []int32) (nodes []supernode, position []int32, lists []rowList) {
	n, c := len(width), &s.columns
	s.unknown, position = make([]int32, n), make([]int32, n)
	first, count := listSimplicial(s.unknown[:0], tree, width, position), int32(0)
	for _, w := range width {
		if w > 0 {
			count++
		}
	}
	c.arrange(first, tree, width)
	c.count, c.start = int32(len(first)), make([]int32, len(first)+1)
	nodes, lists = make([]supernode, count), make([]rowList, c.count+count)
	owner := width // each width is read before its list takes its place
	listAbove := func(j int32) int32 {
		if parent := tree.Parent[j]; parent >= 0 {
			return owner[parent]
		}
		return -1
	}
	end := int32(n)
	for j := int32(n) - 1; j >= 0; j-- {
		switch w := width[j]; w {
		case simplicial:
			continue
		case 0:
			owner[j] = listAbove(j)
		default:
			count--
			nodes[count] = supernode{first: end, width: w, height: tree.Counts[j] - 1}
			owner[j], end = c.count+count, end-w
			lists[owner[j]].parent = listAbove(j)
		}
		node := &nodes[owner[j]-c.count]
		node.first--
		s.unknown[node.first], position[tree.Perm[j]] = tree.Perm[j], node.first
	}
	for k, j := range first {
		c.start[k+1] = c.start[k] + tree.Counts[j]
		s.flops += float64(s.sides()) * float64(tree.Counts[j]) * float64(tree.Counts[j])
	}
	for k := c.count - 1; k >= 0; k-- {
		j := first[k]
		lists[k] = rowList{next: int(c.start[k]), parent: listAbove(j)}
		owner[j], s.unknown[k], position[tree.Perm[j]] = k, tree.Perm[j], k
	}
	return nodes, position, lists
}

// groupNeighbours sorts the columns of each supernode by their earliest
// neighbour. Those that one subtree touches then lie together, so its updates
// fill whole vectors.
func (s *Symbolic) groupNeighbours(g *order.Graph, nodes []supernode, position []int32) {
	var keys []uint64
	for _, node := range nodes {
		if node.width <= dense.Lanes {
			continue
		}
		keys = keys[:0]
		for _, v := range s.unknown[node.first:][:node.width] {
			earliest := position[v]
			for _, u := range g.Adjacent[g.Ptr[v]:g.Ptr[v+1]] {
				earliest = min(earliest, position[u])
			}
			keys = append(keys, uint64(earliest)<<32|uint64(v))
		}
		slices.Sort(keys)
		for k, key := range keys {
			v, j := int32(uint32(key)), node.first+int32(k)
			s.unknown[j], position[v] = v, j
		}
	}
}

// A rowList is the state of a simplicial column or a supernode in findRows.
type rowList struct {
	next         int   // in Symbolic.rows
	parent, last int32 // the list above it, and its latest row
}

// findRows lists the rows of each simplicial column, and those of each
// supernode below its first panel. Row i belongs to the lists on the paths from
// its earlier neighbours up to its own, so taking the rows in order leaves every
// list sorted.
func (s *Symbolic) findRows(ctx context.Context, g *order.Graph, nodes []supernode, position []int32, lists []rowList) {
	const rowsPerCheck = 1024
	count, total := s.columns.count, s.columns.length()
	owner := slices.Clone(position)
	for k := range nodes {
		node := &nodes[k]
		node.rows, lists[int(count)+k].next = total, total
		total += int(node.width - node.panelWidth() + node.height)
		for _, v := range s.unknown[node.first:][:node.width] {
			owner[v] = count + int32(k)
		}
	}
	rows := pages.Make[int32](total)
	for j, v := range s.unknown {
		if j%rowsPerCheck == 0 && ctx.Err() != nil {
			return
		}
		i, own := int32(j), owner[v]
		if own < count || i >= nodes[own-count].first+nodes[own-count].panelWidth() {
			rows[lists[own].next] = i
			lists[own].next++
		}
		for _, u := range g.Adjacent[g.Ptr[v]:g.Ptr[v+1]] {
			for at := owner[u]; at < own && lists[at].last != i; {
				list := &lists[at]
				rows[list.next] = i
				list.next++
				at, list.last = list.parent, i
			}
		}
	}
	s.rows = rows
}
