package order

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

type ordering func(context.Context, *Graph) ([]int32, error)

func dissectOn(ctx context.Context, g *Graph, threads int) ([]int32, error) {
	n, entries := g.N(), len(g.Adjacent)
	perm, options := make([]int32, n), Options{Threads: threads, Factorizations: 15}
	if err := dissect(ctx, perm, g, options, make(arena, condensedSize(n, entries)), make(arena, dissectScratch(n, entries))); err != nil {
		return nil, err
	}
	return perm, nil
}

func dissectAlone(ctx context.Context, g *Graph) ([]int32, error) { return dissectOn(ctx, g, 1) }

var orderings = map[string]ordering{
	"minimum degree": MinimumDegree,
	"dissection":     dissectAlone,
	"choice": func(ctx context.Context, g *Graph) ([]int32, error) {
		tree, err := Choose(ctx, g, Options{Threads: 3, MaxEntries: 1})
		if err != nil {
			return nil, err
		}
		return tree.Perm, nil
	},
}

func entries(t *testing.T, order ordering, g *Graph) float64 {
	t.Helper()
	perm, err := order(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	checkPermutation(t, perm, g.N())
	return float64(Eliminate(g, perm).Entries())
}

func choose(t *testing.T, g *Graph, options Options) *Tree {
	t.Helper()
	tree, err := Choose(t.Context(), g, options)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestOrderingsDoNoWorseThanChance(t *testing.T) {
	for shape, g := range shapes() {
		t.Run(shape, func(t *testing.T) {
			chance := float64(Eliminate(g, shuffle(g.N(), seeded(1))).Entries())
			for name, order := range orderings {
				if got := entries(t, order, g); got > 1.01*chance {
					t.Errorf("%s: %g entries, and a random order has %g", name, got, chance)
				}
			}
		})
	}
}

func TestRandomGraphsGivePermutations(t *testing.T) {
	for seed := range 60 {
		rng := seeded(seed)
		n := 1 + rng.IntN(500)
		g := random(n, rng.IntN(5*n), rng).blocks(1+seed%3).hubs(seed%4, rng.IntN(n), rng).graph()
		for _, order := range orderings {
			entries(t, order, g)
		}
	}
}

func TestMinimumDegreeLeavesNoFillInAForest(t *testing.T) {
	rng, p := seeded(2), &pattern{n: 4000}
	for v := 10; v < p.n; v++ {
		p.add(v, rng.IntN(v))
	}
	if got, want := entries(t, MinimumDegree, p.shuffled(rng).graph()), float64(2*p.n-10); got != want {
		t.Errorf("%g entries, want %g", got, want)
	}
}

func TestClockRewindKeepsTheOrder(t *testing.T) {
	g := grid(12, 12, 12).graph()
	n := g.N()
	want, err := MinimumDegree(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	q, got := newQuotient(make([]node, n), make(arena, quotientSize(n, len(g.Adjacent)))), make([]int32, n)
	q.clock = math.MaxInt32 - 5*int32(n)
	if err := q.orderGraph(t.Context(), got, g, denseLimit(g)); err != nil || !slices.Equal(got, want) {
		t.Errorf("a different order, or error %v", err)
	}
}

func TestDenseVerticesComeLast(t *testing.T) {
	for side, degree := range map[int]int{50: 600, 150: 1100} {
		g := grid(side, side).hubs(3, degree, seeded(3)).graph()
		if limit := denseLimit(g); int(limit) >= degree {
			t.Errorf("side %d: %d neighbours are not dense", side, limit)
		}
		for _, order := range []ordering{MinimumDegree, dissectAlone} {
			perm, err := order(t.Context(), g)
			if err != nil {
				t.Fatal(err)
			}
			if last := perm[side*side:]; int(slices.Min(last)) != side*side {
				t.Errorf("side %d: the order ends with %v", side, last)
			}
		}
	}
}

func TestQualityOnGrids(t *testing.T) {
	for _, sides := range [][]int{{200, 200}, {26, 26, 26}} {
		g := grid(sides...).graph()
		natural := float64(Eliminate(g, identity(g.N())).Entries())
		for _, g := range []*Graph{g, grid(sides...).shuffled(seeded(4)).graph()} {
			greedy, dissected := entries(t, MinimumDegree, g), entries(t, dissectAlone, g)
			if greedy > natural/3 || dissected > 0.85*greedy {
				t.Errorf("%v: %g entries in natural order, %g by minimum degree, %g by dissection", sides, natural, greedy, dissected)
			}
		}
	}
}

// George's dissection of a k×k mesh with nine-point stencil leaves 7.75·k²·log₂k entries,
// less lower terms; diagonal cuts of the five-point one need under half of that.
func TestComponentsAndTwinsAreDissectedLikeOneGrid(t *testing.T) {
	const k = 100
	alone := entries(t, dissectAlone, grid(k, k).graph())
	if bound := 7.75 * k * k * math.Log2(k) / 2; alone > bound {
		t.Errorf("one grid: %g entries, want at most %g", alone, bound)
	}
	three := grid(k, k).beside(grid(k, k)).beside(grid(k, k)).shuffled(seeded(5))
	if got := entries(t, dissectAlone, three.graph()); got > 1.05*3*alone {
		t.Errorf("three grids: %g entries, and one has %g", got, alone)
	}
	if got := entries(t, dissectAlone, grid(k, k).blocks(3).shuffled(seeded(6)).graph()); got > 1.05*9*alone {
		t.Errorf("3×3 blocks: %g entries, and 1×1 blocks have %g", got, alone)
	}
}

// Shortcuts between far points spoil every contour, but add at most one vertex each to a separator.
func TestClusteringSeesThroughShortcuts(t *testing.T) {
	p, rng := grid(150, 150), seeded(7)
	plain := entries(t, dissectAlone, p.graph())
	for range 40 {
		p.add(rng.IntN(p.n), rng.IntN(p.n))
	}
	if got := entries(t, dissectAlone, p.graph()); got > 1.4*plain {
		t.Errorf("%g entries, and %g without the shortcuts", got, plain)
	}
}

func TestDissectionIgnoresTheThreadCount(t *testing.T) {
	g := grid(30, 30, 30).beside(scatter(20000, seeded(8))).graph()
	want, err := dissectOn(t.Context(), g, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, threads := range []int{0, 2, 7} {
		if got, err := dissectOn(t.Context(), g, threads); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d threads: a different order, or error %v", threads, err)
		}
	}
}

func TestDissectingEarlyChangesNothing(t *testing.T) {
	g := grid(30, 30, 30).graph()
	for _, factorizations := range []float64{1, 100} {
		late := choose(t, g, Options{Factorizations: factorizations})
		early := choose(t, g, Options{Factorizations: factorizations, Threads: 2, SpareBytes: 1 << 30})
		if !slices.Equal(early.Perm, late.Perm) {
			t.Errorf("%v factorisations: the orders differ", factorizations)
		}
	}
}

func TestChooseDissectsWhenItPays(t *testing.T) {
	g := grid(120, 120).graph()
	once := choose(t, g, Options{Factorizations: 1})
	for name, options := range map[string]Options{
		"many factorisations": {Factorizations: 100},
		"little memory":       {Factorizations: 1, MaxEntries: once.Entries() - 1},
	} {
		tree := choose(t, g, options)
		if tree.Entries() >= once.Entries() {
			t.Errorf("%s: %d entries, and %d for one factorisation", name, tree.Entries(), once.Entries())
		}
		if want := Eliminate(g, tree.Perm); !slices.Equal(tree.Parent, want.Parent) || !slices.Equal(tree.Counts, want.Counts) {
			t.Errorf("%s: the tree does not belong to its order", name)
		}
	}
	strip := grid(3, 3000).graph()
	if got, worse := choose(t, strip, Options{MaxEntries: 1}).Entries(), entries(t, dissectAlone, strip); float64(got) >= worse {
		t.Errorf("a strip has %d entries, and %g by dissection", got, worse)
	}
	if _, err := Choose(t.Context(), nil, Options{}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("no graph: error %v", err)
	}
}

// countdown is a context that is cancelled after so many looks.
type countdown struct {
	context.Context
	looks atomic.Int64
}

func (c *countdown) Err() error {
	if c.looks.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyPoint(t *testing.T) {
	const mostLooksAfter = 40 // one for each level and waiting piece on the way out
	g := grid(17, 17, 17).graph()
	for name, order := range orderings {
		for looks := int64(0); ; looks += 1 + looks/4 {
			ctx := &countdown{Context: t.Context()}
			ctx.looks.Store(looks)
			perm, err := order(ctx, g)
			after := -ctx.looks.Load()
			if after <= 0 && looks > 0 && err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) || perm != nil || after > mostLooksAfter {
				t.Fatalf("%s, cancelled at look %d: error %v after %d more", name, looks, err, after)
			}
		}
	}
}

func TestBytesBoundsAllocation(t *testing.T) {
	rng := seeded(9)
	for name, c := range map[string]struct {
		*pattern
		slack float64
	}{
		"tiny":    {grid(3, 3), math.Inf(1)},
		"small":   {grid(15, 15), math.Inf(1)},
		"plane":   {grid(250, 250), 1.1},
		"twins":   {grid(12, 12, 12).blocks(4), 1.1},
		"random":  {random(20000, 30000, rng), 1.1},
		"program": {program(5000, 40000, 5, rng), 2},
	} {
		m := c.matrix()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		choose(t, NewGraph(m), Options{Threads: 64, MaxEntries: 1})
		runtime.ReadMemStats(&after)
		used, bound := int64(after.TotalAlloc-before.TotalAlloc), Bytes(m)
		if used > bound || float64(bound) > c.slack*float64(used) {
			t.Errorf("%s: allocated %d bytes, with the bound %d", name, used, bound)
		}
	}
}

func BenchmarkOrderings(b *testing.B) {
	for shape, p := range map[string]*pattern{
		"10":       grid(2, 5),
		"100":      grid(10, 10),
		"complete": grid(1).blocks(1000),
		"plane":    grid(500, 500),
		"solid":    grid(40, 40, 40),
		"scatter":  scatter(100000, seeded(0)),
		"expander": random(20000, 140000, seeded(0)),
	} {
		g := p.graph()
		for name, order := range orderings {
			b.Run(shape+"/"+name, func(b *testing.B) {
				var perm []int32
				for b.Loop() {
					var err error
					if perm, err = order(b.Context(), g); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(Eliminate(g, perm).Entries()), "entries")
			})
		}
	}
}
