package order

// piece is a subgraph that waits to be ordered. Pieces share no memory, so
// workers may take them in any order.
type piece struct {
	weighted
	vertices []int32 // their numbers in the whole graph; a run of the final order
	halo     float64 // about how many vertices of earlier separators it touches
	trust    int     // for how many more levels clustering is expected to beat contours
	store    arena   // holds the subgraph, and later its two sides
	scratch  arena
}

// storeSize is the room for a subgraph that is not empty.
func storeSize(n, entries int) int { return 3*n + entries }

// scratchSize is the least scratch that a piece is given.
func scratchSize(n, entries int) int { return bisectVectors*n + 2*entries }

// split orders p's vertices as left, right, middle, and overwrites p with the two sides.
func (p *piece) split(s *separator, free arena) (sides [2]piece) {
	n := p.N()
	number, byPart, vertices := free.take(n), free.take(n), free.take(n)
	var count [3]int32
	for v, part := range s.part {
		number[v] = count[part]
		count[part]++
	}
	start := [3]int32{0, count[left], count[left] + count[right]}
	for v, part := range s.part {
		at := start[part] + number[v]
		byPart[at], vertices[at] = int32(v), p.vertices[v]
	}
	copy(p.vertices, vertices)
	for _, v := range s.members {
		number[v] = none
	}
	used := 0
	for side := range sides {
		m := int(count[side])
		entries := p.extract(free[used:], byPart[start[side]:start[side+1]], number)
		size := storeSize(m, entries)
		store := p.store[used : used+size]
		used += size
		q := &sides[side]
		q.vertices, q.trust, q.store, q.scratch = p.vertices[start[side]:start[side+1]], p.trust, store, p.scratch
		q.Ptr, q.weight, q.Adjacent = store.take(m+1), store.take(m), store.take(entries)
		q.halo = float64(s.size[middle]) + p.halo*float64(s.size[side])/float64(p.total)
	}
	copy(p.store, free[:used])
	return sides
}

// extract writes to dst the pointers, weights and lists of the subgraph on
// members, renumbered, and returns the length of the lists.
func (p *piece) extract(dst arena, members, number []int32) int {
	ptr, weight, at := dst.take(len(members)+1), dst.take(len(members)), int32(0)
	for x, v := range members {
		ptr[x], weight[x] = at, p.weight[v]
		for _, u := range p.neighbours(v) {
			y := number[u]
			dst[at] = y
			at += 1 + y>>31 // keeps y unless it is none, without a branch
		}
	}
	ptr[len(members)] = at
	return int(at)
}

// divideScratch gives two sides that share their scratch a part each, in proportion to their needs.
func divideScratch(a, b *piece) {
	needA, needB := scratchSize(a.N(), len(a.Adjacent)), scratchSize(b.N(), len(b.Adjacent))
	spare := len(a.scratch) - needA - needB
	at := needA + int(float64(spare)*float64(needA)/float64(needA+needB))
	a.scratch, b.scratch = a.scratch[:at], b.scratch[at:]
}
