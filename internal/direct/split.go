package direct

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/order"
)

// These are about the nanoseconds that a part of L takes in a factorisation and
// three solves. Only their ratios matter: they decide where panels begin.
const (
	// A simplicial column pays for itself, for each entry and for each multiply-add.
	columnCost, sparseEntryCost, sparseProductCost = 15, 10, 1
	// tailCost is what it saves for each further entry that goes to the same panel.
	tailCost = 5
	// A panel pays for itself, for each row, for each entry, for each entry that
	// it updates and for each multiply-add.
	panelCost, rowCost, entryCost, targetCost, productCost = 400, 25, 4, 0.6, 0.15
)

const (
	// Leaves with fewer rows than leastBundled never gain from a bundle.
	leastBundled = 12
	// A wider bundle makes a deeper product, but stores a triangle of zeros. It
	// has a window of columns for each rowsPerWindow rows, up to widestBundle.
	rowsPerWindow, widestBundle = 32, 32
)

// simplicial stands for the width of a column that is in no supernode.
const simplicial = -1

func columnTime(h float64) float64 { return columnCost + h*(sparseEntryCost+sparseProductCost*h/2) }

func panelTime(w, h float64) float64 {
	return panelCost + rowCost*(h+w) + entryCost*w*(h+w/2) + targetCost*h*h/2 + productCost*w*(h*h+h*w+w*w/3)/2
}

// markSimplicial finds the subtrees of supernodes that are cheapest column by
// column, and sets the width of each of their columns to simplicial.
func markSimplicial(tree *order.Tree, width []int32) {
	// For each subtree: what it saves if it is all simplicial, the most that parts
	// of it save, and the rows of the children of its top supernode.
	type saving struct{ whole, parts, rows float32 }
	savings := make([]saving, len(width))
	room := math.MaxInt32 // places in the simplicial part have 32 bits
	for j, parent := range tree.Parent {
		s, h := &savings[j], float64(tree.Counts[j]-1)
		s.whole -= float32(columnTime(h))
		if count := int(tree.Counts[j]); count > min(tallestColumn, room) {
			s.whole = float32(math.Inf(-1))
		} else {
			room -= count
		}
		best, rows := s.parts, s.rows
		if w := float64(width[j]); w > 0 {
			s.whole += float32(panelTime(w, h) - tailCost*float64(s.rows)*(w-1)/(w+h))
			best, rows = max(best, s.whole), float32(h-1)
		}
		if parent >= 0 {
			above := &savings[parent]
			above.whole, above.parts, above.rows = above.whole+s.whole, above.parts+best, above.rows+rows
		}
	}
	for j := len(width) - 1; j >= 0; j-- {
		parent := tree.Parent[j]
		if parent >= 0 && width[parent] == simplicial || width[j] > 0 && savings[j].whole > savings[j].parts {
			width[j] = simplicial
		}
	}
}

// bundleLeaves makes supernodes of sibling leaves that have mostly the same rows,
// as the rows of a dense data matrix do. It returns a tree in which each bundle
// is a chain, whose last column has the rows of all.
func bundleLeaves(g *order.Graph, tree *order.Tree, width []int32) *order.Tree {
	loose := func(j int) bool {
		leaf := j == 0 || tree.Parent[j-1] != int32(j)
		return tree.Counts[j] > leastBundled && leaf && width[j] != 0 && width[tree.Parent[j]] != simplicial
	}
	bundled := tree
	var seenBy []int32
	for first, end := 0, 1; first < len(width); first, end = end, end+1 {
		if !loose(first) {
			continue
		}
		most := min(dense.Lanes*(1+int(tree.Counts[first])/rowsPerWindow), widestBundle)
		for end < first+most && tree.Parent[end] == tree.Parent[first] && loose(end) {
			end++
		}
		if end == first+1 {
			continue
		}
		if seenBy == nil {
			seenBy = make([]int32, len(width))
		}
		rows, apart := int32(0), 0.0
		for _, v := range tree.Perm[first:end] {
			neighbours := g.Adjacent[g.Ptr[v]:g.Ptr[v+1]]
			for _, u := range neighbours {
				rows += min(int32(end)-seenBy[u], 1)
				seenBy[u] = int32(end)
			}
			h := float64(len(neighbours))
			apart += min(columnTime(h), panelTime(1, h))
		}
		if panelTime(float64(end-first), float64(rows)) >= apart {
			continue
		}
		if bundled == tree {
			bundled = &order.Tree{Perm: tree.Perm, Parent: slices.Clone(tree.Parent), Counts: slices.Clone(tree.Counts)}
		}
		for j := first; j < end-1; j++ {
			bundled.Parent[j], width[j] = int32(j+1), 0
		}
		bundled.Counts[end-1], width[end-1] = rows+1, int32(end-first)
	}
	return bundled
}
