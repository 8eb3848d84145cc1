package gen

import (
	"math"
	"math/rand/v2"
)

// membrane is an elastic sheet over the unit square or cube, held at 0 on the
// boundary and pressed on to a bumpy hill. The unknown is the gap between them.
type membrane struct {
	dim  int
	load float64 // chosen so that the sheet touches on a good part of the grid
	spin float64 // the angular speed of a wind about the centre
}

// point has the coordinates of a grid node; those past the dimension are unused.
type point [3]float64

func obstacle2D(side int, rng *rand.Rand) *Instance {
	return membrane{dim: 2, load: 3}.instance(side, rng)
}

func obstacle3D(side int, rng *rand.Rand) *Instance {
	return membrane{dim: 3, load: 0.6}.instance(side, rng)
}

func convection2D(side int, rng *rand.Rand) *Instance {
	return membrane{dim: 2, load: 8, spin: 200}.instance(side, rng)
}

// instance discretises diffusion by central differences, and the wind by upwind ones.
func (b membrane) instance(side int, rng *rand.Rand) *Instance {
	n := 1
	for range b.dim {
		n *= side
	}
	cells, hill := float64(side+1), newHill(b.dim, rng)
	height := make([]float64, n)
	m := byRows(n, n, (2*b.dim+1)*n, func(i int, add adder) {
		var at point
		for axis, rest := 0, i; axis < b.dim; axis, rest = axis+1, rest/side {
			at[axis] = float64(rest%side+1) / cells
		}
		height[i] = hill.height(at)
		wind := point{b.spin * (at[1] - 0.5), b.spin * (0.5 - at[0])}
		for axis, stride := 0, 1; axis < b.dim; axis, stride = axis+1, stride*side {
			// Whole numbers add exactly, which keeps the rows dominant.
			drift := math.Round(wind[axis] * cells)
			behind, ahead := cells*cells+max(drift, 0), cells*cells+max(-drift, 0)
			place := i / stride % side
			if place > 0 {
				add(i-stride, -behind)
			}
			add(i, behind+ahead)
			if place < side-1 {
				add(i+stride, -ahead)
			}
		}
	})
	q := make([]float64, n)
	m.MulVec(q, height)
	for i := range q {
		q[i] += b.load
	}
	return &Instance{M: m, Q: q}
}

// hill is a smooth obstacle with ripples on two scales, which break the region
// of contact into many islands.
type hill struct {
	dim     int
	ripples [2]ripple
}

type ripple struct {
	halfWaves, amplitude float64
	phase                point
}

func newHill(dim int, rng *rand.Rand) hill {
	h := hill{dim, [2]ripple{{halfWaves: 5, amplitude: 0.25}, {halfWaves: 11, amplitude: 0.03}}}
	for k := range h.ripples {
		for axis := range dim {
			h.ripples[k].phase[axis] = uniform(rng, 0, 2*math.Pi)
		}
	}
	return h
}

func (h hill) height(at point) float64 {
	peak, hollow := 0.3, 0.1
	for _, x := range at[:h.dim] {
		peak *= math.Sin(math.Pi * x)
		hollow *= 4 * x * (1 - x)
	}
	for _, r := range h.ripples {
		wave := r.amplitude
		for axis, x := range at[:h.dim] {
			wave *= math.Sin(r.halfWaves*math.Pi*x + r.phase[axis])
		}
		peak *= 1 + wave
	}
	return peak - hollow
}
