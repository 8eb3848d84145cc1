package order

import "math"

// The parts into which a separator divides a graph. No edge joins left to right.
const (
	left = iota
	right
	middle
)

const (
	// maxShare is the most that one side may hold. It bounds the depth of the dissection.
	maxShare = 0.85
	// lopsidedPenalty is the extra cost of a wholly one-sided division. The
	// larger side's own separator is larger too, which matters most in 3-D.
	lopsidedPenalty = 0.3
)

// weighted is a graph whose vertices may each stand for several.
type weighted struct {
	Graph
	weight []int32 // what a vertex adds to a separator
	mass   []int32 // what it adds to a side; at least its weight
	total  int32   // the sum of the masses
}

// sizes holds the mass of each side and the weight of the middle.
type sizes [3]int32

// usable reports whether dividing the graph so makes enough progress.
func (s sizes) usable() bool { return s.cost() < unusable }

// unusable is above the cost of every usable separator.
const unusable = math.MaxInt32

// cost is the separator's weight for each pair of vertices that it parts,
// which trades size against balance much as fill does. Unusable separators
// are ranked by balance alone, so that refinement can mend them.
func (s sizes) cost() float64 {
	a, b, cut := float64(s[left]), float64(s[right]), float64(s[middle])
	all, larger := a+b+cut, float64(max(s[left], s[right]))
	if larger > maxShare*all || min(s[left], s[right]) == 0 {
		return unusable * (1 + larger/all)
	}
	return cut * (all*all + lopsidedPenalty*(a-b)*(a-b)) / (a * b * all * all)
}

// separator assigns each vertex of a graph to a part.
type separator struct {
	part    []int32
	members []int32 // the vertices in the middle
	size    sizes
}

// separatorSize is the room that a separator of n vertices takes.
func separatorSize(n int) int { return 2 * n }

func newSeparator(n int, free *arena) separator {
	return separator{part: free.take(n), members: free.take(n)[:0]}
}

// tally derives the members and sizes from the parts.
func (s *separator) tally(g *weighted) {
	members, mass := s.members[:0], g.mass[:len(s.part)]
	sides, onRight, cut := g.total, int32(0), int32(0)
	for v, part := range s.part {
		onRight += mass[v] * (part & right)
		if part == middle {
			members = append(members, int32(v))
			sides -= mass[v]
			cut += g.weight[v]
		}
	}
	s.members, s.size = members, sizes{left: sides - onRight, right: onRight, middle: cut}
}

func (s *separator) copyFrom(other *separator) {
	s.part = append(s.part[:0], other.part...)
	s.members = append(s.members[:0], other.members...)
	s.size = other.size
}

// keepBetter swaps s with other, which has the same room, if other costs less.
func (s *separator) keepBetter(other *separator) {
	if other.size.cost() < s.size.cost() {
		*s, *other = *other, *s
	}
}
