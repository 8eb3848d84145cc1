package order

import (
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// flopSeconds is the time of one operation on a large front.
	flopSeconds = 1 / 50e9
	// entrySeconds is the time for one entry of L in a factorisation and the
	// few solves that follow it.
	entrySeconds = 11e-9
	// degreeSeconds is the time that minimum degree takes for each vertex and adjacency entry.
	degreeSeconds = 30e-9
	// levelSeconds is the time that a level of dissection takes for each vertex and adjacency entry.
	levelSeconds = 25e-9
	// These are about the shares of the fill and of the operations that a second
	// order saves, where it is the better.
	fillSaving, flopSaving = 0.1, 0.5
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

func fillIn(g *Graph, t *Tree) int64 { return t.Entries() - int64(g.N()+len(g.Adjacent)/2) }

// likelySaving estimates the seconds that a better order than t's would save.
func (o Options) likelySaving(g *Graph, t *Tree) float64 {
	return o.seconds(fillSaving*float64(fillIn(g, t)), flopSaving*t.Flops())
}

// worthDissecting reports whether dissection is likely to improve on t by more than it costs.
func (o Options) worthDissecting(g, core *Graph, t *Tree) bool {
	if fillIn(g, t) == 0 || core.N() <= leafSize {
		return false
	}
	if int(slices.Max(t.Counts)) > core.N()/2 {
		return false // one front holds most of the graph, which has no small separators
	}
	cost := levelSeconds * float64(core.N()+len(core.Adjacent)) * (1 + math.Log2(float64(core.N())/leafSize))
	return !o.fits(t) || o.likelySaving(g, t) > cost
}

// prefers reports whether a is the better tree: the quicker if both fit, or else the smaller.
func (o Options) prefers(a, b *Tree) bool {
	if !o.fits(a) || !o.fits(b) {
		return a.Entries() < b.Entries()
	}
	return o.seconds(float64(a.Entries()), a.Flops()) < o.seconds(float64(b.Entries()), b.Flops())
}

// Choose orders g and returns its elimination tree. It takes out the tips if
// they are many. It goes on with minimum degree, scored by mean fill, which
// leaves about a tenth less than the degree does. It tries nested dissection too
// if the factorisations are dear enough, or too large, and keeps the better.
func Choose(ctx context.Context, g *Graph, options Options) (*Tree, error) {
	if g == nil {
		return nil, ErrTooLarge
	}
	p, tree := newPlan(ctx, g), newTree(g.N())
	n, entries := p.core.N(), len(p.core.Adjacent)
	// The first cut keeps only one thread busy, so dissection starts beside
	// minimum degree if it can, before it is known to be wanted.
	early := options.Threads > 1 && maxWorkers(n, entries) > 1 && options.SpareBytes >= 4*int64(len(p.perm)+len(p.shared))
	var rival Tree
	var err error
	dissecting, abandon := context.WithCancel(ctx)
	defer abandon()
	threads, wanted, lastThreadFree, second := 1, false, make(chan struct{}), p
	if early {
		threads, options.lastThreadFree = 2, lastThreadFree
		second.perm, second.shared = slices.Clone(p.perm), pages.Make[int32](len(p.shared))
	}
	new(parallel.Pool).Run(threads, parallel.Func(func(thread int) {
		if thread == 1 {
			rival = second.dissectedTree(dissecting, options)
			return
		}
		err = p.minimumDegree(ctx, tree, options)
		if wanted = err == nil && options.worthDissecting(g, p.core, tree); !wanted {
			abandon()
		}
		close(lastThreadFree)
	}))
	if !wanted {
		return tree, err
	} else if !early {
		rival = p.dissectedTree(ctx, options)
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
		vectors    = 6        // two for the graph, the order, and three for the tree
		roundBytes = 96 << 10 // the rounding of a dozen allocations to whole pages
	)
	return int64(4*(vectors*n+entries+sharedSize(n, entries)) + coreBytes(n, n, entries) + roundBytes)
}

// coreBytes is what ordering a core of n vertices takes besides the shared room.
func coreBytes(whole, n, entries int) int {
	const (
		taskBytes   = 256      // a piece in the queue
		workerBytes = 24 << 10 // a bisector, its stack and the rounding of its allocations
	)
	nodes, room := leafSizes(n, entries)
	worker := workerBytes + (nodeBytes+4)*nodes + 4*room
	return 4*max(3*whole, dissectScratch(n, entries)) + (nodeBytes+positionBytes)*n + taskBytes*maxTasks(n) + worker*maxWorkers(n, entries)
}
