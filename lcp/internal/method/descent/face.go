package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// vectorWork is the work of a pass over one unknown, in entries of a product.
	vectorWork = 3
	// While the face is changing, conjugate gradients stop at a step that gains under
	// stepGain of the mean one, or at looseSolve of the residual: a precise minimum on
	// the wrong face is wasted. On a face that stayed, they go on to settledSolve.
	stepGain, looseSolve, settledSolve = 0.1, 0.1, 1e-3
	// They also stop once the bounds would undo lostShare of their decrease, which is
	// looked at every checkEvery steps. A larger share takes longer steps that the search cuts back.
	lostShare, checkEvery = 0.5, 3
	// ω is omegaWeight over the mean sum of a row of |L|, and at most mostOmega. Where
	// L outweighs the diagonal a large ω overshoots; as it falls, the preconditioner tends to Jacobi's.
	omegaWeight, mostOmega = 2, 1.4
	// mostSteps keeps one round short enough for its progress to be judged.
	mostSteps = 100
	// farAlong is the first length, beside the step so far, along negative curvature.
	farAlong = 4
	// beyondRounding is the curvature that a singular block cannot show by rounding alone.
	beyondRounding = 1e-8
)

// face is the block of M that belongs to the free unknowns, scaled to a diagonal
// of about 1, as A = L + diag(diagonal) + Lᵀ. A copy of L alone makes each step
// cost no more than the block's entries.
type face struct {
	members, place []int32 // place is a member's position, or else −1
	lower          sparsemat.Matrix
	unit, diagonal []float64
	omega          float64

	direction, move, r, p, t []float64
}

func newFace(p *model.Problem, w *workspace.Space) face {
	n, entries := p.N(), p.M.NNZ()/2
	f := face{
		members: workspace.Make[int32](w, n), place: workspace.Make[int32](w, n),
		lower: sparsemat.Matrix{Ptr: workspace.Make[int32](w, n+1), Index: workspace.Make[int32](w, entries), Value: workspace.Make[float64](w, entries)},
	}
	w.Vectors(n, &f.unit, &f.diagonal, &f.direction, &f.move, &f.r, &f.p, &f.t)
	return f
}

// choose makes f the face of the iterate, and reports whether it was that already.
func (f *face) choose(m *Method) (same bool) {
	before, count := f.members, 0
	f.members, same = f.members[:len(m.X)], true
	for i, x := range m.X {
		if f.place[i] = -1; m.Lower[i] < x && x < m.Upper[i] {
			same = same && count < len(before) && before[count] == int32(i)
			f.members[count], f.place[i] = int32(i), int32(count)
			count++
		}
	}
	m.Work += vectorWork * float64(len(m.X))
	if f.members = f.members[:count]; !same || count != len(before) {
		f.extract(m)
		return false
	}
	return true
}

func (f *face) extract(m *Method) {
	l, entries, weight := &f.lower, 0, 0.0
	for k, i := range f.members {
		unit := math.Sqrt(m.Jacobi[i])
		f.unit[k], f.diagonal[k] = unit, m.diagonal[i]*m.Jacobi[i]
		index, value := m.M.Row(int(i))
		for e, j := range index {
			if j >= i {
				m.Work += 2 * float64(e)
				break
			} else if at := f.place[j]; at >= 0 && value[e] != 0 {
				v := value[e] * unit * f.unit[at]
				l.Index[entries], l.Value[entries], weight = at, v, weight+math.Abs(v)
				entries++
			}
		}
		l.Ptr[k+1] = int32(entries)
	}
	f.omega = min(mostOmega, omegaWeight*float64(len(f.members))/weight)
}

// forward solves (I/ω + L)·v = v in place.
func (f *face) forward(v []float64) {
	index, value, e := f.lower.Index, f.lower.Value[:len(f.lower.Index)], 0
	for k, end := range f.lower.Ptr[1:][:len(v)] {
		sum := v[k]
		for ; e < int(end); e++ {
			sum -= value[e] * v[index[e]]
		}
		v[k] = sum * f.omega
	}
}

// backward solves (I/ω + Lᵀ)·v = v in place.
func (f *face) backward(v []float64) {
	ptr, index, value := f.lower.Ptr, f.lower.Index, f.lower.Value[:len(f.lower.Index)]
	for k := len(v) - 1; k >= 0; k-- {
		x := v[k] * f.omega
		v[k] = x
		for e, end := int(ptr[k]), int(ptr[k+1]); e < end; e++ {
			v[index[e]] -= value[e] * x
		}
	}
}

// curvature returns vᵀ·A·v.
func (f *face) curvature(m *Method, v []float64) (sum float64) {
	index, value, e := f.lower.Index, f.lower.Value[:len(f.lower.Index)], 0
	for k, end := range f.lower.Ptr[1:][:len(f.members)] {
		row := 0.0
		for ; e < int(end); e++ {
			row += value[e] * v[index[e]]
		}
		sum += v[k] * (2*row + f.diagonal[k]*v[k])
	}
	m.Work += float64(e + vectorWork*len(f.members))
	return sum
}

// solve sets direction by conjugate gradients. The
// preconditioner is symmetric SOR, which by Eisenstat's identity costs
// nothing beyond the product: with K = I/ω + L, A = K + Kᵀ − diag(2/ω − diagonal).
func (f *face) solve(ctx context.Context, m *Method, settled bool, enough float64) {
	n := len(f.members)
	d, r, p, t, product := f.direction[:n], f.r[:n], f.p[:n], f.t[:n], f.move[:n]
	for k, i := range f.members {
		d[k], r[k] = 0, -m.s[i]*f.unit[k]
	}
	f.forward(r)
	copy(p, r)
	norm, gain, share := floats.Dot(r, r), 0.0, looseSolve
	if settled {
		share = settledSolve
	}
	share = max(share, enough/2)
	for step, goal := 1, share*share*norm; norm > goal && step <= mostSteps && ctx.Err() == nil; step++ {
		m.Work += float64(2*int(f.lower.Ptr[n]) + 4*vectorWork*n)
		copy(t, p)
		f.backward(t)
		for k, diagonal := range f.diagonal[:n] {
			product[k] = p[k] - (2/f.omega-diagonal)*t[k]
		}
		f.forward(product)
		floats.Add(product, t)
		curvature := floats.Dot(p, product)
		if !(curvature > 0) { // the quadratic falls without end along t, until bounds stop it
			m.Indefinite = m.Indefinite || curvature < -beyondRounding*floats.Dot(t, t)
			floats.AddScaled(d, farAlong*max(1, floats.Norm(d, 2)/floats.Norm(t, 2)), t)
			break
		}
		alpha, previous := norm/curvature, norm
		floats.AddScaled(d, alpha, t)
		floats.AddScaled(r, -alpha, product)
		if gain += alpha * norm; !settled && alpha*norm < stepGain*gain/float64(step) {
			break
		}
		if step%checkEvery == 0 && f.leavesBounds(m, gain/2) {
			break
		}
		norm = floats.Dot(r, r)
		floats.AddScaledTo(p, r, norm/previous, p)
	}
}

// leavesBounds reports whether projecting the step onto the bounds would undo
// much of its decrease. The cost of that is taken from the diagonal alone.
func (f *face) leavesBounds(m *Method, decrease float64) bool {
	beyond := 0.0
	for k, i := range f.members {
		x := m.X[i] + f.direction[k]*f.unit[k]
		over := (x - m.Clip(int(i), x)) / f.unit[k]
		beyond += over * over
	}
	return beyond/2 > lostShare*decrease
}
