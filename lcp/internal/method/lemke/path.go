package lemke

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

const (
	// arrived is the t, beside its first value, that only rounding tells from 0.
	arrived = 1e-13
	// sameHeight is the relative difference below which two values of t count as equal.
	sameHeight = 1e-9
)

// The ways in which a path ends without a solution. Another may do better.
var (
	errRay      = errors.New("a ray")
	errLoop     = errors.New("a loop")
	errLong     = errors.New("a path that kept turning back")
	errRejected = errors.New("an inaccurate point")
)

// follow pivots from a complementary basis with t > 0 until t is 0. It gives
// up once t has risen in more than patience pivots.
func (m *Method) follow(ctx context.Context, patience int) error {
	t := &m.value[m.t]
	entering, floor := move{m.t, -1}, arrived**t
	var loop loopDetector
	for *t > floor {
		at, err := m.findStop(ctx, entering, m)
		if err != nil {
			return err
		}
		if math.IsInf(at.length, 1) {
			return m.endOnRay(entering)
		}
		before := *t
		if err := m.advance(ctx, entering, at); err != nil {
			return err
		}
		if *t > before*(1+sameHeight) {
			if patience--; patience < 0 {
				return errLong
			}
		}
		if *t > floor && loop.closes(entering, at.leaving, *t) {
			return errLoop
		}
		entering = m.successor(at.leaving)
	}
	return m.arrive(ctx)
}

// leap offers the point that the first basis gives at t = 0. Near a degenerate
// solution that saves the many pivots among bases that are all as good.
func (m *Method) leap() (accepted bool) {
	m.aim(move{m.t, -1})
	copy(m.rhs, m.x)
	for j, v := range m.basic {
		if v < m.n {
			m.rhs[v] += m.value[m.t] * m.rate[j]
		}
	}
	return m.host.Offer(m.rhs) <= 1
}

// advance takes one pivot, with the perturbation that breaks ties.
func (m *Method) advance(ctx context.Context, entering move, at stop) error {
	if m.pivots++; m.pivots > m.options.MaxPivots {
		return errPivots
	}
	m.shift(m.perturbation, entering, m.perturbedLength(at))
	m.perturbation[at.leaving.variable] = 0
	if err := m.pivot(ctx, entering, at); err != nil {
		return err
	}
	if t := m.value[m.t]; t < m.lowest {
		m.lowest = t
		copy(m.closest, m.x)
	}
	if err := m.host.Step(method.Progress{Residual: m.value[m.t], Step: at.length, Work: m.pivotWork()}); err != nil {
		return err
	}
	return ctx.Err()
}

// successor applies the complementary pivot rule: the complement of the variable
// that left enters, on the side that the bounds of x allow.
func (m *Method) successor(left move) move {
	entering := move{m.complement(left.variable), -left.sign}
	if left.variable < m.n {
		m.restSlack(left.variable)
	}
	return entering
}

// rank implements the lexicographic rule. Where the textbook perturbs q by
// (ε, ε², …) and so needs the rows of B⁻¹, this perturbs it by ε times one
// random vector. That leaves no ties either, and costs one update a pivot.
func (m *Method) rank(at stop) float64 {
	if at.leaving.variable == m.t {
		return math.Inf(-1)
	}
	return m.perturbedLength(at)
}

// perturbedLength returns the coefficient of ε in the length of a step.
func (m *Method) perturbedLength(at stop) float64 {
	return -at.leaving.sign * m.perturbation[at.leaving.variable] / at.rate
}

// arrive offers the end of a path.
func (m *Method) arrive(ctx context.Context) error {
	copy(m.closest, m.x)
	excess, err := m.offer(ctx, m.host)
	// On an ill-conditioned basis, refinement can push a good point out of bounds.
	if err != nil || excess <= 1 || m.host.Offer(m.closest) <= 1 {
		return err
	}
	return errRejected
}

// endOnRay offers the point at which a ray starts, and two Farkas vectors. For
// a monotone matrix both are valid and parallel. The multipliers that express t
// stay valid if its rows are scaled; the ray's own direction does if it is copositive.
func (m *Method) endOnRay(entering move) error {
	if m.host.Offer(m.x) <= 1 {
		return nil
	}
	position := slices.Index(m.basic, m.t)
	if m.options.Ray == nil || position < 0 {
		return errRay
	}
	clear(m.perturbation)
	m.shift(m.perturbation, entering, 1)
	clear(m.rhs)
	m.rhs[position] = 1
	m.factors.SolveTrans(m.rate, m.rhs)
	if m.proves(m.perturbation[:m.n]) || m.proves(m.rate) {
		return ErrInfeasible
	}
	return errRay
}

// proves scales y, clears its rounding noise, and asks the caller about it.
func (m *Method) proves(y []float64) bool {
	size := magnitude(y)
	for i, v := range y {
		if y[i] = v / size; math.Abs(y[i]) <= noiseRate {
			y[i] = 0
		}
	}
	return size > 0 && m.options.Ray(y)
}

// loopDetector notices a path that comes back to a vertex, by Brent's method:
// it compares each vertex with one kept at the last power of two.
type loopDetector struct {
	pivots          int
	basis, keptHash uint64
	keptLeaving     move
	keptHeight      float64
}

func (d *loopDetector) closes(entering, leaving move, t float64) bool {
	d.basis += scramble(entering.variable) - scramble(leaving.variable)
	if d.basis == d.keptHash && leaving == d.keptLeaving && math.Abs(t-d.keptHeight) <= sameHeight*t {
		return true
	}
	if d.pivots++; d.pivots&(d.pivots-1) == 0 {
		d.keptHash, d.keptLeaving, d.keptHeight = d.basis, leaving, t
	}
	return false
}

// scramble hashes a variable so that sums over different sets differ.
func scramble(v variable) uint64 {
	const golden = 0x9e3779b97f4a7c15
	h := uint64(v+1) * golden
	h = (h ^ h>>32) * golden
	return h ^ h>>29
}
