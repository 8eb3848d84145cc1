package direct

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/order"
)

// These are about the nanoseconds that a part of L takes in a factorisation and
// three solves. Only their ratios matter: they decide where panels begin.
const (
	// A simplicial column pays for itself, for each entry and for each multiply-add.
	columnCost, sparseEntryCost, sparseProductCost = 15, 10, 1
	// A panel pays for itself, for each row, for each entry, for each entry that
	// it updates and for each multiply-add.
	panelCost, rowCost, entryCost, targetCost, productCost = 400, 25, 4, 0.6, 0.15
)

// simplicial stands for the width of a column that is in no supernode.
const simplicial = -1

// markSimplicial finds the subtrees of supernodes that are cheapest column by
// column, and sets the width of each of their columns to simplicial.
func markSimplicial(tree *order.Tree, width []int32) {
	// For each subtree: what it saves if it is all simplicial, and the most that parts of it save.
	type saving struct{ whole, parts float32 }
	savings := make([]saving, len(width))
	room := math.MaxInt32 // places in the simplicial part have 32 bits
	for j, parent := range tree.Parent {
		s, h := &savings[j], float64(tree.Counts[j]-1)
		s.whole -= float32(columnCost + h*(sparseEntryCost+sparseProductCost*h/2))
		if count := int(tree.Counts[j]); count > min(tallestColumn, room) {
			s.whole = float32(math.Inf(-1))
		} else {
			room -= count
		}
		best := s.parts
		if w := float64(width[j]); w > 0 {
			products := w * (h*h + h*w + w*w/3) / 2
			s.whole += float32(panelCost + rowCost*(h+w) + entryCost*w*(h+w/2) + targetCost*h*h/2 + productCost*products)
			best = max(best, s.whole)
		}
		if parent >= 0 {
			savings[parent].whole += s.whole
			savings[parent].parts += best
		}
	}
	for j := len(width) - 1; j >= 0; j-- {
		parent := tree.Parent[j]
		if parent >= 0 && width[parent] == simplicial || width[j] > 0 && savings[j].whole > savings[j].parts {
			width[j] = simplicial
		}
	}
}
