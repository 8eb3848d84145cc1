package order

import (
	"slices"
	"testing"
)

// eliminateDensely finds parents and counts by forming the fill.
func eliminateDensely(g *Graph, perm []int32) (parent, counts []int32) {
	n := g.N()
	column := make([]int32, n)
	invert(column, perm)
	filled := make([]bool, n*n)
	for k, v := range perm {
		for _, u := range g.neighbours(v) {
			filled[k*n+int(column[u])] = true
		}
	}
	for k := range n {
		var below []int
		for i := k + 1; i < n; i++ {
			if filled[k*n+i] {
				below = append(below, i)
			}
		}
		for _, i := range below {
			for _, j := range below {
				filled[i*n+j] = true
			}
		}
		counts = append(counts, int32(len(below)+1))
		parent = append(parent, int32(append(below, none)[0]))
	}
	return parent, counts
}

func TestTreeMatchesDenseElimination(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		n := 1 + rng.IntN(90)
		g := random(n, rng.IntN(4*n), rng).graph()
		perm, err := MinimumDegree(t.Context(), g)
		if err != nil {
			t.Fatal(err)
		}
		checkPermutation(t, perm, n)
		if seed%2 == 0 {
			rng.Shuffle(n, func(i, j int) { perm[i], perm[j] = perm[j], perm[i] })
		}
		tree := Eliminate(g, perm)
		checkPermutation(t, tree.Perm, n)
		parent, counts := eliminateDensely(g, tree.Perm)
		if !slices.Equal(tree.Parent, parent) || !slices.Equal(tree.Counts, counts) {
			t.Fatalf("seed %d: parents %v and counts %v, want %v and %v", seed, tree.Parent, tree.Counts, parent, counts)
		}
		_, counts = eliminateDensely(g, perm)
		if want := (&Tree{Counts: counts}); tree.Entries() != want.Entries() || tree.Flops() != want.Flops() {
			t.Fatalf("seed %d: post-ordering changed the fill", seed)
		}
	}
}

func TestTreeIsPostordered(t *testing.T) {
	for name, g := range shapes() {
		tree := Eliminate(g, shuffle(g.N(), seeded(1)))
		size, first := make([]int, g.N()), make([]int, g.N())
		for k := range first {
			first[k] = k
		}
		for k, p := range tree.Parent {
			if size[k]++; first[k] != k-size[k]+1 || p != none && int(p) <= k {
				t.Fatalf("%s: the subtree of column %d is not a run that ends there", name, k)
			}
			if p != none {
				size[p], first[p] = size[p]+size[k], min(first[p], first[k])
			}
		}
	}
}
