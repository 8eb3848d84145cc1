package darvay

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// ray is the points (x + α·Δx, s + α·Δs). Along it the mean of the products x·s
// is mu + α·slope + α²·curvature.
type ray struct {
	x, s, dx, ds         []float64
	mu, slope, curvature float64
	boundary             float64 // the step at which some x or s reaches 0
}

func (r *ray) mean(a, b []float64) float64 { return floats.Dot(a, b) / float64(max(1, len(r.x))) }

// survey takes the measure of a new direction, and reports whether it is finite.
func (r *ray) survey() bool {
	r.slope = r.mean(r.x, r.ds) + r.mean(r.s, r.dx)
	r.curvature = r.mean(r.dx, r.ds)
	fastest := 0.0
	for i, x := range r.x {
		fastest = max(fastest, -r.dx[i]/x, -r.ds[i]/r.s[i])
	}
	r.boundary = 1 / fastest
	return math.Abs(r.slope)+math.Abs(r.curvature)+fastest <= math.MaxFloat64
}

func (r *ray) muAt(step float64) float64 { return r.mu + step*(r.slope+step*r.curvature) }

func (r *ray) productAt(i int, step float64) float64 {
	return (r.x[i] + step*r.dx[i]) * (r.s[i] + step*r.ds[i])
}

// leastProductAt returns the smallest product after a step, and whose it is.
func (r *ray) leastProductAt(step float64) (least float64, at int) {
	least = math.Inf(1)
	for i := range r.x {
		if product := r.productAt(i, step); product < least {
			least, at = product, i
		}
	}
	return least, at
}

// staysWithin reports whether a step lands in the neighbourhood D(gamma).
func (r *ray) staysWithin(step, gamma float64) bool {
	least, _ := r.leastProductAt(step)
	return step < r.boundary && least >= gamma*r.muAt(step)
}

// predictorStep returns the longest step, along a direction that aims at
// x·s = 0, that keeps μ positive and takes no product out of D(gamma). In units
// of μ, product i exceeds its bound by c·(1 - α) + b·α².
func (r *ray) predictorStep(gamma float64) float64 {
	meanV := r.curvature / r.mu
	step := min(1, r.boundary, firstRoot(1, meanV))
	for i, x := range r.x {
		if c := x*r.s[i]/r.mu - gamma; c > 0 {
			step = min(step, firstRoot(c, r.dx[i]*r.ds[i]/r.mu-gamma*meanV))
		}
	}
	return step
}

// firstRoot returns the least positive root of c·(1 - α) + b·α², where c > 0,
// or 1 if that is less.
func firstRoot(c, b float64) float64 {
	if b >= 0 {
		return 1
	}
	return 2 * c / (c + math.Sqrt(c*c-4*b*c))
}
