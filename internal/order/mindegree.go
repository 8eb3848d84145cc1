package order

import (
	"context"
	"slices"
)

const (
	// pollWork is the number of list entries visited between looks at the
	// context: a few milliseconds' worth.
	pollWork = 1 << 18
	// hashSpread is the number of hash chains for each variable of a clique:
	// enough to keep them short, and few enough to stay in cache.
	hashSpread = 7
	// Once an element of more than minSaturated vertices holds the share
	// saturation of those left, they fill in almost wholly under any order, and
	// updates stop. On a random graph those updates are most of the work.
	minSaturated, saturation = 4096, 0.8
)

// MinimumDegree orders g by the approximate minimum degree method of Amestoy,
// Davis and Duff. Dense vertices come last.
func MinimumDegree(ctx context.Context, g *Graph) ([]int32, error) {
	perm := make([]int32, g.N())
	q := newQuotient(make([]node, g.N()), make(arena, quotientSize(g.N(), len(g.Adjacent))))
	if err := q.orderGraph(ctx, perm, g, denseLimit(g)); err != nil {
		return nil, err
	}
	return perm, nil
}

// orderGraph orders g, with the vertices of more than limit neighbours last.
func (q *quotient) orderGraph(ctx context.Context, perm []int32, g *Graph, limit int32) error {
	rest := placeDense(perm, g, limit)
	q.free = int32(g.N())
	for v := range q.free {
		if g.degree(v) > limit {
			continue
		}
		list := append(q.pool[q.used:q.used], g.neighbours(v)...)
		if len(rest) < len(perm) {
			list = slices.DeleteFunc(list, func(u int32) bool { return g.degree(u) > limit })
		}
		q.define(v, int32(len(list)))
	}
	return q.order(ctx, rest)
}

// order eliminates the free variables and writes their vertices to perm.
func (q *quotient) order(ctx context.Context, perm []int32) error {
	for v := range q.free {
		if q.nodes[v].weight > 0 {
			q.enqueue(v, 0)
		}
	}
	perm, want, saturated := perm[:0], len(perm), false
	for work := pollWork; len(perm) < want; {
		if work >= pollWork {
			if err := ctx.Err(); err != nil {
				return err
			}
			work = 0
		}
		pivot := q.takePivot()
		if !saturated {
			clique := q.formElement(pivot)
			work += 1 + q.measureOverlaps(clique)
			q.updateLists(pivot, clique)
			q.mergeTwins(clique)
			q.requeue(pivot, clique)
			size := q.nodes[pivot].degree
			saturated = size > minSaturated && float64(size) > saturation*float64(q.left)
		}
		perm = q.appendVertices(perm, pivot)
	}
	return nil
}

func (q *quotient) appendVertices(perm []int32, pivot int32) []int32 {
	for v := q.ring[pivot]; v != pivot; v = q.ring[v] {
		perm = append(perm, v)
	}
	return append(perm, pivot)
}

func (q *quotient) takePivot() int32 {
	for q.bucket[q.lowest] == none {
		q.lowest++
	}
	pivot := q.bucket[q.lowest]
	q.dequeue(pivot)
	return pivot
}

// formElement turns the pivot into an element that absorbs those it touched,
// and returns its variables, which it takes out of the queue.
func (q *quotient) formElement(pivot int32) []int32 {
	p := &q.nodes[pivot]
	q.left -= p.weight
	p.weight = 0
	start := p.start // with no element to absorb, the list can only shrink
	if p.elements > 0 {
		if int(q.used)+int(p.degree) > len(q.pool) {
			q.compact()
		}
		start = q.used
	}
	list, clique := q.list(p), q.pool[start:start]
	p.degree = 0
	for _, e := range list[:p.elements] {
		x := &q.nodes[e]
		clique = q.gather(clique, q.list(x), p)
		x.stamp, x.length = 0, 0
	}
	clique = q.gather(clique, list[p.elements:], p)
	p.start, p.length = start, int32(len(clique))
	q.used = max(q.used, start+p.length)
	return clique
}

// gather adds to the clique of element p the variables that it still lacks.
func (q *quotient) gather(clique, variables []int32, p *node) []int32 {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			p.degree += x.weight
			x.weight = -x.weight
			clique = append(clique, v)
			q.dequeue(v)
		}
	}
	return clique
}

// measureOverlaps stamps each element that meets the clique with the clock
// plus the number of its vertices outside the clique. It returns the length
// of the clique's lists.
func (q *quotient) measureOverlaps(clique []int32) (work int) {
	nodes, clock := q.nodes, q.clock
	for _, v := range clique {
		x := &nodes[v]
		work += int(x.length)
		weight := x.weight
		for _, e := range q.pool[x.start : x.start+x.elements] {
			y := &nodes[e]
			if y.stamp >= clock {
				y.stamp += weight
			} else if y.stamp != 0 {
				y.stamp = clock + y.degree + weight
			}
		}
	}
	return work
}

// updateLists drops from each list in the clique what the new element covers,
// adds that element, and bounds the neighbours outside it. A variable with
// none is eliminated along with the pivot; the others are hashed.
func (q *quotient) updateLists(pivot int32, clique []int32) {
	nodes, clock, p := q.nodes, q.clock, &q.nodes[pivot]
	q.largest = max(q.largest, p.degree)
	chains := uint32(min(hashSpread*len(clique), len(nodes)))
	for _, v := range clique {
		x := &nodes[v]
		list := q.list(x)
		kept, outside, hash := 0, 0, uint32(0)
		for _, e := range list[:x.elements] {
			if y := &nodes[e]; y.stamp > clock {
				outside += int(y.stamp - clock)
				hash += uint32(e)
				list[kept] = e
				kept++
			} else {
				y.stamp, y.length = 0, 0
			}
		}
		elements := kept
		for _, u := range list[x.elements:] {
			if w := nodes[u].weight; w > 0 {
				outside += int(w)
				hash += uint32(u)
				list[kept] = u
				kept++
			}
		}
		if kept == 0 && v < q.free {
			p.degree += x.weight
			q.left += x.weight
			q.merge(pivot, v)
			continue
		}
		// The pivot, or an element that it absorbed, has left a place free.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = pivot
		x.length, x.elements = int32(kept+1), int32(elements+1)
		x.degree = int32(min(int(x.degree), outside))
		x.prev = int32(hash % chains)
		x.next, q.chain[x.prev] = q.chain[x.prev], v
	}
	q.clock += q.largest
	q.advanceClock()
}

// mergeTwins joins the variables of the clique that have equal lists.
func (q *quotient) mergeTwins(clique []int32) {
	nodes := q.nodes
	for _, member := range clique {
		if nodes[member].weight == 0 {
			continue
		}
		head := &q.chain[nodes[member].prev]
		for v := *head; v != none; v = nodes[v].next {
			q.absorbTwins(v)
		}
		*head = none
	}
}

// absorbTwins merges into v its twins further down its hash chain.
func (q *quotient) absorbTwins(v int32) {
	nodes, x, stamped := q.nodes, &q.nodes[v], false
	for link := &x.next; *link != none; {
		u := *link
		y := &nodes[u]
		alike := y.length == x.length && y.elements == x.elements && (u < q.free) == (v < q.free)
		if alike && !stamped {
			for _, w := range q.list(x)[1:] {
				nodes[w].stamp = q.clock
			}
			stamped = true
		}
		if alike && q.allStamped(q.list(y)[1:]) {
			x.weight += y.weight
			q.merge(v, u)
			*link = y.next
		} else {
			link = &y.next
		}
	}
	if stamped {
		q.clock++
	}
}

func (q *quotient) allStamped(list []int32) bool {
	for _, v := range list {
		if q.nodes[v].stamp != q.clock {
			return false
		}
	}
	return true
}

// requeue completes the degrees of the variables left in the clique, and makes
// them the list of the new element.
func (q *quotient) requeue(pivot int32, clique []int32) {
	p, kept := &q.nodes[pivot], int32(0)
	for _, v := range clique {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		x.degree = min(x.degree+p.degree, q.left) - x.weight
		q.enqueue(v, p.degree-x.weight)
		clique[kept] = v
		kept++
	}
	p.length = kept
}
