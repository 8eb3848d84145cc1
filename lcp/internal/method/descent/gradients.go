package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

const (
	// While the face is changing, conjugate gradients stop at a step that gains under
	// stepGain of the mean one, or at looseSolve of the residual: a precise minimum on
	// the wrong face is wasted. On a face that stayed, they go on to settledSolve.
	stepGain, looseSolve, settledSolve = 0.1, 0.1, 1e-5
	// They also stop once the bounds would undo lostShare of their decrease, which is
	// looked at every checkEvery steps. A larger share takes longer steps that the search cuts back.
	lostShare, checkEvery = 0.5, 3
	// mostSteps keeps one round short enough for its progress to be judged.
	mostSteps = 100
	// farAlong is the first length, beside the step so far, along negative curvature.
	farAlong = 4
	// beyondRounding is the curvature that a singular face cannot show by rounding alone.
	beyondRounding = 1e-6
)

// findDirection minimises on the face by conjugate gradients. The preconditioner is
// symmetric SOR, which by Eisenstat's identity costs nothing beyond the product: with
// K = I/ω + L, A = K + Kᵀ − diag(2/ω − diagonal). The preconditioned product with p is t + w,
// where Kᵀ·t = p and K·w = p − (2/ω − diagonal)·t. It returns the decrease along the direction, or 0 if that is unknown.
func (m *Method) findDirection(ctx context.Context, settled bool, enough float64) (decrease float64) {
	norm, gain, beta, share := m.each(pass.begin, 0).Sum, 0.0, 0.0, looseSolve
	if settled {
		share = settledSolve
	}
	share = max(share, enough/2)
	for step, goal := 1, share*share*norm; norm > goal && step <= mostSteps && ctx.Err() == nil; step++ {
		m.each(pass.turn, beta)
		curvature := m.each(pass.multiply, 0).Sum
		if !(curvature > 0) {
			m.followDown(curvature)
			return 0
		}
		alpha := norm / curvature
		next := m.each(pass.step, alpha).Sum
		if gain += alpha * norm; !settled && alpha*norm < stepGain*gain/float64(step) {
			break
		}
		if step%checkEvery == 0 && m.each(pass.beyondBounds, 0).Sum > lostShare*gain {
			break
		}
		norm, beta = next, next/norm
	}
	return gain / 2
}

// begin sets the preconditioned residual r of the direction 0, and sums its squares.
func (p pass) begin(rows parallel.Span) parallel.Total {
	f, b := &p.face, p.block(rows)
	r, unit := b.of(f.r), b.of(f.unit)
	for k, i := range b.members {
		r[k] = -p.s[i] * unit[k]
	}
	clear(b.of(f.direction))
	clear(b.of(f.p))
	b.Forward(f.r, b.of(f.factor))
	return parallel.Total{Sum: floats.Dot(r, r), Count: b.entries()}
}

// turn sets p = r + β·p, and begins to solve for t: the seams come last in K, and so first in Kᵀ.
func (p pass) turn(rows parallel.Span) (none parallel.Total) {
	f, b := &p.face, p.block(rows)
	copy(b.of(f.t), floats.AddScaledTo(b.of(f.p), b.of(f.r), p.factor, b.of(f.p)))
	if p.isSeam(rows) {
		b.Backward(f.t, b.of(f.factor))
	}
	return none
}

// multiply solves for t and w, and sums the curvature along p.
func (p pass) multiply(rows parallel.Span) parallel.Total {
	f, b := &p.face, p.block(rows)
	if !p.isSeam(rows) {
		b.Backward(f.t, b.of(f.factor))
	}
	along, t, w, twice := b.of(f.p), b.of(f.t), b.of(f.w), 2/f.omega
	for k, diagonal := range b.of(f.diagonal) {
		w[k] = along[k] - (twice-diagonal)*t[k]
	}
	b.Forward(f.w, b.of(f.factor))
	return parallel.Total{Sum: floats.Dot(along, t) + floats.Dot(along, w), Count: 2*b.entries() + 4*vectorWork*len(t)}
}

// step goes along t, and sums the squares of the new r.
func (p pass) step(rows parallel.Span) parallel.Total {
	f, b := &p.face, p.block(rows)
	direction, r, w, squares := b.of(f.direction), b.of(f.r), b.of(f.w), 0.0
	for k, t := range b.of(f.t) {
		rest := r[k] - p.factor*(t+w[k])
		direction[k], r[k], squares = direction[k]+p.factor*t, rest, squares+rest*rest
	}
	return parallel.Total{Sum: squares}
}

// beyondBounds sums the squares of what a projection onto the bounds would take from the
// direction. By the diagonal alone, that is twice the decrease that it would undo.
func (p pass) beyondBounds(rows parallel.Span) (squares parallel.Total) {
	b := p.block(rows)
	direction, unit := b.of(p.face.direction), b.of(p.face.unit)
	for k, i := range b.members {
		if x := p.X[i] + direction[k]*unit[k]; x < p.Lower[i] || x > p.Upper[i] {
			over := (x - p.Clip(int(i), x)) / unit[k]
			squares.Sum += over * over
		}
	}
	return squares
}

// followDown adds t to the direction: the quadratic falls without end along it, until bounds stop it.
func (m *Method) followDown(curvature float64) {
	f := &m.face
	var soFar, along float64
	for _, b := range f.blocks {
		soFar += floats.Dot(b.of(f.direction), b.of(f.direction))
		along += floats.Dot(b.of(f.t), b.of(f.t))
	}
	m.Indefinite = m.Indefinite || curvature < -beyondRounding*along
	for _, b := range f.blocks {
		floats.AddScaled(b.of(f.direction), farAlong*max(1, math.Sqrt(soFar/along)), b.of(f.t))
	}
}
