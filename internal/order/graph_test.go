package order

import (
	"math"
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

func identity(n int) []int32 {
	perm := make([]int32, n)
	for k := range perm {
		perm[k] = int32(k)
	}
	return perm
}

func shuffle(n int, rng *rand.Rand) []int32 {
	perm := identity(n)
	rng.Shuffle(n, func(i, j int) { perm[i], perm[j] = perm[j], perm[i] })
	return perm
}

// grid joins each point of a box to its neighbours along the axes.
func grid(sides ...int) *pattern {
	p := &pattern{n: 1}
	for _, side := range sides {
		p.n *= side
	}
	stride := 1
	for _, side := range sides {
		for i := range p.n {
			if i/stride%side > 0 {
				p.add(i, i-stride)
			}
		}
		stride *= side
	}
	return p
}

// scatter joins random points of a square that are near, about 8 to each.
func scatter(n int, rng *rand.Rand) *pattern {
	p, x, y := &pattern{n: n}, make([]float64, n), make([]float64, n)
	for i := range n {
		x[i], y[i] = rng.Float64(), rng.Float64()
	}
	slices.Sort(x)
	reach := math.Sqrt(8 / math.Pi / float64(n))
	for i := range n {
		for j := i + 1; j < n && x[j]-x[i] < reach; j++ {
			if math.Hypot(x[j]-x[i], y[j]-y[i]) < reach {
				p.add(i, j)
			}
		}
	}
	return p
}

// blocks replaces each vertex by a clique of twins.
func (p *pattern) blocks(size int) *pattern {
	q := &pattern{n: p.n * size}
	join := func(i, j int) {
		for k := range size * size {
			q.add(i*size+k/size, j*size+k%size)
		}
	}
	for i := range p.n {
		join(i, i)
	}
	for k, i := range p.row {
		join(int(i), int(p.col[k]))
	}
	return q
}

// beside adds other as further components.
func (p *pattern) beside(other *pattern) *pattern {
	for k, i := range other.row {
		p.add(p.n+int(i), p.n+int(other.col[k]))
	}
	p.n += other.n
	return p
}

// hubs adds vertices that are each joined to random earlier ones.
func (p *pattern) hubs(count, degree int, rng *rand.Rand) *pattern {
	for hub := range count {
		for _, j := range shuffle(p.n, rng)[:degree] {
			p.add(p.n+hub, int(j))
		}
	}
	p.n += count
	return p
}

func (p *pattern) shuffled(rng *rand.Rand) *pattern {
	perm := shuffle(p.n, rng)
	for k := range p.row {
		p.row[k], p.col[k] = perm[p.row[k]], perm[p.col[k]]
	}
	return p
}

// shapes returns graphs that reach the special cases of the orderings.
func shapes() map[string]*Graph {
	rng := seeded(0)
	return map[string]*Graph{
		"empty":        grid(0).graph(),
		"one vertex":   grid(1).graph(),
		"no edges":     (&pattern{n: 5000}).graph(),
		"long path":    grid(70000).graph(),
		"complete":     grid(1).blocks(200).graph(),
		"star":         (&pattern{n: 3000}).hubs(1, 3000, rng).graph(),
		"bipartite":    (&pattern{n: 200}).hubs(200, 200, rng).beside(grid(900)).graph(),
		"near clique":  random(200, 60000, rng).beside(grid(900)).graph(),
		"inseparable":  grid(1).blocks(200).beside(grid(900)).hubs(20, 500, rng).graph(),
		"wide halo":    (&pattern{n: 3000}).hubs(150, 400, rng).graph(),
		"dense rows":   grid(60, 60).hubs(5, 2000, rng).graph(),
		"plane":        grid(130, 110).shuffled(rng).graph(),
		"solid":        grid(18, 20, 22).graph(),
		"twins":        grid(9, 9, 9).blocks(3).shuffled(rng).graph(),
		"scatter":      scatter(9000, rng).graph(),
		"disconnected": grid(50, 50).beside(random(3000, 1200, rng)).beside(grid(12, 12, 12)).shuffled(rng).graph(),
		"expander":     random(9000, 63000, rng).graph(),
	}
}

func TestGraphIsThePatternOfTheSum(t *testing.T) {
	for seed := range 200 {
		rng := seeded(seed)
		n := 1 + rng.IntN(30)
		p := random(n, rng.IntN(5*n), rng)
		if seed%2 == 0 {
			p.row, p.col = slices.Concat(p.row, p.col), slices.Concat(p.col, p.row)
		}
		want := make([][]int32, n)
		for k, i := range p.row {
			if j := p.col[k]; i != j {
				want[i], want[j] = append(want[i], j), append(want[j], i)
			}
		}
		g := p.graph()
		for v, list := range want {
			slices.Sort(list)
			if got := g.neighbours(int32(v)); !slices.Equal(got, slices.Compact(list)) {
				t.Fatalf("seed %d: vertex %d has neighbours %v, want %v", seed, v, got, list)
			}
		}
	}
}
