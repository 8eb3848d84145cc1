package multigrid

import (
	"context"
	"math"
)

// SetDiagonal makes l the top of cycles for A + diag(d), where nil is 0, and
// returns how many rows the coarser levels do not reflect. They stay a valid
// preconditioner, if a worse one, until Truncate is called.
func (l *Level) SetDiagonal(d []float64) (stale int) {
	l.shift = d
	for i := range l.inverse {
		l.inverse[i] = l.reciprocal(i)
		if l.wantedShare(i) != l.share[i] {
			stale++
		}
	}
	return stale
}

// Invalidate tells Truncate that the values of A have changed.
func (l *Level) Invalidate() {
	for i := range l.changed {
		l.changed[i] = true
	}
}

// reciprocal returns 1/(a_ii + d_i), or 0 if the smoother must leave row i out.
func (l *Level) reciprocal(i int) float64 {
	pivot := l.A.Value[l.diagonal[i]]
	if l.shift != nil {
		pivot += l.shift[i]
	}
	if pivot > 0 && pivot <= math.MaxFloat64 {
		return 1 / pivot
	}
	return 0
}

func (l *Level) wantedShare(i int) float64 {
	switch {
	case l.inverse[i] == 0:
		return 0
	case l.shift == nil || l.shift[i] == 0:
		return 1
	}
	return l.A.Value[l.diagonal[i]] * l.inverse[i]
}

// Truncate brings the coarser matrices up to date with the last SetDiagonal.
func (l *Level) Truncate(ctx context.Context) error {
	c := l.Coarser
	if c == nil {
		return nil
	}
	touched := c.y
	clear(touched)
	for i, changed := range l.changed {
		if share := l.wantedShare(i); changed || share != l.share[i] {
			l.share[i], l.changed[i] = share, true
			index, _ := l.p.Row(i)
			for _, j := range index {
				touched[j] = 1
			}
		}
	}
	clear(l.sum.value)
	clear(c.sum.value)
	for i := range c.A.Rows {
		if i%pollRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if index, value := c.A.Row(i); anyTouched(touched, index) {
			l.galerkinRow(i, &c.sum)
			for k, j := range index {
				if v := c.sum.take(j); v != value[k] {
					value[k], c.changed[i] = v, true
				}
			}
			c.sum.count = 0
		}
	}
	clear(l.changed)
	c.SetDiagonal(nil)
	return c.Truncate(ctx)
}

func anyTouched(touched []float64, index []int32) bool {
	for _, j := range index {
		if touched[j] != 0 {
			return true
		}
	}
	return false
}

// galerkinRow adds row i of R·S·(A + D)·S·P to sum, where S holds the shares.
func (l *Level) galerkinRow(i int, sum *accumulator) {
	fine := &l.sum
	index, value := l.r.Row(i)
	for k, j := range index {
		if share := l.share[j]; share != 0 {
			fine.addRow(share*value[k], l.A, j)
			if share != 1 {
				fine.value[j] += share * value[k] * l.shift[j]
			}
		}
	}
	for _, j := range fine.touched() {
		if v, share := fine.take(j), l.share[j]; share != 0 {
			sum.addRow(share*v, l.p, j)
		}
	}
	fine.count = 0
}
