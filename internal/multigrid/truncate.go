package multigrid

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

// SetDiagonal makes l the top of cycles for A + diag(d), where nil is 0, and
// brings the coarser matrices up to date. Unless it is thorough, it may put off
// small changes.
func (l *Level) SetDiagonal(ctx context.Context, d []float64, thorough bool) error {
	l.shift = d
	l.each(func(l pass, rows parallel.Span) (none parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			l.inverse[i] = l.reciprocal(i)
		}
		return none
	}, nil, nil)
	if l.Coarser == nil {
		return nil
	}
	if l.markStale(thorough) {
		if err := l.recompute(ctx); err != nil {
			return err
		}
	}
	// A W-cycle is positive definite only if its levels agree exactly.
	return l.Coarser.SetDiagonal(ctx, nil, true)
}

// Invalidate tells SetDiagonal that the values of A have changed.
func (l *Level) Invalidate() {
	for ; l != nil; l = l.Coarser {
		l.invalid = true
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

// markStale marks, in the coarser level's y, the columns of P that hold a row
// which that level does not reflect, and reports whether to act on them.
func (l *Level) markStale(thorough bool) bool {
	marks, moved, marked := l.Coarser.y, 0, 0
	clear(marks)
	for i, changed := range l.changed {
		if l.wantedShare(i) != l.share[i] {
			moved++
		} else if !changed && !l.invalid {
			continue
		}
		index, _ := l.p.Row(i)
		for _, j := range index {
			marked += 1 - int(marks[j])
			marks[j] = 1
		}
	}
	// The long coarse rows of a three-dimensional mesh cost several cycles to
	// renew. CG makes up for scattered changes in less, so those can wait until
	// a whole layer has moved. Without symmetry they spoil the cycle.
	const longRow = 16
	if c := l.Coarser.A; l.symmetric && !thorough && !l.invalid && c.NNZ() > longRow*c.Rows {
		return moved > marked
	}
	return marked > 0
}

// recompute renews each row of the coarser matrix that has a marked column.
func (l *Level) recompute(ctx context.Context) error {
	l.each(func(l pass, rows parallel.Span) (none parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			l.share[i] = l.wantedShare(i)
		}
		clear(l.scratch[rows.From:rows.To])
		return none
	}, nil, nil)
	l.renewals.Run(parallel.Division{Parts: len(l.workshops), Rows: l.Coarser.A.Rows}, renewal{l, ctx}, renewal.renew)
	if ctx.Err() != nil {
		l.Invalidate()
		return ctx.Err()
	}
	clear(l.changed)
	l.invalid = false
	return nil
}

// renewal holds the arguments of recompute's loop.
type renewal struct {
	*Level
	ctx context.Context
}

func (l renewal) renew(rows parallel.Span) (none parallel.Total) {
	c, w := l.Coarser, &l.workshops[rows.Part]
	for i := rows.From; i < rows.To && (i%pollRows != 0 || l.ctx.Err() == nil); i++ {
		if index, value := c.A.Row(i); anyMarked(c.y, index) {
			l.galerkinRow(i, w)
			for k, j := range index {
				if v := w.coarse.take(j); v != value[k] {
					value[k], c.changed[i] = v, true
				}
			}
			w.coarse.count = 0
		}
	}
	return none
}

func anyMarked(marks []float64, index []int32) bool {
	for _, j := range index {
		if marks[j] != 0 {
			return true
		}
	}
	return false
}

// galerkinRow adds row i of R·S·(A + D)·S·P to the coarse sum, where S holds the shares.
func (l *Level) galerkinRow(i int, w *workshop) {
	fine, sum := &w.fine, &w.coarse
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
