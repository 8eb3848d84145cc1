package order

import "context"

const (
	// A tip has at most tipDegree neighbours. Joining more of them, pair by
	// pair, takes longer than minimum degree does.
	tipDegree = 32
	// The neighbours of a tip have on average this many times its degree. A
	// lower ratio would take vertices of meshes and bands, and add to their fill.
	tipContrast = 2
	// leastTips is the share of the vertices that repays building a new graph.
	leastTips = 0.2
)

// A reduction eliminates at one stroke an independent set of vertices that
// minimum degree would take first. These tips become leaves of the elimination
// tree. For a linear program the graph that remains is about that of the normal
// equations. Minimum degree would rescan a constraint's list for each of its
// variables, in quadratic time, and dissection would have to carry the tips along.
type reduction struct {
	original *Graph
	Graph            // what remains, without the dense vertices
	vertices []int32 // the original of each vertex that remains
	number   []int32 // for an original vertex, its number here, or a mark
}

// Marks of vertices that do not remain.
const (
	markTip   = -1
	markDense = -2
)

// reduce returns g without its tips, and how many those are.
// It puts the tips and the dense vertices in perm. The graph lies in room, and
// has no more adjacency entries than allowed for its vertices. If there is no
// such reduction it returns nil.
func reduce(ctx context.Context, g *Graph, perm []int32, room arena, allowed func(n int) int) (*reduction, int) {
	limit := denseLimit(g)
	rest := placeDense(perm, g, limit)
	r := &reduction{original: g, number: room.take(g.N())}
	for most := int32(tipDegree); most > 1 && ctx.Err() == nil; most /= 2 {
		free := room
		tips, tallest := r.findTips(rest[:0], most, limit, free)
		if len(tips) == 0 || float64(len(tips)) < leastTips*float64(g.N()) {
			break
		}
		n := len(rest) - len(tips)
		r.vertices, r.Ptr = free.take(n)[:0], free.take(n+1)
		for v, mark := range r.number {
			if mark >= 0 {
				r.number[v] = int32(len(r.vertices))
				r.vertices = append(r.vertices, int32(v))
			}
		}
		seen := free.take(g.N())
		if r.join(ctx, seen, free[:max(0, min(len(free), allowed(n)))]) {
			return r, len(tips)
		}
		most = tallest
	}
	return nil, 0
}

// findTips marks the dense vertices and the tips, and appends the tips to
// a list. It takes them by rising degree, up to the given one, and also returns
// the greatest that it took. Dense neighbours do not count.
func (r *reduction) findTips(tips []int32, most, limit int32, free arena) ([]int32, int32) {
	const blocked = 1
	g, number := r.original, r.number
	degree, next, first := free.take(g.N()), free.take(g.N()), make([]int32, most+1)
	for v := range degree {
		degree[v], number[v] = g.degree(int32(v)), 0
	}
	for v := range int32(g.N()) {
		if g.degree(v) > limit {
			number[v] = markDense
			for _, u := range g.neighbours(v) {
				degree[u]--
			}
		}
	}
	fill(first, none)
	for v := int32(g.N()) - 1; v >= 0; v-- {
		if d := degree[v]; number[v] == markDense {
			degree[v] = 0
		} else if d <= most {
			next[v], first[d] = first[d], v
		}
	}
	tallest := int32(0)
	for d, v := range first {
		for ; v != none; v = next[v] {
			if number[v] == blocked {
				continue
			}
			around := 0
			for _, u := range g.neighbours(v) {
				around += int(degree[u])
			}
			if d > 1 && float64(around) < tipContrast*float64(d*d) {
				continue
			}
			for _, u := range g.neighbours(v) {
				number[u] |= blocked &^ (number[u] >> 31) // marks stay
			}
			tips, tallest, number[v] = append(tips, v), int32(d), markTip
		}
	}
	return tips, tallest
}

// join lists for each vertex that remains its neighbours and those of its
// tips. It reports whether they fit in lists.
func (r *reduction) join(ctx context.Context, seen, lists []int32) bool {
	const verticesPerCheck = 256
	g, number, at := r.original, r.number, 0
	// A dense vertex counts as seen by all.
	for v, mark := range number {
		seen[v] = none
		if mark == markDense {
			seen[v] = int32(len(number))
		}
	}
	r.Ptr[0] = 0
	for k, v := range r.vertices {
		x, own := int32(k), g.neighbours(v)
		if k%verticesPerCheck == 0 && ctx.Err() != nil {
			return false
		}
		seen[v] = x
		for l, u := range own {
			reached := own[l : l+1]
			if number[u] == markTip {
				reached = g.neighbours(u)
			}
			if at+len(reached) > len(lists) {
				return false
			}
			for _, w := range reached {
				last := seen[w]
				lists[at], seen[w] = number[w], max(last, x)
				at += int(uint32(last-x) >> 31) // keeps w if it is new, without a branch
			}
		}
		r.Ptr[k+1] = int32(at)
	}
	r.Adjacent = lists[:at]
	return true
}

// expand replaces the vertices in perm by their originals.
func (r *reduction) expand(perm []int32) {
	for k, x := range perm {
		perm[k] = r.vertices[x]
	}
}
