package mehrotra

import (
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// side is one finite bound of one unknown. Lower and upper bounds differ only
// in sign, so one list serves both.
type side struct {
	unknown int32
	sign    float32 // 1 for a lower bound, −1 for an upper one
}

// point is an interior point, or a direction from one. For each side, gap is
// the distance from the bound and mult its multiplier. Gaps are kept apart
// from x, since beside a large bound x has too few digits to hold them.
type point struct {
	x, gap, mult []float64
}

// listSides counts the finite bounds of the unknowns that are not fixed, and
// puts as many in sides as it has room for.
func listSides(sides []side, p *model.Problem) (count int) {
	for i, lower := range p.Lower {
		for k, bound := range [2]float64{lower, p.Upper[i]} {
			if lower == p.Upper[i] || math.IsInf(bound, 0) {
				continue
			} else if count < len(sides) {
				sides[count] = side{int32(i), float32(1 - 2*k)}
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

// mu is the mean complementarity product.
func (pt *point) mu() float64 {
	sum := 0.0
	for k, gap := range pt.gap {
		sum += gap * pt.mult[k]
	}
	return sum / float64(max(1, len(pt.gap)))
}

// productsAfter returns the mean and the least product after a step.
func (pt *point) productsAfter(dir *point, length float64) (mean, least float64) {
	least = math.Inf(1)
	for k, gap := range pt.gap {
		product := (gap + length*dir.gap[k]) * (pt.mult[k] + length*dir.mult[k])
		mean += product
		if product < least {
			least = product
		}
	}
	return mean / float64(max(1, len(pt.gap))), least
}

// maxStep is the step at which the first gap or multiplier would vanish.
func (pt *point) maxStep(dir *point) float64 {
	length := math.MaxFloat64
	for k, gap := range pt.gap {
		if gap+length*dir.gap[k] < 0 {
			length = -gap / dir.gap[k]
		}
		if pt.mult[k]+length*dir.mult[k] < 0 {
			length = -pt.mult[k] / dir.mult[k]
		}
	}
	return length
}

// safeLength goes most of the way to the boundary, and then backs off until no
// product is far below the mean, which would block the next steps. It goes
// nearer the more the affine step would shrink μ, to converge fast at the end.
func (pt *point) safeLength(dir *point, shrink float64) float64 {
	const leastMargin, mostMargin = 1e-4, 1e-2
	const leastProduct, backOff, tries = 1e-4, 0.9, 30
	share := 1 - min(max(shrink, leastMargin), mostMargin)
	mean, least := pt.productsAfter(dir, 0)
	floor := min(leastProduct, 0.5*least/mean)
	length := min(1, share*pt.maxStep(dir))
	for range tries {
		if mean, least = pt.productsAfter(dir, length); !(least < floor*mean) {
			break
		}
		length *= backOff
	}
	return length
}

func (pt *point) move(dir *point, length float64) {
	for i, dx := range dir.x {
		pt.x[i] += length * dx
	}
	for k := range pt.gap {
		pt.gap[k] += length * dir.gap[k]
		pt.mult[k] += length * dir.mult[k]
	}
}
