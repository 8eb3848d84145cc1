package order

import "math"

// A node of the quotient graph starts as a variable, which stands for one or
// more vertices with the same neighbours. Once eliminated it is an element:
// the clique that its elimination made, stored as a list of variables.
type node struct {
	start, length int32 // its list in the pool; length is 0 once the node is gone
	elements      int32 // how many entries at the head of a variable's list are elements
	weight        int32 // vertices in a variable, negated while it is in the pivot's clique; else 0
	degree        int32 // a bound on a variable's outside neighbours; the vertices in an element
	stamp         int32 // 0 for an absorbed element; see quotient.measureOverlaps
	next, prev    int32 // links in a bucket, whose first has prev = ^bucket; in the pivot's clique, a hash chain and the hash
}

// quotient is the graph that remains during an elimination. It never needs
// more room than the graph it started from.
type quotient struct {
	nodes   []node
	pool    []int32 // all lists, with gaps
	used    int32   // pool[used:] is free
	ring    []int32 // links the vertices of each variable in a circle
	bucket  []int32 // the first waiting variable of each score
	chain   []int32 // the first variable of each hash
	free    int32   // nodes from here on count as neighbours but are never eliminated
	left    int32   // vertices not yet eliminated
	lowest  int32   // no bucket below this is in use
	clock   int32   // above every stamp
	largest int32   // the greatest size that an element has had
	byFill  bool    // scores are mean fills, not degrees
}

// nodeBytes is the size of a node.
const nodeBytes = 32

// quotientSize is the room that a quotient takes besides its nodes. The pool
// has space for one new element, and a fifth more so that compaction is rare.
func quotientSize(n, entries int) int { return 4*n + 1 + entries + entries/5 }

// newQuotient lays out an empty graph in free. The pool is at the front, and
// keeps its contents.
func newQuotient(nodes []node, free arena) quotient {
	n := len(nodes)
	q := quotient{nodes: nodes, clock: 2}
	q.pool = free.take(len(free) - 3*n - 1)
	q.ring, q.bucket, q.chain = free.take(n), free.take(n+1), free.take(n)
	fill(q.bucket, none)
	fill(q.chain, none)
	return q
}

// define makes v a single vertex whose neighbours are the next length entries of the pool.
func (q *quotient) define(v, length int32) {
	q.nodes[v] = node{start: q.used, length: length, weight: 1, degree: length, stamp: 1}
	q.ring[v] = v
	q.used += length
	q.left++
}

func (q *quotient) list(x *node) []int32 { return q.pool[x.start : x.start+x.length] }

// score ranks a variable of which known neighbours form a clique already. The
// mean fill of Rothberg and Eisenstat counts the pairs of neighbours that are
// not known to be joined, for each vertex eliminated. Its root is at most the degree.
func (q *quotient) score(x *node, known int32) int32 {
	if !q.byFill {
		return x.degree
	}
	pairs := int64(x.degree-known) * int64(x.degree+known)
	return int32(math.Sqrt(float64(pairs) / float64(x.weight)))
}

func (q *quotient) enqueue(v, known int32) {
	if v >= q.free {
		return
	}
	x := &q.nodes[v]
	key := q.score(x, known)
	x.next, x.prev = q.bucket[key], ^key
	if x.next != none {
		q.nodes[x.next].prev = v
	}
	q.bucket[key] = v
	q.lowest = min(q.lowest, key)
}

func (q *quotient) dequeue(v int32) {
	if v >= q.free {
		return
	}
	x := &q.nodes[v]
	if x.next != none {
		q.nodes[x.next].prev = x.prev
	}
	if x.prev >= 0 {
		q.nodes[x.prev].next = x.next
	} else {
		q.bucket[^x.prev] = x.next
	}
}

// merge hands the vertices of variable v to node into.
func (q *quotient) merge(into, v int32) {
	q.ring[into], q.ring[v] = q.ring[v], q.ring[into]
	q.nodes[v].weight, q.nodes[v].length = 0, 0
}

// compact closes the gaps in the pool. The head of each list is swapped for
// its owner's complemented number, so that one sweep finds them all.
func (q *quotient) compact() {
	for v := range q.nodes {
		if x := &q.nodes[v]; x.length > 0 {
			x.start, q.pool[x.start] = q.pool[x.start], ^int32(v)
		}
	}
	to := int32(0)
	for from := int32(0); from < q.used; {
		if q.pool[from] >= 0 {
			from++
			continue
		}
		x := &q.nodes[^q.pool[from]]
		q.pool[from], x.start = x.start, to
		copy(q.pool[to:], q.pool[from:from+x.length])
		from += x.length
		to += x.length
	}
	q.used = to
}

// advanceClock moves the clock past every stamp, and rewinds it while the next
// elimination, which adds at most twice the number of nodes, still cannot overflow.
func (q *quotient) advanceClock() {
	q.clock++
	if int64(q.clock)+2*int64(len(q.nodes)) < math.MaxInt32 {
		return
	}
	for v := range q.nodes {
		q.nodes[v].stamp = min(q.nodes[v].stamp, 1)
	}
	q.clock = 2
}
