package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// program returns the graph of a linear program, constraints first, in which
// each variable is in a few constraints that lie near each other.
func program(constraints, variables, each int, rng *rand.Rand) *pattern {
	p := &pattern{n: constraints + variables}
	for v := constraints; v < p.n; v++ {
		first := rng.IntN(constraints)
		for _, offset := range rng.Perm(2 * each)[:each] {
			p.add(v, (first+offset)%constraints)
		}
	}
	return p
}

func TestReductionLeavesTheNormalEquations(t *testing.T) {
	const constraints, variables = 200, 3000
	for each := 1; each < 7; each++ {
		g := program(constraints, variables, each, seeded(each)).graph()
		normal := &pattern{n: constraints}
		for v := int32(constraints); v < constraints+variables; v++ {
			for _, a := range g.neighbours(v) {
				for _, b := range g.neighbours(v) {
					normal.add(int(a), int(b))
				}
			}
		}
		want, p := normal.graph(), newPlan(t.Context(), g)
		if p.tips != variables || p.core.N() != constraints {
			t.Fatalf("%d in each: %d tips and a core of %d", each, p.tips, p.core.N())
		}
		for v := range int32(constraints) {
			if got := slices.Sorted(slices.Values(p.core.neighbours(v))); !slices.Equal(got, want.neighbours(v)) {
				t.Fatalf("%d in each: constraint %d meets %v, want %v", each, v, got, want.neighbours(v))
			}
		}
	}
}

func TestReductionSparesTallTipsIfRoomIsShort(t *testing.T) {
	const constraints, short, tall = 300, 3000, 300
	rng := seeded(1)
	p := program(constraints, short, 2, rng)
	for range tall {
		p.n++
		for _, u := range rng.Perm(constraints)[:10] {
			p.add(p.n-1, u)
		}
	}
	g := p.graph()
	for room, want := range map[int]int{math.MaxInt: short + tall, 12000: short, 100: 0} {
		_, tips := reduce(t.Context(), g, make([]int32, p.n), make(arena, 100*p.n), func(int) int { return room })
		if tips != want {
			t.Errorf("room for %d entries: %d tips, want %d", room, tips, want)
		}
	}
}

func TestMeshesHaveNoTips(t *testing.T) {
	for _, p := range []*pattern{grid(3000), grid(3, 500), grid(40, 40), grid(12, 12, 12)} {
		if tips := newPlan(t.Context(), p.graph()).tips; tips > 0 {
			t.Errorf("%d tips among %d vertices", tips, p.n)
		}
	}
}

// Each hub of this chain serves only its own stretch. If they came last, a
// column would hold all those that the elimination has passed.
func TestLocalHubsAreNotLeftToTheEnd(t *testing.T) {
	const hubs, stretch = 200, 300
	p := grid(hubs * stretch)
	for k := range hubs {
		p.n++
		for v := range stretch {
			p.add(p.n-1, k*stretch+v)
		}
	}
	g := p.graph()
	if limit, _ := hubLimit(g); limit >= stretch {
		t.Fatalf("%d neighbours make no hub", limit)
	}
	if got := choose(t, g, Options{Factorizations: 20}).Entries(); got > 4*int64(p.n) {
		t.Errorf("%d entries for %d vertices", got, p.n)
	}
}
