package order

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

const (
	// taskSize is the size above which a piece is offered to other workers.
	taskSize = 2048
	// workerShare is the vertices and adjacency entries that justify one more worker.
	workerShare = 1 << 17
	// maxSpareScratch bounds the extra room given to clustering. Graphs that are
	// not meshes need it, since their edges hardly merge.
	maxSpareScratch = 1 << 19
)

// dissection is what the workers of one nested dissection share.
type dissection struct {
	ctx       context.Context
	options   Options
	graph     condensed
	positions []position
	tasks     chan piece
	pending   atomic.Int32 // pieces offered and not yet ordered
}

func dissectScratch(n, entries int) int {
	return scratchSize(n, entries) + min(2*entries, maxSpareScratch)
}

func maxWorkers(n, entries int) int { return 1 + (n+entries)/workerShare }

// maxTasks bounds the pieces that wait at once: they are disjoint, and all but the first exceed taskSize.
func maxTasks(n int) int { return 1 + n/taskSize }

// dissect orders g by nested dissection: a small set of vertices that cuts the
// graph in two comes last, and the two sides are ordered in the same way. The
// result does not depend on the number of threads.
func dissect(ctx context.Context, perm []int32, g *Graph, options Options, keep, scratch arena) error {
	limit := denseLimit(g)
	rest := placeDense(perm, g, limit)
	graph, whole := condense(g, limit, keep, scratch)
	whole.scratch = scratch
	d := &dissection{
		ctx: ctx, options: options, graph: graph,
		positions: make([]position, whole.N()), tasks: make(chan piece, maxTasks(whole.N())),
	}
	d.survey(&whole.Graph, scratch)

	d.offer(whole)
	new(parallel.Pool).Run(min(options.Threads, maxWorkers(g.N(), len(g.Adjacent))), parallel.Func(func(thread int) {
		if thread > 0 && thread == options.Threads-1 && options.lastThreadFree != nil {
			<-options.lastThreadFree
		}
		d.work()
	}))

	graph.expand(rest, whole.vertices)
	return ctx.Err()
}

func (d *dissection) offer(p piece) {
	d.pending.Add(1)
	d.tasks <- p
}

func (d *dissection) work() {
	b := &bisector{dissection: d}
	b.leaves.allocate(d.graph.original)
	for p := range d.tasks {
		b.order(p)
		if d.pending.Add(-1) == 0 {
			close(d.tasks)
		}
	}
}

// order sorts p's vertices into their order of elimination, but for what it offers to others.
func (b *bisector) order(p piece) {
	if b.cancelled() {
		return
	}
	if p.N() <= leafSize {
		b.leaves.reorder(b.ctx, p.vertices, &b.graph)
		return
	}
	s, free := b.bisect(&p, p.scratch)
	if b.cancelled() {
		return
	}
	if len(s.members) > 0 && !s.size.usable() {
		// What cannot be cut is nearly a clique, and fills in under any order.
		slices.SortStableFunc(p.vertices, func(u, v int32) int { return cmp.Compare(b.graph.degree[u], b.graph.degree[v]) })
		return
	}
	sides := p.split(&s, free)
	if sides[right].N() > taskSize {
		divideScratch(&sides[left], &sides[right])
		b.offer(sides[right])
		b.order(sides[left])
		return
	}
	// The small side goes first, since the other may leave its scratch in use by other workers.
	b.order(sides[right])
	b.order(sides[left])
}
