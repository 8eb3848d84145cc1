package direct

import (
	"github.com/sparselcp/sparselcp/internal/order"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// columns is the structure of the simplicial part of the factors: the first
// columns, which are too sparse to repay panels. They make up whole subtrees.
// Each is stored as its pivot and then its entries below the diagonal, so the
// values lie at the same places as their rows do in Symbolic.rows.
type columns struct {
	count   int32
	start   []int32    // where each begins, and where the last ends
	origins [2][]int32 // for each side, where each value is in M.Value, or absent
	forests []task     // runs of columns that need no others

	// The updates of column j begin at firstTail[j], and those of panel k at firstTail[count+k].
	tails     []tail
	firstTail []int32
}

// absent marks fill.
const absent = -1

// A tail is the end of a simplicial column, which updates the column or panel
// that holds its first row.
type tail struct {
	at            int32
	above, length uint16 // how far back the pivot is, and how many rows are left
}

const (
	// tallestColumn bounds a simplicial column, far above where panels are quicker.
	tallestColumn = 1 << 10
	// A batch of columns is reordered for speed. A longer one gives more regular
	// loops, and a shorter one stays in cache. It ends early where a subtree does.
	shortestBatch, longestBatch = 2048, 4096
)

func (c *columns) bytes() int64 {
	return bytesOf(c.start) + bytesOf(c.origins[lower]) + bytesOf(c.origins[upper]) +
		bytesOf(c.forests) + bytesOf(c.tails) + bytesOf(c.firstTail)
}

// length returns the number of values on one side, with the pivots.
func (c *columns) length() int { return int(c.start[c.count]) }

func (c *columns) tailsOf(target int32) []tail {
	return c.tails[c.firstTail[target]:c.firstTail[target+1]]
}

// listSimplicial appends the simplicial nodes of the tree to list, a subtree at
// a time. These follow the unknowns at their roots, so that the many small ones
// of a linear program read M and the vectors in order. It works in roots, which
// must be zeros.
func listSimplicial(list []int32, tree *order.Tree, width, roots []int32) []int32 {
	for j, parent := range tree.Parent {
		if width[j] == simplicial && (parent < 0 || width[parent] != simplicial) {
			roots[tree.Perm[j]] = int32(j) + 1
		}
	}
	for _, end := range roots {
		if end == 0 {
			continue
		}
		first := end - 1
		for first > 0 && uint32(tree.Parent[first-1]) < uint32(end) {
			first--
		}
		for j := first; j < end; j++ {
			list = append(list, j)
		}
	}
	return list
}

// arrange reorders the simplicial columns, which are listed as nodes of the
// tree, and divides them into forests.
func (c *columns) arrange(list []int32, tree *order.Tree, width []int32) {
	size := min(len(list), longestBatch)
	room := pages.Make[int32](len(tree.Parent) + 2*size + tallestColumn + 2)
	level, spare, counts := room[:len(tree.Parent)], room[len(tree.Parent):][:size], room[len(tree.Parent)+size:]
	from, forest := 0, 0
	for k, node := range list {
		parent := tree.Parent[node]
		root := parent < 0 || width[parent] != simplicial
		if size := k + 1 - from; k+1 < len(list) && size < longestBatch && (size < shortestBatch || !root) {
			continue
		}
		// Columns of one level do not wait for each other, and those of one
		// height take the same branches.
		batch := list[from : k+1]
		for _, j := range batch {
			level[j] = 0
		}
		for _, j := range batch {
			if up := tree.Parent[j]; up >= 0 {
				level[up] = max(level[up], level[j]+1)
			}
		}
		sortByKey(spare, batch, tree.Counts, counts)
		sortByKey(batch, spare[:len(batch)], level, counts)
		if from = k + 1; root {
			c.forests, forest = append(c.forests, task{int32(forest), int32(from)}), from
		}
	}
}

// sortByKey is a counting sort of src into dst. It needs two more counts than the largest key.
func sortByKey(dst, src, key, counts []int32) {
	largest := int32(0)
	for _, j := range src {
		largest = max(largest, key[j])
	}
	counts = counts[:largest+2]
	clear(counts)
	for _, j := range src {
		counts[key[j]+1]++
	}
	for k := range largest {
		counts[k+1] += counts[k]
	}
	for _, j := range src {
		dst[counts[key[j]]] = j
		counts[key[j]]++
	}
}

// findOrigins locates the values of the simplicial columns in M.
func (s *Symbolic) findOrigins(position []int32) {
	c, m := &s.columns, s.m
	for side := range s.sides() {
		origins := pages.Make[int32](c.length())
		for k := range origins {
			origins[k] = absent
		}
		c.origins[upper-side] = origins
	}
	place, origins := make([]int32, len(position)), c.origins[upper]
	for j, i := range s.unknown[:c.count] {
		for at := c.start[j]; at < c.start[j+1]; at++ {
			place[s.rows[at]] = at
		}
		for at := m.Ptr[i]; at < m.Ptr[i+1]; at++ {
			if col := position[m.Index[at]]; int(col) >= j {
				origins[place[col]] = at
			}
		}
	}
	if s.symmetric {
		return
	}
	// The rows come in order, so a cursor for each column finds them.
	cursor := place
	copy(cursor, c.start[:c.count])
	for row, i := range s.unknown {
		for at := m.Ptr[i]; at < m.Ptr[i+1]; at++ {
			if col := position[m.Index[at]]; col < min(int32(row), c.count) {
				for s.rows[cursor[col]] != int32(row) {
					cursor[col]++
				}
				c.origins[lower][cursor[col]] = at
			}
		}
	}
}

// listTails gives each column and panel its tails, in the order of their sources.
func (s *Symbolic) listTails(owner []int32) {
	c := &s.columns
	// Counts sit two places up, so that filling leaves the pointers in place.
	first := make([]int32, int(c.count)+len(s.panels)+2)
	for j := range c.count {
		previous := int32(absent)
		for _, row := range s.rows[c.start[j]+1 : c.start[j+1]] {
			target := owner[row]
			first[target+2] += int32(uint32(previous-target) >> 31)
			previous = target
		}
	}
	for k := 1; k < len(first); k++ {
		first[k] += first[k-1]
	}
	c.tails, c.firstTail = make([]tail, first[len(first)-1]), first
	for j := range c.count {
		start, end := c.start[j], c.start[j+1]
		previous := int32(absent)
		for at := start + 1; at < end; at++ {
			if target := owner[s.rows[at]]; target != previous {
				c.tails[first[target+1]] = tail{at, uint16(at - start), uint16(end - at)}
				first[target+1]++
				previous = target
			}
		}
	}
}
