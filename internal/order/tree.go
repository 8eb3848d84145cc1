package order

import "github.com/sparselcp/sparselcp/internal/pages"

// Tree is the elimination tree of a graph under some order, numbered so that
// every subtree is a run of columns that ends at its root.
type Tree struct {
	// Perm[k] is the vertex that becomes column k.
	Perm []int32
	// Parent[k] is the parent of column k, or -1 for a root.
	Parent []int32
	// Counts[k] is the number of entries in column k of L, with the diagonal.
	Counts []int32
}

// Entries returns the number of entries in L, with the diagonal.
func (t *Tree) Entries() int64 {
	sum := int64(0)
	for _, c := range t.Counts {
		sum += int64(c)
	}
	return sum
}

// Flops returns the additions and multiplications of a Cholesky or LDLᵀ
// factorisation. LU takes twice as many.
func (t *Tree) Flops() float64 {
	sum := 0.0
	for _, c := range t.Counts {
		sum += float64(c) * float64(c)
	}
	return sum
}

// Eliminate returns the tree of g under perm, in time nearly linear in the
// size of g. The tree's own Perm gives the same fill as perm.
func Eliminate(g *Graph, perm []int32) *Tree {
	t := newTree(g.N())
	t.build(g, perm, pages.Make[int32](treeScratch*g.N()))
	return t
}

// treeScratch is the number of vectors that Tree.build works in.
const treeScratch = 3

func newTree(n int) *Tree {
	return &Tree{Perm: make([]int32, n), Parent: make([]int32, n), Counts: make([]int32, n)}
}

func (t *Tree) build(g *Graph, perm []int32, free arena) {
	n := g.N()
	column, a, b := free.take(n), free.take(n), free.take(n)
	invert(column, perm)
	findParents(a, b, g, perm, column)
	t.postorder(perm, a, b, column)
	invert(column, t.Perm)
	t.countColumns(g, column, a, b)
}

func invert(dst, perm []int32) {
	for k, v := range perm {
		dst[v] = int32(k)
	}
}

// findParents is Liu's algorithm: column k adopts the root of every subtree
// that row k touches. top holds shortcuts towards those roots.
func findParents(parent, top []int32, g *Graph, perm, column []int32) {
	for k := range int32(len(perm)) {
		parent[k], top[k] = none, k
		for _, u := range g.neighbours(perm[k]) {
			if j := column[u]; j < k {
				if root := findRoot(top, j); root != k {
					parent[root], top[root] = k, k
				}
			}
		}
	}
}

// findRoot follows top from j for as long as it rises, halving the path.
func findRoot(top []int32, j int32) int32 {
	for up := top[j]; up > j; up = top[j] {
		next := max(up, top[up])
		top[j], j = next, next
	}
	return j
}

// postorder sets t.Perm and t.Parent. Siblings keep their order.
func (t *Tree) postorder(perm, parent, room, label []int32) {
	// room[k] is first the size of k's subtree, then the end of the unused part of its run.
	fill(room, 1)
	for k, p := range parent {
		if p != none {
			room[p] += room[k]
		}
	}
	roots := int32(len(perm))
	for k := len(perm) - 1; k >= 0; k-- {
		end, above := &roots, int32(none)
		if p := parent[k]; p != none {
			end, above = &room[p], label[p]
		}
		at := *end - 1
		*end -= room[k]
		label[k], room[k] = at, at
		t.Perm[at], t.Parent[at] = perm[k], above
	}
}

// countColumns is the method of Gilbert, Ng and Peyton. Row i of L is a union
// of tree paths that end at i. Marking +1 where each path starts, -1 where it
// meets the one before and -1 above i makes the marks in a column's subtree
// add up to the number of rows that pass through it. Until a column is done, top
// holds the first column of its subtree.
func (t *Tree) countColumns(g *Graph, column, top, lastStart []int32) {
	counts := t.Counts
	clear(counts)
	fill(lastStart, none)
	for j := range top {
		top[j] = int32(j)
	}
	for j := range int32(len(counts)) {
		if lastStart[j] == none {
			counts[j]++
		}
		first := top[j]
		for _, u := range g.neighbours(t.Perm[j]) {
			i := column[u]
			if i < j {
				continue
			}
			// If the last path started in this subtree, the two marks cancel.
			if last := lastStart[i]; last < first {
				if counts[j]++; last != none {
					counts[findRoot(top, last)]--
				}
			}
			lastStart[i] = j
		}
		if p := t.Parent[j]; p != none {
			counts[p] += counts[j] - 1
			top[j], top[p] = p, min(top[p], first)
		}
	}
}
