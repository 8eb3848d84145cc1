package order

const (
	// coarsest is the number of clusters at which a separator is sought directly.
	coarsest = 80
	// seeds is the number of separators grown there.
	seeds = 4
	// clusterSize bounds a cluster, in vertices of average mass. Pairs would
	// take twice the levels and memory, for separators that are no better.
	clusterSize = 4
	// No cluster may hold more than 1/fewestClusters of the graph, or the sides could not be balanced.
	fewestClusters = 26
	// Coarsening stops once a level removes less than 1/leastShrinkage of the vertices.
	leastShrinkage = 8
)

// level is a graph in the hierarchy of clusters.
type level struct {
	weighted
	strength []int32 // the number of original edges in each edge; nil if all are 1
}

func (g *level) tie(k int32) int32 {
	if g.strength == nil {
		return 1
	}
	return g.strength[k]
}

// multilevel finds a separator of g's clusters, carries it over to g and
// refines it. free must have room for one separator of g; the more it has
// beyond that, the further the clustering can go.
func (b *bisector) multilevel(g *level, s *separator, free arena) {
	n := g.N()
	if n <= coarsest || b.cancelled() {
		b.growBest(&g.weighted, s, free)
		return
	}
	rest := free
	cluster := rest.take(n)
	coarse, ok := b.contract(g, cluster, b.cluster(cluster, g), &rest)
	if !ok {
		b.growBest(&g.weighted, s, free)
		return
	}
	b.multilevel(&coarse, s, rest)
	coarsePart := append(b.log[:0], s.part...)
	s.part = s.part[:n]
	for v, c := range cluster {
		s.part[v] = coarsePart[c]
	}
	s.tally(&g.weighted)
	b.refine(&g.weighted, s)
}

func (b *bisector) growBest(g *weighted, s *separator, free arena) {
	trial := newSeparator(g.N(), &free)
	for k := 0; k == 0 || k < seeds && !b.cancelled(); k++ {
		b.grow(g, &trial)
		b.refine(g, &trial)
		if k == 0 || trial.size.cost() < s.size.cost() {
			s.copyFrom(&trial)
		}
	}
}

// grow makes the left side a ball around a random vertex, and the separator its rim.
func (b *bisector) grow(g *weighted, s *separator) {
	fill(s.part, right)
	seed := int32(b.random.Uint64() % uint64(g.N()))
	queue := append(b.log[:0], seed)
	s.part[seed] = middle
	inside, outside := int32(0), g.total-g.mass[seed]
	for k := 0; k < len(queue) && inside < outside; k++ {
		v := queue[k]
		s.part[v] = left
		inside += g.mass[v]
		for _, u := range g.neighbours(v) {
			if s.part[u] == right {
				s.part[u] = middle
				outside -= g.mass[u]
				queue = append(queue, u)
			}
		}
	}
	b.spent += len(g.Adjacent)
	s.tally(g)
}

// cluster puts each vertex with the neighbour to which it is most strongly
// tied for that neighbour's mass, and returns the number of clusters.
func (b *bisector) cluster(cluster []int32, g *level) int {
	n := int32(g.N())
	limit := int32(min(clusterSize*int(g.total)/g.N(), int(g.total)/fewestClusters))
	load := b.log[:0] // the mass of each cluster
	fill(cluster, none)
	noise := uint32(b.random.Uint64())
	v := int32(b.random.Uint64() % uint64(n))
	for range n {
		if v++; v == n {
			v = 0
		}
		if cluster[v] != none {
			continue
		}
		mate, best, room := int32(none), float32(0), limit-g.mass[v]
		for k := g.Ptr[v]; k < g.Ptr[v+1]; k++ {
			u := g.Adjacent[k]
			w := g.mass[u]
			if c := cluster[u]; c != none {
				w = load[c]
			}
			// A cheap generator varies each tie by up to a quarter, so that tries differ.
			noise = noise*1664525 + 1013904223
			tie := float32(1024+noise>>24) * float32(g.tie(k)) / float32(w)
			if w <= room && tie > best {
				mate, best = u, tie
			}
		}
		if mate != none && cluster[mate] != none {
			cluster[v] = cluster[mate]
			load[cluster[v]] += g.mass[v]
			continue
		}
		cluster[v] = int32(len(load))
		load = append(load, g.mass[v])
		if mate != none {
			cluster[mate] = cluster[v]
			load[cluster[v]] += g.mass[mate]
		}
	}
	b.spent += 2 * len(g.Adjacent)
	return len(load)
}

// contract builds the graph of the clusters in free. It fails if that graph is
// hardly smaller than g, or would leave no room for its separator.
func (b *bisector) contract(g *level, cluster []int32, count int, free *arena) (coarse level, ok bool) {
	room := (len(*free) - 3*count - 1 - separatorSize(count)) / 2
	if count > g.N()-g.N()/leastShrinkage || room < 0 || b.cancelled() {
		return coarse, false
	}
	coarse.Ptr, coarse.weight, coarse.mass, coarse.total = free.take(count+1), free.take(count), free.take(count), g.total
	first, next, slot := b.moves.prev[:count], b.moves.next, b.moves.loss[:count]
	fill(first, none)
	fill(slot, none)
	for v, c := range cluster {
		next[v], first[c] = first[c], int32(v)
	}
	adjacent, strength, edges := (*free)[:room], (*free)[room:], int32(0)
	for c, v := range first {
		start, weight, mass := edges, int32(0), int32(0)
		for ; v != none; v = next[v] {
			if int(edges)+int(g.degree(v)) > room {
				return coarse, false
			}
			weight, mass = weight+g.weight[v], mass+g.mass[v]
			for k := g.Ptr[v]; k < g.Ptr[v+1]; k++ {
				d := cluster[g.Adjacent[k]]
				if at := slot[d]; at >= start {
					strength[at] += g.tie(k)
				} else if int(d) != c {
					slot[d], adjacent[edges], strength[edges] = edges, d, g.tie(k)
					edges++
				}
			}
		}
		coarse.Ptr[c], coarse.weight[c], coarse.mass[c] = start, weight, mass
	}
	coarse.Ptr[count] = edges
	coarse.Adjacent, coarse.strength = free.take(int(edges)), free.take(int(edges))
	copy(coarse.strength, strength)
	b.spent += 2 * len(g.Adjacent)
	return coarse, true
}
