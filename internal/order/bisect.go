package order

import (
	"math"
	"math/rand/v2"
)

const (
	// effort is the time spent on improving a separator, as a share of the time
	// that its columns will take in the factorisations. Further tries gain a few percent.
	effort = 0.01
	// visitSeconds is the time to visit one adjacency entry.
	visitSeconds = 2e-9
	// tryVisits is the least that a try costs, in visits of each entry.
	tryVisits = 2
	// These bound the search where the factorisations are very dear.
	maxTries, maxVisits = 12, 40
	// firstContours are tried before any clustering, which costs ten times as much.
	firstContours = 4
	// clusteringTurn is how often clustering gets a try where it is not trusted.
	clusteringTurn = 3
	// Clustering that beats the contours by clearWin is trusted for the next
	// fullTrust levels: the graph is too irregular to have flat contours.
	clearWin, fullTrust = 1.1, 2
	// Trusted clustering is tried, whatever the budget, on pieces above this size.
	minTrustedSize = 2000
	// maxHaloBonus bounds the extra mass of a vertex next to the halo.
	maxHaloBonus = 16
	// bisectVectors is the scratch that bisect takes, in vectors. Three are for clustering.
	bisectVectors = 13
)

// bisector is one worker of a dissection.
type bisector struct {
	*dissection
	random rand.PCG
	moves  moveQueue
	log    []int32 // two vectors for any step to use
	spent  int     // adjacency entries visited for the current piece
	leaves leafOrderer
}

func (b *bisector) cancelled() bool { return b.ctx.Err() != nil }

// bisect returns the best separator of p that is worth the search, and the
// part of free that does not hold it. The separator is empty if p is not connected.
func (b *bisector) bisect(p *piece, free arena) (separator, arena) {
	g, n := &p.weighted, p.N()
	best, trial := newSeparator(n, &free), newSeparator(n, &free)
	p.mass = free.take(n)
	rest := free
	b.moves.loss, b.moves.next, b.moves.prev, b.log = free.take(n), free.take(n), free.take(n), free.take(2*n)
	b.random.Seed(uint64(n), uint64(p.vertices[0]))
	b.spent = 0
	b.weigh(p)

	radius, connected := b.sweep(g, &best)
	if connected && !b.cancelled() {
		b.improve(p, &best, &trial, b.contours(p, radius, free), free)
	}
	return best, rest
}

// improve tries contours and clustering, for as long as that is likely to pay.
func (b *bisector) improve(p *piece, best, trial *separator, contours [landmarks]contour, free arena) {
	g, traced := &p.weighted, 0
	if contours[0].cost < best.size.cost() {
		b.trace(p, contours[0], best)
		traced++
	}
	b.refine(g, best)
	byContour, byClusters := best.size.cost(), math.Inf(1)
	for try := 0; try < maxTries && !b.cancelled(); try++ {
		trusted := p.trust > 0
		needed := try == 0 && (!best.size.usable() || trusted && p.N() > minTrustedSize)
		if !needed && float64(b.spent+tryVisits*len(g.Adjacent)) > b.budget(p, best.size[middle]) {
			break
		}
		if needed || traced == landmarks || traced >= firstContours && (trusted || try%clusteringTurn == 0) {
			b.multilevel(&level{weighted: *g}, trial, free)
			byClusters = min(byClusters, trial.size.cost())
		} else {
			b.trace(p, contours[traced], trial)
			b.refine(g, trial)
			byContour = min(byContour, trial.size.cost())
			traced++
		}
		best.keepBetter(trial)
	}
	p.trust--
	if clearWin*byClusters < byContour {
		p.trust = fullTrust
	}
}

// budget is the number of visits worth making to improve a separator of p with this weight.
func (b *bisector) budget(p *piece, weight int32) float64 {
	s, h := float64(weight), p.halo
	seconds := b.options.seconds(s*(s/2+h), s*(s*s/3+s*h+h*h))
	return min(effort*seconds/visitSeconds, maxVisits*float64(len(p.Adjacent)))
}

// weigh sets the masses. The fronts of a side grow with its halo as well as
// its size, so the vertices next to the halo together count about as much
// again as the whole piece.
func (b *bisector) weigh(p *piece) {
	all, exposed := int32(0), int32(0)
	for v, id := range p.vertices {
		p.mass[v] = p.weight[v] * min(b.graph.degree[id]-p.degree(int32(v)), 1)
		all += p.weight[v]
		exposed += p.mass[v]
	}
	bonus := min(all/max(exposed, 1), maxHaloBonus)
	for v, w := range p.weight {
		p.mass[v] = w + bonus*p.mass[v]
	}
	p.total = all + bonus*exposed
}

// sweep sets s to the best level of a breadth-first search from the first
// vertex or, if g is not connected, to an even division of its components.
func (b *bisector) sweep(g *weighted, s *separator) (radius int32, connected bool) {
	distance := s.part
	fill(distance, none)
	queue := search(b.log[:0], distance, &g.Graph, 0)
	if len(queue) < g.N() {
		divideComponents(g, s, queue)
		return 0, false
	}
	radius = distance[queue[g.N()-1]]
	weight, mass := b.moves.next[:radius+1], b.moves.prev[:radius+1]
	clear(weight)
	clear(mass)
	for v, d := range distance {
		weight[d] += g.weight[v]
		mass[d] += g.mass[v]
	}
	at := bestContour(weight, mass, g.total).distance
	for v, d := range distance {
		s.part[v] = partAt(d - at)
	}
	s.tally(g)
	return radius, true
}

// divideComponents goes on from the search of the first component, and cuts
// between the two components nearest to the middle.
func divideComponents(g *weighted, s *separator, queue []int32) {
	n, cut := g.N(), len(queue)
	for v := range int32(n) {
		if s.part[v] != none {
			continue
		}
		if len(queue)+cut < n {
			cut = len(queue)
		}
		queue = search(queue, s.part, &g.Graph, v)
	}
	fill(s.part, right)
	for _, v := range queue[:cut] {
		s.part[v] = left
	}
	s.tally(g)
}
