package order

// condensed maps a graph to the one that is dissected. In that one, dense
// vertices are left out and vertices with the same closed neighbourhood are
// one. It is numbered breadth-first, so that neighbours are near in memory
// whatever order they came in.
type condensed struct {
	original *Graph
	number   []int32 // for an original vertex, its number here, or omitted
	twin     []int32 // for an original vertex, the next one merged with it
	first    []int32 // an original vertex for each vertex here
	degree   []int32 // of each vertex here
}

// Marks of original vertices that have no number in the condensed graph.
const (
	unnumbered = -1
	omitted    = -2
)

// condensedSize is the room that condense keeps.
func condensedSize(n, entries int) int { return 5*n + 1 + storeSize(n, entries) }

// condense returns the map and the whole graph to be dissected, both in keep.
func condense(g *Graph, denseLimit int32, keep, free arena) (condensed, piece) {
	n := g.N()
	c := condensed{original: g, number: keep.take(n), twin: keep.take(n), first: keep.take(n)[:0], degree: keep.take(n)[:0]}
	number := c.number
	for v := range int32(n) {
		number[v] = unnumbered
		if g.degree(v) > denseLimit {
			number[v] = omitted
		}
	}
	c.findTwins(free)
	whole := piece{vertices: keep.take(n)[:0], store: keep, trust: 1}
	whole.Ptr, whole.weight, whole.Adjacent = append(keep.take(n + 1)[:0], 0), keep.take(n)[:0], keep[:0]
	for start := range int32(n) {
		if number[start] != unnumbered {
			continue
		}
		c.enqueue(start)
		for whole.N() < len(c.first) {
			c.copyVertex(&whole)
		}
	}
	return c, whole
}

func (c *condensed) enqueue(v int32) {
	c.number[v] = int32(len(c.first))
	c.first = append(c.first, v)
}

// copyVertex adds the next vertex in the queue to p, and queues its new neighbours.
func (c *condensed) copyVertex(p *piece) {
	x, adjacent := int32(p.N()), p.Adjacent
	for _, u := range c.original.neighbours(c.first[x]) {
		if c.number[u] == unnumbered {
			c.enqueue(u)
		}
		if c.number[u] != omitted {
			adjacent = append(adjacent, c.number[u])
		}
	}
	weight := int32(0)
	for v := c.first[x]; v != none; v = c.twin[v] {
		weight++
	}
	p.Adjacent, p.Ptr = adjacent, append(p.Ptr, int32(len(adjacent)))
	p.weight, p.vertices = append(p.weight, weight), append(p.vertices, x)
	c.degree = append(c.degree, p.degree(x))
}

// findTwins chains each vertex to its twins, and marks those as omitted. Twins
// are neighbours, so only neighbours with equal hashes are compared.
func (c *condensed) findTwins(free arena) {
	g, number, n := c.original, c.number, c.original.N()
	hash, seen := free.take(n), free.take(n)
	fill(c.twin, none)
	fill(seen, none)
	for v := range int32(n) {
		sum := scramble(v)
		for _, u := range g.neighbours(v) {
			sum += scramble(u)
		}
		hash[v] = sum
	}
	for v := range int32(n) {
		if number[v] == omitted {
			continue
		}
		for _, u := range g.neighbours(v) {
			if hash[u] == hash[v] && u > v && number[u] != omitted && areTwins(g, v, u, seen) {
				number[u] = omitted
				c.twin[u], c.twin[v] = c.twin[v], u
			}
		}
	}
}

// areTwins reports whether v and its neighbour u have the same other neighbours.
func areTwins(g *Graph, v, u int32, seen []int32) bool {
	if seen[v] != v {
		seen[v] = v
		for _, w := range g.neighbours(v) {
			seen[w] = v
		}
	}
	for _, w := range g.neighbours(u) {
		if seen[w] != v {
			return false
		}
	}
	return g.degree(u) == g.degree(v)
}

// scramble spreads the bits of v, so that different sets rarely have equal sums.
func scramble(v int32) int32 {
	x := uint64(v+1) * 0x9e3779b97f4a7c15
	return int32((x ^ x>>32) * 0x9e3779b97f4a7c15 >> 32)
}

// expand writes to perm the original vertices of the given ones, in order.
func (c *condensed) expand(perm, vertices []int32) {
	perm = perm[:0]
	for _, x := range vertices {
		for v := c.first[x]; v != none; v = c.twin[v] {
			perm = append(perm, v)
		}
	}
}
