package order

import (
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// flopSeconds is the time of one operation on a large front.
	flopSeconds = 1 / 50e9
	// entrySeconds is the time for one entry of L in a factorisation and the
	// half-dozen solves that follow it.
	entrySeconds = 22e-9
	// levelSeconds is the time that a level of dissection takes for each vertex and adjacency entry.
	levelSeconds = 12e-9
	// likelySaving is the share of the fill's time that dissection saves on a
	// plane mesh. It saves more on solid ones.
	likelySaving = 0.2
)

// Options tell [Choose] what the order will be used for.
type Options struct {
	// Threads is the most goroutines to use. It has no effect on the result.
	Threads int
	// Factorizations is how many factorisations are expected; at least 1 is assumed.
	Factorizations float64
	// Unsymmetric says that they are LU, at twice the cost of LDLᵀ.
	Unsymmetric bool
	// MaxEntries, unless 0, is the most entries of L that fit in memory.
	MaxEntries int64
	// SpareBytes is memory beyond [Bytes] that may be used to finish sooner. It
	// has no effect on the result.
	SpareBytes int64

	// lastThreadFree, unless nil, is closed once minimum degree gives up its thread.
	lastThreadFree chan struct{}
}

// seconds estimates the time of all factorisations and solves with such an L.
func (o Options) seconds(entries, flops float64) float64 {
	seconds := max(o.Factorizations, 1) * (entries*entrySeconds + flops*flopSeconds)
	if o.Unsymmetric {
		return 2 * seconds
	}
	return seconds
}

func (o Options) fits(t *Tree) bool { return o.MaxEntries <= 0 || t.Entries() <= o.MaxEntries }

// worthDissecting reports whether dissection is likely to improve on t by more than it costs.
func (o Options) worthDissecting(g *Graph, t *Tree) bool {
	fillIn := t.Entries() - int64(g.N()+len(g.Adjacent)/2)
	if fillIn == 0 || g.N() <= leafSize {
		return false
	}
	if int(slices.Max(t.Counts)) > g.N()/2 {
		return false // one front holds most of the graph, which has no small separators
	}
	cost := levelSeconds * float64(g.N()+len(g.Adjacent)) * (1 + math.Log2(float64(g.N())/leafSize))
	return !o.fits(t) || likelySaving*o.seconds(float64(fillIn), t.Flops()) > cost
}

// prefers reports whether a is the better tree: the quicker if both fit, or else the smaller.
func (o Options) prefers(a, b *Tree) bool {
	if !o.fits(a) || !o.fits(b) {
		return a.Entries() < b.Entries()
	}
	return o.seconds(float64(a.Entries()), a.Flops()) < o.seconds(float64(b.Entries()), b.Flops())
}

// Choose orders g and returns its elimination tree. It starts with minimum
// degree, scored by mean fill, which leaves about a tenth less than the degree
// does. It tries nested dissection too if the factorisations are dear enough,
// or too large, and keeps the better.
func Choose(ctx context.Context, g *Graph, options Options) (*Tree, error) {
	if g == nil {
		return nil, ErrTooLarge
	}
	n, entries := g.N(), len(g.Adjacent)
	perm, shared, tree := make([]int32, n), make(arena, sharedSize(n, entries)), newTree(n)
	// The first cut keeps only one thread busy, so dissection starts beside
	// minimum degree if it can, before it is known to be wanted.
	early := options.Threads > 1 && maxWorkers(n, entries) > 1 && options.SpareBytes >= 4*int64(n+len(shared))
	var rival Tree
	var err error
	dissecting, abandon := context.WithCancel(ctx)
	defer abandon()
	threads, wanted, lastThreadFree := 1, false, make(chan struct{})
	if early {
		threads, options.lastThreadFree = 2, lastThreadFree
	}
	new(parallel.Pool).Run(threads, parallel.Func(func(thread int) {
		if thread == 1 {
			rival = dissectedTree(dissecting, g, options, make([]int32, n), make(arena, len(shared)))
			return
		}
		q := newQuotient(make([]node, n), shared)
		q.byFill = true
		if err = q.orderGraph(ctx, perm, g); err == nil {
			tree.build(g, perm, shared)
		}
		if wanted = err == nil && options.worthDissecting(g, tree); !wanted {
			abandon()
		}
		close(lastThreadFree)
	}))
	if !wanted {
		return tree, err
	} else if !early {
		rival = dissectedTree(ctx, g, options, perm, shared)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if options.prefers(&rival, tree) {
		copy(tree.Perm, rival.Perm)
		copy(tree.Parent, rival.Parent)
		copy(tree.Counts, rival.Counts)
	}
	return tree, nil
}

// dissectedTree returns the tree of a nested dissection, or an empty one if ctx ends.
func dissectedTree(ctx context.Context, g *Graph, options Options, perm []int32, shared arena) Tree {
	n := g.N()
	scratch := make(arena, dissectScratch(n, len(g.Adjacent)))
	if dissect(ctx, perm, g, options, shared, scratch) != nil {
		return Tree{}
	}
	tree := Tree{Perm: scratch.take(n), Parent: scratch.take(n), Counts: scratch.take(n)}
	tree.build(g, perm, shared)
	return tree
}

// sharedSize is the room that the stages of Choose use in turn.
func sharedSize(n, entries int) int {
	return max(quotientSize(n, entries), condensedSize(n, entries), treeScratch*n)
}

// Bytes bounds the memory, garbage included, that [NewGraph] and [Choose]
// allocate for m.
func Bytes(m *sparsemat.Matrix) int64 {
	degree, entries := make([]int32, m.Rows), 0
	countDegrees(degree, make([]int32, m.Rows), m)
	for _, d := range degree {
		entries += int(d)
	}
	return graphBytes(m.Rows, entries)
}

func graphBytes(n, entries int) int64 {
	const (
		vectors     = 6        // two for the graph, the order, and three for the tree
		taskBytes   = 256      // a piece in the queue
		workerBytes = 24 << 10 // a bisector, its stack and the rounding of its allocations
		roundBytes  = 96 << 10 // the rounding of a dozen allocations to whole pages
	)
	nodes, room := leafSizes(n, entries)
	worker := workerBytes + (nodeBytes+4)*nodes + 4*room
	words := vectors*n + entries + sharedSize(n, entries) + dissectScratch(n, entries)
	return int64(4*words + (nodeBytes+positionBytes)*n + taskBytes*maxTasks(n) + worker*maxWorkers(n, entries) + roundBytes)
}
