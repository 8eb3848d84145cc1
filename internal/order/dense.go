package order

import (
	"cmp"
	"math"
	"slices"
)

const (
	// denseFactor·√n neighbours make a vertex dense. Updating it after each of
	// them would take quadratic time, and it would come late in any case.
	denseFactor = 10
	// In a large graph that bound is too lax, so a vertex is also dense if it has
	// more than denseDegree neighbours and denseContrast times the mean.
	denseDegree, denseContrast = 1000, 20
	// A hub, such as a constraint that links the blocks of a program, has more
	// than hubDegree neighbours and hubContrast times the mean. Hubs take most of
	// the time of minimum degree, but not all of them belong at the end.
	hubDegree, hubContrast = 100, 10
)

func (g *Graph) meanDegree() float64 { return float64(len(g.Adjacent)) / float64(max(g.N(), 1)) }

// denseLimit returns the greatest degree that is not dense.
func denseLimit(g *Graph) int32 {
	return int32(min(denseFactor*math.Sqrt(float64(g.N())), max(denseDegree, denseContrast*g.meanDegree())))
}

// hubLimit returns the greatest degree that is neither dense nor a hub's, and
// about how many list entries minimum degree would visit for the hubs.
func hubLimit(g *Graph) (limit int32, visits float64) {
	dense := denseLimit(g)
	limit = min(dense, int32(max(hubDegree, hubContrast*g.meanDegree())))
	for v := range int32(g.N()) {
		if d := g.degree(v); d > limit && d <= dense {
			visits += float64(d) * float64(d)
		}
	}
	return limit, visits
}

// placeDense puts the vertices with more than limit neighbours at the end of
// perm, by rising degree, and returns the rest of perm.
func placeDense(perm []int32, g *Graph, limit int32) (rest []int32) {
	at := len(perm)
	for v := int32(g.N()) - 1; v >= 0; v-- {
		if g.degree(v) > limit {
			at--
			perm[at] = v
		}
	}
	slices.SortStableFunc(perm[at:], func(u, v int32) int { return cmp.Compare(g.degree(u), g.degree(v)) })
	return perm[:at]
}
