package direct

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/dense"
)

// factorForest computes a run of simplicial columns, left-looking.
func (f *Factors) factorForest(thread, id int) {
	const columnsPerCheck = 1024
	w, t := &f.workers[thread], f.columns.forests[id]
	for from := t.from; from < t.to && f.ctx.Err() == nil; from += columnsPerCheck {
		w.factorColumns(from, min(from+columnsPerCheck, t.to))
	}
}

func (w *worker) factorColumns(from, to int32) {
	c, m, sum := &w.columns, w.m.Value, w.sum
	l, u := w.sparse[lower], w.sparse[upper]
	for j := from; j < to; j++ {
		start, end := c.start[j], c.start[j+1]
		column, rows, origins := u[start:end], w.rows[start:end], c.origins[upper][start:end]
		d, sign, tails := w.d[w.unknown[j]], float64(w.signs[j]), c.tailsOf(j)
		if d > math.MaxFloat64 {
			clear(column)
			clear(l[start:end])
			continue
		}
		var inverse float64
		if len(tails) == 0 {
			column[0], inverse = w.accept(sign, sign*(valueAt(m, origins[0])+d))
			for k, scale := 1, sign*inverse; k < len(column); k++ {
				column[k] = dense.Flush(valueAt(m, origins[k]) * scale)
			}
		} else {
			for k, row := range rows {
				sum[row] = sign * valueAt(m, origins[k])
			}
			sum[j] += sign * d
			subtractTails(sum, tails, w.rows, u, l)
			column[0], inverse = w.accept(sign, sum[j])
			for k := 1; k < len(column); k++ {
				column[k] = dense.Flush(sum[rows[k]] * inverse)
			}
		}
		if !w.symmetric {
			w.factorLower(j, inverse)
		}
	}
}

// factorLower computes column j of L, once the row of U is known.
func (w *worker) factorLower(j int32, inverse float64) {
	c, m, sum := &w.columns, w.m.Value, w.sum
	start, end := c.start[j], c.start[j+1]
	column, rows, origins := w.sparse[lower][start:end], w.rows[start:end], c.origins[lower][start:end]
	for k, row := range rows {
		sum[row] = valueAt(m, origins[k])
	}
	subtractTails(sum, c.tailsOf(j), w.rows, w.sparse[lower], w.sparse[upper])
	column[0] = w.sparse[upper][start]
	for k := 1; k < len(column); k++ {
		column[k] = dense.Flush(sum[rows[k]] * inverse)
	}
}

func valueAt(values []float64, origin int32) float64 {
	if uint(origin) < uint(len(values)) {
		return values[origin]
	}
	return 0
}

// subtractTails takes from sum each tail of a, times its pivot and its first value in b.
func subtractTails(sum []float64, tails []tail, rows []int32, a, b []float64) {
	for _, t := range tails {
		at, end := int(t.at), int(t.at)+int(t.length)
		scale, values := b[at]*b[at-int(t.above)], a[at:end]
		for k, row := range rows[at:end] {
			sum[row] -= values[k] * scale
		}
	}
}

// updateByTails subtracts from the workspace of p what simplicial columns contribute.
func (w *worker) updateByTails(p *panel, tails []tail) {
	first, end, offset := p.first, p.end(), w.offset
	for side := range w.sides() {
		work, a, b := w.work[side].Data, w.sparse[side], w.sparse[upper-side]
		for _, t := range tails {
			at, stop := int(t.at), int(t.at)+int(t.length)
			pivot, rows, values := b[at-int(t.above)], w.rows[at:stop], a[at:stop]
			for k := 0; k < len(rows) && rows[k] < end; k++ {
				col, scale := rows[k]-first, b[at+k]*pivot
				for i := k; i < len(rows); i++ {
					work[offset[rows[i]]+col] -= values[i] * scale
				}
			}
		}
	}
}

// forwardColumns solves with the simplicial columns of L and D. Forests share
// the rows above them, so it runs on one thread.
func (f *Factors) forwardColumns() {
	x, start, values := f.x, f.columns.start, f.sparse[lower]
	rows := f.rows[:len(values)]
	at := 0
	for j, end := range start[1:] {
		pivot, known := values[at], x[j]
		if pivot == 0 {
			x[j], at = 0, int(end)
			continue
		}
		x[j] = known / pivot
		for at++; at < int(end); at++ {
			x[rows[at]] -= values[at] * known
		}
	}
}

// backwardForest solves with a run of simplicial columns of Uᵀ, and writes out the result.
func (f *Factors) backwardForest(_, id int) {
	t, x, dst, values := f.columns.forests[id], f.x, f.dst, f.sparse[upper]
	rows, start, unknown := f.rows[:len(values)], f.columns.start, f.unknown
	at := int(start[t.to]) - 1
	for j := t.to - 1; j >= t.from; j-- {
		sum := x[j]
		for pivot := int(start[j]); at > pivot; at-- {
			sum -= values[at] * x[rows[at]]
		}
		at--
		x[j], dst[unknown[j]] = sum, sum
	}
}
