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

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/sweeps"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// Sweeps go on while each gains sweepGain of the best one's decrease and still
	// changes the face. More settle the face; fewer get to conjugate gradients sooner.
	sweepGain, mostSweeps = 0.25, 6
	// A step is calm if at most calmShare of the face reaches a bound.
	calmShare = 1e-3
	// Beyond a bandwidth of cachedBand, the entries that a row needs are asked for rowsAhead earlier.
	// A sweep then costs several steps of conjugate gradients, so there are at most mostFarSweeps.
	cachedBand, rowsAhead, mostFarSweeps = 1 << 16, 6, 3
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
	// isCalm says that the last step on the face ran into hardly any bound. Conjugate gradients then do
	// more for the free unknowns than a sweep, which only releases others.
	isCalm      bool
	missesCache bool
	arrivals    float64 // at a bound, in that step; +∞ if it was shortened
	loop        parallel.Loop[pass]
}

// pass holds the arguments of a loop over the rows.
type pass struct {
	*Method
	factor float64
}

// each runs a body on the blocks of the face, in the order of a sweep, and counts its work.
func (m *Method) each(body func(pass, parallel.Span) parallel.Total, factor float64) parallel.Total {
	total := m.loop.Sweep(m.Division, pass{m, factor}, body)
	m.Work += entryWork * float64(total.Count)
	return total
}

// spreading is each for a body that spreads changes to the slack, and so needs wider seams.
func (m *Method) spreading(body func(pass, parallel.Span) parallel.Total, factor float64) parallel.Total {
	total := m.loop.Sweep(m.Division.WithSeams(2*m.Division.Seam), pass{m, factor}, body)
	m.Work += entryWork * float64(total.Count)
	return total
}

// New returns the method for p.
func New(p *model.Problem, host method.Host) *Method {
	w := host.Workspace()
	m := &Method{Iterate: sweeps.NewIterate(p, host, w)}
	m.face = newFace(p.M, m.Division, w)
	w.Vectors(p.N(), &m.s, &m.diagonal)
	return m
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	m.Begin(start)
	if m.Structure().Dominance().Positive < m.N() {
		m.M.Diagonal(m.diagonal)
	} else {
		for i, jacobi := range m.Jacobi {
			m.diagonal[i] = 1 / jacobi
		}
	}
	m.face.forget()
	m.refresh()
	m.isCalm, m.missesCache = false, m.Structure().Dominance().Bandwidth > cachedBand
	return m.End(m.descend(ctx))
}

func (m *Method) descend(ctx context.Context) error {
	const rounding = 1e-15
	total, least := 0.0, math.Inf(1)
	for idle := 0; idle < patience; idle++ {
		m.decrease, m.arrivals = 0, math.Inf(1)
		if err := m.sweepWhileGaining(ctx); err != nil {
			return err
		}
		residual, mean := m.residual()
		if residual <= m.Target && !m.face.takesAll { // the running slack has drifted
			m.refresh()
			residual, mean = m.residual()
		}
		if err := m.Report(ctx, mean); err != nil || m.Accepted(residual) {
			return err
		}
		if err := m.minimiseOnFace(ctx, residual); err != nil {
			return err
		}
		m.isCalm = m.arrivals <= calmShare*float64(m.face.size) && m.decrease > rounding*total && !m.Indefinite
		if total += m.decrease; m.decrease > rounding*total || residual < least/2 {
			idle, least = 0, min(least, residual)
		}
	}
	return errFlat
}

func (m *Method) refresh() {
	if m.face.takesAll {
		m.SetSlack(m.s)
		m.Work += entryWork * float64(scatteredWork*m.M.NNZ())
		return
	}
	copy(m.s, m.Q)
	m.spreading(func(p pass, rows parallel.Span) (read parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			if p.X[i] != 0 {
				read.Count += p.spread(i, p.X[i])
			}
		}
		return read
	}, 0)
}

// spread adds a change of x_i to the slack, and returns the work. Row i of M is also its column.
func (m *Method) spread(i int, change float64) (work int) {
	vector.AddRow(m.s, change, m.M, i)
	return scatteredWork*int(m.M.Ptr[i+1]-m.M.Ptr[i]) + rowWork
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
	for count := 0; count < mostSweeps && (!m.missesCache || count != mostFarSweeps); count++ {
		swept := m.spreading(pass.sweep, 0)
		gain := swept.Sum
		if !(gain <= math.MaxFloat64) {
			return errUnbounded
		}
		if m.decrease, best = m.decrease+gain, max(best, gain); swept.Largest == 0 || gain < sweepGain*best || ctx.Err() != nil {
			break
		}
	}
	return nil
}

// sweep minimises over each unknown in turn. Without positive curvature that is
// the bound downhill. The Sum is the decrease, and Largest is 1 if any reached or left a bound.
func (p pass) sweep(rows parallel.Span) (total parallel.Total) {
	m := p.Method
	total.Count = vectorWork * (rows.To - rows.From)
	for i := rows.From; i < rows.To; i++ {
		if next := i + rowsAhead; m.missesCache && next < rows.To && (m.s[next] < 0 || m.X[next] > m.Lower[next]) && !m.isCalm {
			index, _ := m.M.Row(next)
			vector.Prefetch(m.s, index)
		}
		old, s, lower, upper := m.X[i], m.s[i], m.Lower[i], m.Upper[i]
		if s == 0 || s > 0 && old == lower || s < 0 && old == upper || m.isCalm && old != lower && old != upper {
			continue
		}
		x := old - s*m.Jacobi[i]
		if m.diagonal[i] <= 0 {
			x = math.Copysign(math.Inf(1), -s)
		}
		if x = m.Clip(i, x); math.IsInf(x, 0) {
			return parallel.Total{Sum: math.Inf(1)}
		}
		if x == lower || x == upper || old == lower || old == upper {
			total.Largest = 1
		}
		move := x - old
		m.X[i], total.Sum = x, total.Sum-move*(s+move*m.diagonal[i]/2)
		total.Count += m.spread(i, move)
	}
	return total
}

// minimiseOnFace moves the unknowns that are between their bounds.
func (m *Method) minimiseOnFace(ctx context.Context, residual float64) error {
	same := m.chooseFace()
	decrease := m.findDirection(ctx, same, m.Target/residual)
	length := 1.0
	for range halvings {
		projected := m.each(pass.project, length)
		slope, change := projected.Sum, -decrease
		if projected.Largest > 0 || length < 1 || decrease == 0 {
			change = slope + m.each(pass.curvature, 0).Sum/2
		}
		if slope < 0 && change <= armijo*slope {
			if m.arrivals = m.spreading(pass.advance, length).Largest; m.face.takesAll {
				m.refresh()
			}
			if m.decrease -= change; length < 1 {
				m.arrivals = math.Inf(1)
			}
			break
		}
		length /= 2
	}
	return ctx.Err()
}

// project sets w to a step of some length within the bounds, and sums the slope along it.
// Largest is 1 if they cut it.
func (p pass) project(rows parallel.Span) (slope parallel.Total) {
	f, b := &p.face, p.block(rows)
	for k, i := range b.members {
		k += rows.From
		aim := p.X[i] + p.factor*f.direction[k]*f.unit[k]
		x := p.Clip(int(i), aim)
		if x != aim {
			slope.Largest = 1
		}
		move := x - p.X[i]
		f.w[k], slope.Sum = move/f.unit[k], slope.Sum+move*p.s[i]
	}
	return slope
}

// curvature sums wᵀ·A·w.
func (p pass) curvature(rows parallel.Span) parallel.Total {
	f, b := &p.face, p.block(rows)
	sum, diagonal := 2*b.Form(f.w), b.of(f.diagonal)
	for k, w := range b.of(f.w) {
		sum += diagonal[k] * w * w
	}
	return parallel.Total{Sum: sum, Count: b.entries() + vectorWork*len(diagonal)}
}

// advance takes the step that project has described. Largest counts those that reach a bound, in the busiest part.
func (p pass) advance(rows parallel.Span) (read parallel.Total) {
	f := &p.face
	for i := rows.From; i < rows.To; i++ {
		if k, old := f.place[i], p.X[i]; k >= 0 && f.direction[k] != 0 {
			p.X[i] = p.Clip(i, old+p.factor*f.direction[k]*f.unit[k])
			if !p.isFree(i) {
				read.Largest++
			}
			if !f.takesAll { // otherwise a product is quicker
				read.Count += p.spread(i, p.X[i]-old)
			}
		}
	}
	return read
}
