package multigrid

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// pass holds the arguments of a loop over the rows of a level.
type pass struct {
	*Level
	x, b []float64
}

// each runs a body on all rows at once.
func (l *Level) each(body func(pass, parallel.Span) parallel.Total, x, b []float64) parallel.Total {
	return l.loop.Run(parallel.Split(l.threads, l.A.Rows, l.A.NNZ()), pass{l, x, b}, body)
}

// MulVec sets dst = (A + D)·x, with 0 in the pinned rows.
func (l *Level) MulVec(dst, x []float64) { l.each(pass.multiply, x, dst) }

func (p pass) multiply(rows parallel.Span) (none parallel.Total) {
	p.freeProduct(p.b, p.A, p.x, rows, func(from, to int) {
		if p.shift != nil {
			dst, x := p.b[from:to], p.x[from:to]
			for i, d := range p.shift[from:to] {
				dst[i] += d * x[i]
			}
		}
	})
	return none
}

// freeProduct sets dst = M·x in the rows that l does not leave out, and 0 in the others.
// It passes each stretch of the former to then, while that is in the cache.
func (l *Level) freeProduct(dst []float64, m *sparsemat.Matrix, x []float64, rows parallel.Span, then func(from, to int)) {
	const longest = 512
	inverse := l.inverse[:rows.To]
	for to := rows.From; to < len(inverse); {
		for ; to < len(inverse) && inverse[to] == 0; to++ {
			dst[to] = 0
		}
		from := to
		for end := min(from+longest, len(inverse)); to < end && inverse[to] != 0; {
			to++
		}
		vector.Product(dst, m, x, from, to)
		then(from, to)
	}
}

// Precondition sets x ≈ (A + D)⁻¹·b by one cycle, which is symmetric if A is.
// Pinned unknowns get 0.
func (l *Level) Precondition(x, b []float64) { l.cycle(x, b, true) }

// cycle is a W-cycle below the top. Its second visits cost little, and keep the
// number of steps from growing with the number of levels.
func (l *Level) cycle(x, b []float64, top bool) {
	l.sweepFromZero(x, b)
	if c := l.Coarser; c != nil {
		l.restrictResidual(x, b)
		c.cycle(c.x, c.b, false)
		if !top && c.Coarser != nil && 2*c.A.NNZ() < l.A.NNZ() {
			c.MulVec(c.y, c.x)
			floats.Sub(c.b, c.y)
			c.cycle(c.y, c.b, false)
			floats.Add(c.x, c.y)
		}
		l.each(pass.addCorrection, x, nil)
	}
	l.loop.SweepBack(l.division, pass{l, x, b}, pass.sweepBackward)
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

// sweepFromZero is a Gauss–Seidel sweep from x = 0.
func (l *Level) sweepFromZero(x, b []float64) {
	for seam := range l.division.Seams {
		clear(x[seam.From:seam.To])
	}
	l.loop.Sweep(l.division, pass{l, x, b}, pass.sweepForward)
}

// sweepForward needs only the lower triangle, but for a seam, which comes after both its sides.
func (p pass) sweepForward(rows parallel.Span) (none parallel.Total) {
	inverse, ends := p.inverse[:rows.To], p.diagonal
	if rows.Part >= p.division.Parts {
		ends = p.A.Ptr[1:]
	}
	ptr, ends, index, value, x, b := p.A.Ptr[:len(inverse)], ends[:len(inverse)], p.A.Index, p.A.Value, p.x, p.b[:len(inverse)]
	for i := rows.From; i < len(inverse); i++ {
		if inverse[i] == 0 {
			x[i] = 0
			continue
		}
		x[i] = (b[i] - dot(index, value, ptr[i], ends[i], x)) * inverse[i]
	}
	return none
}

// restrictResidual sets the coarser right-hand side, after sweepFromZero.
func (l *Level) restrictResidual(x, b []float64) {
	residual := l.scratch
	l.each(pass.upperResidual, x, residual)
	for seam := range l.division.Seams { // it and the rows that see it from after were swept out of order
		near := parallel.Span{From: seam.From, To: seam.To + l.division.Seam}
		pass{l, x, residual}.multiply(near)
		for i := near.From; i < near.To; i++ {
			if l.inverse[i] != 0 {
				residual[i] = l.share[i] * (b[i] - residual[i])
			}
		}
	}
	c := l.Coarser
	l.loop.Run(parallel.Split(l.threads, c.A.Rows, l.r.NNZ()), pass{l, residual, c.b}, func(p pass, rows parallel.Span) (none parallel.Total) {
		p.Coarser.freeProduct(p.b, p.r, p.x, rows, func(int, int) {})
		return none
	})
}

// upperResidual is the residual that a sweep from 0 leaves, truncated.
func (p pass) upperResidual(rows parallel.Span) (none parallel.Total) {
	inverse := p.inverse[:rows.To]
	end, diagonal, index, value := p.A.Ptr[1:][:len(inverse)], p.diagonal[:len(inverse)], p.A.Index, p.A.Value
	x, residual, share := p.x, p.b[:len(inverse)], p.share[:len(inverse)]
	for i := rows.From; i < len(inverse); i++ {
		if inverse[i] == 0 {
			residual[i] = 0
			continue
		}
		residual[i] = -share[i] * dot(index, value, diagonal[i]+1, end[i], x)
	}
	return none
}

func (p pass) addCorrection(rows parallel.Span) (none parallel.Total) {
	p.freeProduct(p.scratch, p.p, p.Coarser.x, rows, func(from, to int) {
		x, share := p.x[from:to], p.share[from:to]
		for i, v := range p.scratch[from:to] {
			x[i] += share[i] * v
		}
	})
	return none
}

// sweepBackward is a Gauss–Seidel sweep from the last row. It reads each row
// from its end, so the unknown that was just updated is needed late.
func (p pass) sweepBackward(rows parallel.Span) (none parallel.Total) {
	n := rows.To
	ptr, diagonal, index, value := p.A.Ptr[:n+1], p.diagonal[:n], p.A.Index, p.A.Value
	x, b, inverse := p.x, p.b[:n], p.inverse[:n]
	for i := n - 1; i >= max(rows.From, 0); i-- {
		if inverse[i] == 0 {
			continue
		}
		sum := b[i] - dot(index, value, ptr[i], diagonal[i], x)
		for k := ptr[i+1] - 1; k > diagonal[i]; k-- {
			sum -= value[k] * x[index[k]]
		}
		x[i] = sum * inverse[i]
	}
	return none
}
