package multigrid

import "gonum.org/v1/gonum/floats"

// MulVec sets dst = (A + D)·x, with 0 in the pinned rows.
func (l *Level) MulVec(dst, x []float64) {
	ptr, index, value := l.A.Ptr, l.A.Index, l.A.Value
	dst = dst[:len(l.inverse)]
	for i, inverse := range l.inverse {
		sum := 0.0
		if inverse != 0 {
			sum = dot(index, value, ptr[i], ptr[i+1], x)
			if l.shift != nil {
				sum += l.shift[i] * x[i]
			}
		}
		dst[i] = sum
	}
}

// Precondition sets x ≈ (A + D)⁻¹·b by one cycle, which is symmetric if A is.
// Pinned unknowns get 0.
func (l *Level) Precondition(x, b []float64) { l.cycle(x, b, true) }

// cycle is a W-cycle below the top. Its second visits cost little, and keep the
// number of steps from growing with the number of levels.
func (l *Level) cycle(x, b []float64, top bool) {
	l.sweepForward(x, b)
	if c := l.Coarser; c != nil {
		l.restrictResidual(x)
		c.cycle(c.x, c.b, false)
		if !top && c.Coarser != nil && 2*c.A.NNZ() < l.A.NNZ() {
			c.MulVec(c.y, c.x)
			floats.Sub(c.b, c.y)
			c.cycle(c.y, c.b, false)
			floats.Add(c.x, c.y)
		}
		l.addCorrection(x)
	}
	l.sweepBackward(x, b)
}

// dot returns the product of x with the entries from one position up to another.
func dot(index []int32, value []float64, from, to int32, x []float64) float64 {
	index, sum := index[:to], 0.0
	value = value[:len(index)]
	for k := int(uint32(from)); k < len(index); k++ {
		sum += value[k] * x[index[k]]
	}
	return sum
}

// sweepForward is a Gauss–Seidel sweep from x = 0.
func (l *Level) sweepForward(x, b []float64) {
	n := len(l.inverse)
	ptr, diagonal, index, value := l.A.Ptr[:n], l.diagonal[:n], l.A.Index, l.A.Value
	x, b = x[:n], b[:n]
	for i, inverse := range l.inverse {
		if inverse == 0 {
			x[i] = 0
			continue
		}
		x[i] = (b[i] - dot(index, value, ptr[i], diagonal[i], x)) * inverse
	}
}

// restrictResidual sets the coarser right-hand side. After a forward sweep
// from 0, the residual comes from the upper triangle alone.
func (l *Level) restrictResidual(x []float64) {
	n := len(l.inverse)
	end, diagonal, index, value := l.A.Ptr[1:][:n], l.diagonal[:n], l.A.Index, l.A.Value
	residual, share := l.sum.value[:n], l.share[:n]
	for i, inverse := range l.inverse {
		if inverse == 0 {
			residual[i] = 0
			continue
		}
		residual[i] = -share[i] * dot(index, value, diagonal[i]+1, end[i], x)
	}
	ptr, index, value, b := l.r.Ptr, l.r.Index, l.r.Value, l.Coarser.b
	for i, inverse := range l.Coarser.inverse {
		if inverse != 0 {
			b[i] = dot(index, value, ptr[i], ptr[i+1], residual)
		}
	}
}

func (l *Level) addCorrection(x []float64) {
	n := len(l.inverse)
	ptr, index, value, coarse := l.p.Ptr[:n+1], l.p.Index, l.p.Value, l.Coarser.x
	x, share := x[:n], l.share[:n]
	for i, inverse := range l.inverse {
		if inverse != 0 {
			x[i] += share[i] * dot(index, value, ptr[i], ptr[i+1], coarse)
		}
	}
}

// sweepBackward is a Gauss–Seidel sweep from the last row. It reads each row
// from its end, so the unknown that was just updated is needed late.
func (l *Level) sweepBackward(x, b []float64) {
	n := len(l.inverse)
	ptr, diagonal, index, value := l.A.Ptr[:n+1], l.diagonal[:n], l.A.Index, l.A.Value
	x, b = x[:n], b[:n]
	for i := n - 1; i >= 0; i-- {
		inverse := l.inverse[i]
		if inverse == 0 {
			continue
		}
		sum := b[i] - dot(index, value, ptr[i], diagonal[i], x)
		for k := ptr[i+1] - 1; k > diagonal[i]; k-- {
			sum -= value[k] * x[index[k]]
		}
		x[i] = sum * inverse
	}
}
