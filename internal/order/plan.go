package order

import (
	"context"
	"sort"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// A plan is an order of a graph in which only the core is still open.
type plan struct {
	whole, core *Graph
	reduction   *reduction // nil if the core is the whole
	perm        []int32
	tips        int   // how many come before the core
	shared      arena // for the stages to use in turn
}

func newPlan(ctx context.Context, g *Graph) plan {
	n, entries := g.N(), len(g.Adjacent)
	p := plan{whole: g, core: g, perm: make([]int32, n), shared: pages.Make[int32](sharedSize(n, entries))}
	// A core keeps the shared room for itself, and must be ordered within what the whole would take.
	need := func(size, entries int) int { return 4*coreSharedSize(n, size, entries) + coreBytes(n, size, entries) }
	allowed := func(size int) int {
		return sort.Search(len(p.shared), func(e int) bool { return need(size, e+1) > coreBytes(n, n, entries) })
	}
	if p.reduction, p.tips = reduce(ctx, g, p.perm, p.shared, allowed); p.reduction != nil {
		p.core = &p.reduction.Graph
		p.shared = pages.Make[int32](coreSharedSize(n, p.core.N(), len(p.core.Adjacent)))
	}
	return p
}

func (p *plan) corePerm() []int32 { return p.perm[p.tips:][:p.core.N()] }

// minimumDegree sets t to the tree of minimum degree. Where hubs would make that
// slow it puts them last, and starts again only if the factors are then so dear
// that a better place for the hubs could repay it.
func (p *plan) minimumDegree(ctx context.Context, t *Tree, options Options) error {
	nodes := make([]node, p.core.N())
	orderWith := func(limit int32) error {
		q := newQuotient(nodes, p.shared)
		q.byFill = true
		err := q.orderGraph(ctx, p.corePerm(), p.core, limit)
		if err == nil {
			p.build(t)
		}
		return err
	}
	limit, visits := hubLimit(p.core)
	usual, forHubs := degreeSeconds*float64(p.core.N()+len(p.core.Adjacent)), visitSeconds*visits
	if forHubs > usual {
		err := orderWith(limit)
		if err != nil || options.fits(t) && options.likelySaving(p.whole, t) < usual+forHubs {
			return err
		}
		clear(nodes)
	}
	return orderWith(denseLimit(p.core))
}

// build finds the tree, once the core is ordered.
func (p *plan) build(t *Tree) {
	if p.reduction != nil {
		p.reduction.expand(p.corePerm())
	}
	t.build(p.whole, p.perm, p.shared)
}

// dissectedTree returns the tree of a nested dissection, or an empty one if ctx ends.
func (p *plan) dissectedTree(ctx context.Context, options Options) Tree {
	n := p.whole.N()
	scratch := arena(pages.Make[int32](max(3*n, dissectScratch(p.core.N(), len(p.core.Adjacent)))))
	if dissect(ctx, p.corePerm(), p.core, options, p.shared, scratch) != nil {
		return Tree{}
	}
	tree := Tree{Perm: scratch.take(n), Parent: scratch.take(n), Counts: scratch.take(n)}
	p.build(&tree)
	return tree
}

func coreSharedSize(whole, n, entries int) int { return max(treeScratch*whole, sharedSize(n, entries)) }
