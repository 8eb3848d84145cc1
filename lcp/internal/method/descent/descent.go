// Package descent minimises ½·xᵀMx + qᵀx within the bounds, for a symmetric M.
// Every stationary point is a solution, so M need not be definite: the method
// ends at one if the quadratic is bounded below.
//
// As in the method of Moré and Toraldo (1991), a cheap projected step picks a
// face, conjugate gradients minimise on it, and a projected search follows. The
// cheap step here is a Gauss–Seidel sweep. Its work follows the unknowns that move.
package descent

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/sweeps"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// Sweeps go on while each gains sweepGain of the best one's decrease and still
	// changes the face. More settle the face; fewer get to conjugate gradients sooner.
	sweepGain, mostSweeps = 0.25, 10
	// armijo is the share of the first-order decrease that a step must achieve.
	armijo = 1e-2
	// halvings bounds the projected search. Sweeps do better than a shorter step.
	halvings = 12
	// patience is how many rounds may pass without a decrease beyond rounding or a halved error.
	patience = 20
)

var (
	errUnbounded = fmt.Errorf("%w: the quadratic is not bounded below", method.ErrStalled)
	errFlat      = fmt.Errorf("%w: the quadratic stopped falling", method.ErrStalled)
)

// Method implements method.Method. M must have entries.
type Method struct {
	sweeps.Iterate
	s, diagonal []float64
	face        face
	decrease    float64 // of the quadratic, in this round
}

// New returns the method for p.
func New(p *model.Problem, host method.Host) *Method {
	w := host.Workspace()
	m := &Method{Iterate: sweeps.NewIterate(p, host, w), face: newFace(p, w)}
	w.Vectors(p.N(), &m.s, &m.diagonal)
	return m
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	m.Begin(start)
	m.M.Diagonal(m.diagonal)
	m.refresh()
	m.face.members = m.face.members[:0]
	return m.End(m.descend(ctx))
}

func (m *Method) descend(ctx context.Context) error {
	const rounding = 1e-15
	total, least := 0.0, math.Inf(1)
	for idle := 0; idle < patience; idle++ {
		m.decrease = 0
		if err := m.sweepWhileGaining(ctx); err != nil {
			return err
		}
		residual, mean := m.residual()
		if residual <= m.Target { // the running slack has drifted
			m.refresh()
			residual, mean = m.residual()
		}
		if err := m.Report(ctx, mean); err != nil || m.Accepted(residual) {
			return err
		}
		if err := m.minimiseOnFace(ctx, residual); err != nil {
			return err
		}
		if total += m.decrease; m.decrease > rounding*total || residual < least/2 {
			idle, least = 0, min(least, residual)
		}
	}
	return errFlat
}

func (m *Method) refresh() {
	copy(m.s, m.Q)
	for i, x := range m.X {
		if x != 0 {
			m.spread(i, x)
		}
	}
}

// spread adds a change of x_i to the slack. Row i of M is also its column.
func (m *Method) spread(i int, change float64) {
	index, value := m.M.Row(i)
	m.Work += float64(len(index))
	if s := m.s; len(index) == len(s) {
		floats.AddScaled(s, change, value)
	} else {
		for k, j := range index {
			s[j] += change * value[k]
		}
	}
}

// residual is the largest move that a Jacobi step would make, and their root mean
// square, which falls more steadily and so shows the rate.
func (m *Method) residual() (largest, mean float64) {
	for i, x := range m.X {
		move := math.Abs(m.Clip(i, x-m.s[i]*m.Jacobi[i]) - x)
		if mean += (move / m.Scale) * (move / m.Scale); !(move <= largest) {
			largest = move
		}
	}
	return largest, m.Scale * math.Sqrt(mean/float64(len(m.X)))
}

func (m *Method) sweepWhileGaining(ctx context.Context) error {
	best := 0.0
	for range mostSweeps {
		gain, changes := m.sweep()
		if !(gain <= math.MaxFloat64) {
			return errUnbounded
		}
		if m.decrease, best = m.decrease+gain, max(best, gain); changes == 0 || gain < sweepGain*best || ctx.Err() != nil {
			break
		}
	}
	return nil
}

// sweep minimises over each unknown in turn. Without positive curvature that is
// the bound downhill. It returns the decrease, and how many reached or left a bound.
func (m *Method) sweep() (decrease float64, changes int) {
	m.Work += vectorWork * float64(len(m.X))
	for i, old := range m.X {
		s, lower, upper := m.s[i], m.Lower[i], m.Upper[i]
		if s == 0 || s > 0 && old == lower || s < 0 && old == upper {
			continue
		}
		x := old - s*m.Jacobi[i]
		if m.diagonal[i] <= 0 {
			x = math.Copysign(math.Inf(1), -s)
		}
		if x = m.Clip(i, x); math.IsInf(x, 0) {
			return math.Inf(1), changes
		}
		if x == lower || x == upper || old == lower || old == upper {
			changes++
		}
		move := x - old
		m.X[i], decrease = x, decrease-move*(s+move*m.diagonal[i]/2)
		m.spread(i, move)
	}
	return decrease, changes
}

// minimiseOnFace moves the unknowns that are between their bounds.
func (m *Method) minimiseOnFace(ctx context.Context, residual float64) error {
	f := &m.face
	same := f.choose(m)
	f.solve(ctx, m, same, m.Target/residual)
	length := 1.0
	for range halvings {
		slope := 0.0
		for k, i := range f.members {
			f.move[k] = (m.Clip(int(i), m.X[i]+length*f.direction[k]*f.unit[k]) - m.X[i]) / f.unit[k]
			slope += f.move[k] * f.unit[k] * m.s[i]
		}
		if change := slope + f.curvature(m, f.move)/2; slope < 0 && change <= armijo*slope {
			for k, i := range f.members {
				old := m.X[i]
				m.X[i] = m.Clip(int(i), old+length*f.direction[k]*f.unit[k])
				m.spread(int(i), m.X[i]-old)
			}
			m.decrease -= change
			break
		}
		length /= 2
	}
	return ctx.Err()
}
