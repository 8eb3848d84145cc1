package order

import (
	"cmp"
	"math"
	"slices"
)

// landmarks is the number of vertices from which distances are kept. Eight
// reach every corner of a box.
const landmarks = 8

// positionBytes is the size of a position.
const positionBytes = 2 * landmarks

// position holds a vertex's distance from each landmark of its component. No
// edge changes a distance by more than 1, so the vertices at one distance
// separate any subgraph. On a mesh they are flat, and often the best there is.
type position [landmarks]uint16

// search appends to queue the vertices that can be reached from start and have
// no distance yet, nearest first, and sets their distances.
func search(queue, distance []int32, g *Graph, start int32) []int32 {
	k := len(queue)
	queue = append(queue, start)
	distance[start] = 0
	for ; k < len(queue); k++ {
		v := queue[k]
		next := distance[v] + 1
		for _, u := range g.neighbours(v) {
			if distance[u] == none {
				distance[u] = next
				queue = append(queue, u)
			}
		}
	}
	return queue
}

// survey finds the positions in g, whose components must be runs of vertices.
// Each landmark is the vertex farthest from those before it.
func (d *dissection) survey(g *Graph, free arena) {
	n := g.N()
	queue, distance, nearest := free.take(n), free.take(n), free.take(n)
	fill(distance, none)
	fill(nearest, math.MaxInt32)
	for from := 0; from < n; {
		component := search(queue[:0], distance, g, int32(from))
		to, landmark := from+len(component), component[len(component)-1]
		for k := 0; k < landmarks && len(component) > leafSize && d.ctx.Err() == nil; k++ {
			fill(distance[from:to], none)
			search(queue[:0], distance, g, landmark)
			farthest := int32(0)
			for v := from; v < to; v++ {
				d.positions[v][k] = uint16(min(distance[v], math.MaxUint16))
				nearest[v] = min(nearest[v], distance[v])
				if nearest[v] > farthest {
					landmark, farthest = int32(v), nearest[v]
				}
			}
		}
		from = to
	}
}

// A contour is the separator at one distance from a landmark.
type contour struct {
	landmark int
	distance int32
	cost     float64
}

// bestContour picks the cheapest distance, given the weight and mass at each.
func bestContour(weight, mass []int32, total int32) contour {
	best, nearer := contour{cost: math.Inf(1)}, int32(0)
	for distance, w := range weight {
		size := sizes{left: nearer, right: total - nearer - mass[distance], middle: w}
		if cost := size.cost(); cost < best.cost {
			best.distance, best.cost = int32(distance), cost
		}
		nearer += mass[distance]
	}
	return best
}

// contours returns each landmark's best contour in p, cheapest first. p must
// be connected and at most radius edges deep from its first vertex.
func (b *bisector) contours(p *piece, radius int32, free arena) (found [landmarks]contour) {
	weight, mass := b.log[:2*radius+1], free[:2*radius+1]
	for k := range found {
		clear(weight)
		clear(mass)
		nearest := int32(b.positions[p.vertices[0]][k]) - radius
		for v, id := range p.vertices {
			at := int32(b.positions[id][k]) - nearest
			weight[at] += p.weight[v]
			mass[at] += p.mass[v]
		}
		found[k] = bestContour(weight, mass, p.total)
		found[k].landmark = k
		found[k].distance += nearest
	}
	slices.SortStableFunc(found[:], func(x, y contour) int { return cmp.Compare(x.cost, y.cost) })
	return found
}

// trace sets s to a contour.
func (b *bisector) trace(p *piece, c contour, s *separator) {
	for v, id := range p.vertices {
		s.part[v] = partAt(int32(b.positions[id][c.landmark]) - c.distance)
	}
	s.tally(&p.weighted)
	b.spent += len(p.Adjacent) / 4
}

// partAt is the part of a vertex that lies offset beyond a contour.
func partAt(offset int32) int32 {
	return [3]int32{left, middle, right}[min(max(offset, -1), 1)+1]
}
