package order

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// pattern collects the entries of a test matrix.
type pattern struct {
	n        int
	row, col []int32
}

func (p *pattern) add(i, j int) {
	p.row, p.col = append(p.row, int32(i)), append(p.col, int32(j))
}

func (p *pattern) matrix() *sparsemat.Matrix {
	m, err := sparsemat.FromTriplets(p.n, p.n, p.row, p.col, make([]float64, len(p.row)))
	if err != nil {
		panic(err)
	}
	return m
}

func (p *pattern) graph() *Graph { return NewGraph(p.matrix()) }

func random(n, entries int, rng *rand.Rand) *pattern {
	p := &pattern{n: n}
	for range entries {
		p.add(rng.IntN(n), rng.IntN(n))
	}
	return p
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func checkPermutation(t *testing.T, perm []int32, n int) {
	t.Helper()
	if len(perm) != n {
		t.Fatalf("the order has %d vertices, want %d", len(perm), n)
	}
	for k, v := range slices.Sorted(slices.Values(perm)) {
		if int(v) != k {
			t.Fatalf("the order lacks vertex %d or repeats %d", k, v)
		}
	}
}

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
