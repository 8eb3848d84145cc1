package mehrotra

import (
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// side is one finite bound of one unknown. Lower and upper bounds differ only
// in sign, so one list serves both.
type side struct {
	unknown int32
	sign    int8  // 1 for a lower bound, −1 for an upper one
	block   uint8 // of the unknown
}

// pair is the distance from a bound and its multiplier, or a change of them. Gaps
// are kept apart from x, since beside a large bound x has too few digits to hold them.
type pair struct{ gap, mult float64 }

// point is an interior point, with a pair for each side.
type point struct {
	x     []float64
	pairs []pair
}

// direction is a change of a point.
type direction struct {
	point
	// reach is how far the first gap or multiplier to vanish lets a step go.
	reach lengths
}

// lengths are the lengths of a step for the two blocks of M = [P −Aᵀ; A C]. A
// multiplier moves with the other block, which its row depends on.
type lengths [2]float64

func (l lengths) least() float64 { return min(l[0], l[1]) }

// times returns share·l, but no more than a full step.
func (l lengths) times(share float64) lengths {
	return lengths{min(1, share*l[0]), min(1, share*l[1])}
}

// after returns the pair of a side after a step.
func (l *lengths) after(s side, at, change pair) pair {
	return pair{at.gap + l[s.block&1]*change.gap, at.mult + l[^s.block&1]*change.mult}
}

// blockOf returns the block of unknown i, given the row signs of M, if it has any.
func blockOf(signs []int8, i int) uint8 {
	if signs == nil {
		return 0
	}
	return uint8(signs[i]) >> 7
}

// listSides counts the finite bounds of the unknowns that are not fixed, and
// puts as many in sides as it has room for.
func listSides(sides []side, p *model.Problem, signs []int8) (count int) {
	for i, lower := range p.Lower {
		for k, bound := range [2]float64{lower, p.Upper[i]} {
			if lower == p.Upper[i] || math.IsInf(bound, 0) {
				continue
			} else if count < len(sides) {
				sides[count] = side{int32(i), int8(1 - 2*k), blockOf(signs, i)}
			}
			count++
		}
	}
	return count
}

func (s side) bound(p *model.Problem) float64 {
	if s.sign > 0 {
		return p.Lower[s.unknown]
	}
	return p.Upper[s.unknown]
}

// productsAfter returns the mean and the least product after a step.
func (m *Method) productsAfter(dir *direction, length lengths) (mean, least float64) {
	least = math.Inf(1)
	at, change := m.at.pairs[:len(m.sides)], dir.pairs[:len(m.sides)]
	for k, s := range m.sides {
		next := length.after(s, at[k], change[k])
		product := next.gap * next.mult
		if mean += product; product < least {
			least = product
		}
	}
	return mean / float64(max(1, len(at))), least
}

// safeLength goes most of the way to the boundary, and then backs off until no
// product is far below the mean, which would block the next steps. It goes
// nearer the more the affine step would shrink μ, to converge fast at the end.
func (m *Method) safeLength(shrink float64) lengths {
	floor := min(leastProduct, 0.5*m.now.leastProduct/m.now.mu)
	short := 1 - m.step.reach.times(1).least()
	length := m.step.reach.times(1 - min(max(shrink, leastMargin), mostMargin) - shortMargin*short*short)
	for range backOffs {
		if mean, least := m.productsAfter(&m.step, length); !(least < floor*mean) {
			break
		}
		length = length.times(backOff)
	}
	return length
}

func (m *Method) move(length lengths) {
	x := m.at.x[:len(m.step.x)]
	for i, dx := range m.step.x {
		x[i] += length[blockOf(m.signs, i)] * dx
	}
	at, change := m.at.pairs[:len(m.sides)], m.step.pairs[:len(m.sides)]
	for k, s := range m.sides {
		at[k] = length.after(s, at[k], change[k])
	}
	m.length = length
}
