package semismooth

import "math"

const (
	// penalty is the weight of the product term of Chen, Chen and Kanzow.
	// Without it the function is nearly flat where x and s are both large.
	penalty = 0.05
	// The factors of that term level off at penaltyReach, or a distant bound
	// would make its row swamp the others.
	penaltyReach = 10
	// A bound further than remote is no bound, and its square might overflow.
	remote = 1e100
)

// fischer returns the penalised Fischer–Burmeister function, which is 0 just
// where min(a, b) is and has the same sign, and its partial derivatives.
// A positive mu smooths it, and moves its zeros to about a·b = mu.
func fischer(a, b, mu float64) (value, da, db float64) {
	radius := math.Sqrt(a*a + b*b + 2*mu)
	if radius == 0 {
		const slope = (1 - penalty) * (1 - math.Sqrt2/2) // along a = b
		return 0, slope, slope
	}
	value = a + b - radius
	if a+b > 0 {
		value = 2 * (a*b - mu) / (a + b + radius) // the same, without cancellation
	}
	value, da, db = (1-penalty)*value, (1-penalty)*(1-a/radius), (1-penalty)*(1-b/radius)
	if a > 0 && b > 0 {
		shareA, shareB := penaltyReach/(penaltyReach+a), penaltyReach/(penaltyReach+b)
		weight := penalty * shareA * shareB
		return value + weight*a*b, da + weight*b*shareA, db + weight*a*shareB
	}
	return value, da, db
}

// boxed nests fischer as min(x − lower, max(x − upper, s)) nests min, and
// returns the derivatives by x and by s.
func boxed(x, s, lower, upper, mu float64) (value, dx, ds float64) {
	if lower == upper {
		return x - lower, 1, 0
	}
	value, dx, ds = s, 0, 1
	if upper-x < remote {
		value, dx, ds = fischer(upper-x, -s, mu)
		value = -value
	}
	if x-lower < remote {
		outer, da, db := fischer(x-lower, value, mu)
		value, dx, ds = outer, da+db*dx, db*ds
	}
	return value, dx, ds
}

// component returns Φ_i of the perturbed problem, a step of the given length
// away, with its derivatives.
func (m *Method) component(i int, length float64) (value, dx, ds float64) {
	x := m.x[i] + length*m.dx[i]
	s := m.s[i] + length*m.ds[i] + m.weight*(x-m.centre[i])
	return boxed(x, s, m.p.Lower[i], m.p.Upper[i], m.mu)
}

// merit returns ‖Φ‖ a step of the given length away.
func (m *Method) merit(length float64) float64 {
	sum := 0.0
	for i := range m.x {
		value, _, _ := m.component(i, length)
		sum += value * value
	}
	return math.Sqrt(sum)
}

// residual returns the largest natural residual of the problem itself.
func (m *Method) residual() float64 {
	worst := 0.0
	for i, x := range m.x {
		worst = max(worst, math.Abs(m.p.Natural(i, x, m.s[i])))
	}
	return worst
}
