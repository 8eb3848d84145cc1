package order

import "math/bits"

const (
	// lossBuckets is the number of distinct losses that the move queue tells apart.
	lossBuckets = 128
	// gainBuckets of them are for negative losses, which are at most one vertex's weight.
	gainBuckets = 32
	// lossResolution is the number of buckets that a vertex of average weight spans.
	lossResolution = 4
	// A pass gives up after as many fruitless moves as the separator has
	// vertices, within these limits: enough to move a ledge across a flat cut.
	minPatience, maxPatience = 10, 400
	// maxPasses bounds the time on graphs where gains trickle in for ever.
	maxPasses = 10
)

// moveQueue holds separator vertices by the weight that the separator would
// gain if they left it. Among equals the newest comes first, so that a run of
// moves stays in one place and can carry a whole ledge across.
type moveQueue struct {
	loss, next, prev []int32
	head             [lossBuckets]int32
	lowest           int32
	shift            int
}

func (q *moveQueue) reset(s *separator) {
	q.shift = bits.Len(uint(int(s.size[middle]) / max(1, len(s.members)) / lossResolution))
	q.lowest = lossBuckets
	fill(q.head[:], none)
}

func (q *moveQueue) bucket(v int32) int32 {
	return min(max(q.loss[v]>>(q.shift&31)+gainBuckets, 0), lossBuckets-1)
}

func (q *moveQueue) push(v, loss int32) {
	q.loss[v] = loss
	k := q.bucket(v)
	first := q.head[k]
	q.next[v], q.prev[v], q.head[k] = first, none, v
	if first != none {
		q.prev[first] = v
	}
	q.lowest = min(q.lowest, k)
}

func (q *moveQueue) remove(v int32) {
	next, prev := q.next[v], q.prev[v]
	if next != none {
		q.prev[next] = prev
	}
	if prev != none {
		q.next[prev] = next
	} else {
		q.head[q.bucket(v)] = next
	}
}

func (q *moveQueue) pop() int32 {
	for ; q.lowest < lossBuckets; q.lowest++ {
		if v := q.head[q.lowest]; v != none {
			q.remove(v)
			return v
		}
	}
	return none
}

// refine improves s by local moves in the manner of Fiduccia and Mattheyses,
// towards each side in turn, until neither helps.
func (b *bisector) refine(g *weighted, s *separator) {
	to := int32(left)
	if s.size[right] < s.size[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2 && !b.cancelled(); pass++ {
		failures++
		if b.shift(g, s, to) {
			failures = 0
		}
		to ^= 1
	}
}

// shift moves separator vertices to one side, each pulling its neighbours on
// the other side into the separator, and keeps the best state that it passed.
func (b *bisector) shift(g *weighted, s *separator, to int32) (improved bool) {
	q, from, part := &b.moves, to^1, s.part
	q.reset(s)
	for _, v := range s.members {
		loss := -g.weight[v]
		for _, u := range g.neighbours(v) {
			if part[u] == from {
				loss += g.weight[u]
			}
		}
		q.push(v, loss)
	}
	log, size := b.log[:0], s.size // log has v for a move, and ^v for a pull
	best, kept := size.cost(), 0
	patience := min(minPatience+len(s.members), maxPatience)
	for idle := 0; idle < patience; idle++ {
		v := q.pop()
		if v == none {
			break
		}
		part[v] = to
		size[to] += g.mass[v]
		size[middle] -= g.weight[v]
		log = append(log, v)
		for _, u := range g.neighbours(v) {
			if part[u] == from {
				q.pull(g, part, u)
				size[from] -= g.mass[u]
				size[middle] += g.weight[u]
				log = append(log, ^u)
			}
		}
		if cost := size.cost(); cost < best {
			best, kept, s.size, idle = cost, len(log), size, 0
		}
	}
	b.spent += (len(s.members) + 2*len(log)) * (2 + len(g.Adjacent)/g.N())
	s.rewind(log, kept, from)
	return kept > 0
}

// pull brings v into the separator, which makes its neighbours there cheaper to move.
func (q *moveQueue) pull(g *weighted, part []int32, v int32) {
	from, weight := part[v], g.weight[v]
	loss := -weight
	for _, u := range g.neighbours(v) {
		switch part[u] {
		case from:
			loss += g.weight[u]
		case middle:
			q.remove(u)
			q.push(u, q.loss[u]-weight)
		}
	}
	part[v] = middle
	q.push(v, loss)
}

// rewind undoes all but the first kept steps of log, and updates the members.
func (s *separator) rewind(log []int32, kept int, from int32) {
	for k := len(log) - 1; k >= kept; k-- {
		if v := log[k]; v >= 0 {
			s.part[v] = middle
		} else {
			s.part[^v] = from
		}
	}
	members := s.members[:0]
	for _, v := range s.members {
		if s.part[v] == middle {
			members = append(members, v)
		}
	}
	for _, v := range log[:kept] {
		if v < 0 && s.part[^v] == middle {
			members = append(members, ^v)
		}
	}
	s.members = members
}
