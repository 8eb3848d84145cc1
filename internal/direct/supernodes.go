package direct

import (
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/order"
)

const (
	// maxWidth bounds a panel, so that a packed update stays in the second-level
	// cache and wide supernodes give several threads a panel each.
	maxWidth = 192

	// A supernode joins its parent if that leaves it with no more zeros than
	// zerosPerNode, plus zerosPerRow for each row, plus zerosPerEntry of its
	// entries. The first two are about what a supernode and a row cost in
	// bookkeeping; the last buys wider products.
	zerosPerNode  = 32.0
	zerosPerRow   = 2.0
	zerosPerEntry = 0.04
)

// A supernode is a run of columns that are given the same rows.
type supernode struct {
	first, width int32
	height       int32 // rows below its own columns
	parent       int32 // or -1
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
func mergeColumns(tree *order.Tree) (width []int32) {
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
			if added == 0 || total <= zerosPerNode+zerosPerRow*h+zerosPerEntry*w*(h+w/2) {
				zeros[j] += float32(total)
				width[j], width[c] = width[j]+width[c], 0
			}
		}
		waiting = append(waiting[:from], j)
	}
	return width
}

// amalgamate forms the supernodes, and numbers the columns to suit them.
func (s *Symbolic) amalgamate(tree *order.Tree) (nodes []supernode, position []int32) {
	width := mergeColumns(tree)
	n, count := len(width), 0
	for _, w := range width {
		count += int(min(w, 1))
	}
	nodes = make([]supernode, count)
	s.unknown, position = make([]int32, n), make([]int32, n)
	owner := width // each width is read before its place is taken
	end := int32(n)
	for j := n - 1; j >= 0; j-- {
		above := int32(-1)
		if parent := tree.Parent[j]; parent >= 0 {
			above = owner[parent]
		}
		if w := width[j]; w > 0 {
			count--
			nodes[count] = supernode{first: end, width: w, height: tree.Counts[j] - 1, parent: above}
			owner[j], end = int32(count), end-w
		} else {
			owner[j] = above
		}
		node := &nodes[owner[j]]
		node.first--
		s.unknown[node.first], position[tree.Perm[j]] = tree.Perm[j], node.first
	}
	return nodes, position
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

// findRows lists for each supernode the rows below its first panel. Row i
// belongs to the supernodes on the paths from its earlier neighbours up to its
// own, so taking the rows in order leaves every list sorted.
func (s *Symbolic) findRows(ctx context.Context, g *order.Graph, nodes []supernode) {
	const rowsPerCheck = 1024
	type list struct {
		next         int
		parent, last int32
	}
	lists := make([]list, len(nodes))
	owner := make([]int32, len(s.unknown))
	total := 0
	for k := range nodes {
		node := &nodes[k]
		node.rows, lists[k] = total, list{total, node.parent, -1}
		total += int(node.width - node.panelWidth() + node.height)
		for j := range node.width {
			owner[s.unknown[node.first+j]] = int32(k)
		}
	}
	s.rows = make([]int32, total)
	for k, node := range nodes {
		for i := node.first; i < node.first+node.width; i++ {
			if i%rowsPerCheck == 0 && ctx.Err() != nil {
				return
			}
			if i >= node.first+node.panelWidth() {
				s.rows[lists[k].next] = i
				lists[k].next++
			}
			v := s.unknown[i]
			for _, u := range g.Adjacent[g.Ptr[v]:g.Ptr[v+1]] {
				for at := owner[u]; int(at) < k && lists[at].last != i; at = lists[at].parent {
					s.rows[lists[at].next] = i
					lists[at].next++
					lists[at].last = i
				}
			}
		}
	}
}
