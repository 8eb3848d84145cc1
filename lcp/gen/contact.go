package gen

import (
	"math"
	"math/rand/v2"
)

// site is a position in a lattice, or a step between two positions.
type site [3]int

// link joins two sites, given by their numbers, that are one step apart.
type link struct {
	from, to int
	step     site
}

// latticeLinks lists all pairs of sites in a box that are one of the steps apart.
func latticeLinks(box site, steps ...site) []link {
	sites := box[0] * box[1] * box[2]
	links := make([]link, 0, sites*len(steps))
	for from := range sites {
		for _, step := range steps {
			to, stride, inside := from, 1, true
			for axis, side := range box {
				place := from/stride%side + step[axis]
				inside = inside && place >= 0 && place < side
				to += stride * step[axis]
				stride *= side
			}
			if inside {
				links = append(links, link{from, to, step})
			}
		}
	}
	return links
}

// contact3D is J·Jᵀ, where J takes the velocities of unit masses in a slightly
// disordered face-centred cubic packing to the speeds at which neighbours part.
// A sphere has 3 freedoms and up to 6 contacts of its own, so M is singular.
func contact3D(side int, rng *rand.Rand) *Instance {
	const (
		disorder = 0.1     // in diameters
		grid     = 1 << 20 // normals on this grid multiply exactly, so M is truly semidefinite
		touching = 23      // contacts that share a sphere with a given one
	)
	shift := vector(3*side*side*side, func(int) float64 { return uniform(rng, -disorder, disorder) })
	contacts := latticeLinks(site{side, side, side},
		site{1, 0, 0}, site{0, 1, 0}, site{0, 0, 1}, site{-1, 1, 0}, site{-1, 0, 1}, site{0, -1, 1})
	n := len(contacts)
	jacobian := byRows(n, len(shift), 6*n, func(i int, add adder) {
		c := contacts[i]
		var gap point
		for axis := range gap {
			ideal := float64(c.step[(axis+1)%3]+c.step[(axis+2)%3]) / math.Sqrt2
			gap[axis] = ideal + shift[3*c.to+axis] - shift[3*c.from+axis]
		}
		distance := math.Hypot(math.Hypot(gap[0], gap[1]), gap[2])
		for axis := range gap {
			normal := math.Round(gap[axis]/distance*grid) / grid
			add(3*c.from+axis, -normal)
			add(3*c.to+axis, normal)
		}
	})
	transposed := jacobian.Transpose()
	m := byRows(n, n, touching*n, func(i int, add adder) { add.addProductRow(1, jacobian, transposed, i) })
	return plant(m, 0.6, rng)
}
