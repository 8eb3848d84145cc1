package direct

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/dense"
)

// The context is polled after this much work, which is seldom over a millisecond.
const columnsPerCheck, tailsPerCheck = 1024, 4096

// factorForest computes a run of simplicial columns, left-looking.
func (f *Factors) factorForest(thread, id int) {
	w, t := &f.workers[thread], f.columns.forests[id]
	for from := t.from; from < t.to && f.ctx.Err() == nil; from += columnsPerCheck {
		w.factorColumns(int(from), int(min(from+columnsPerCheck, t.to)))
	}
}

// factorColumns computes rows of U, and for LU the columns of L.
func (w *worker) factorColumns(from, to int) {
	c, floor, values := &w.columns, w.regularization.Floor, w.sparse[upper]
	for j := from; j < to; j++ {
		if w.symmetric && *at(c.firstTail, j) == *at(c.firstTail, j+1) {
			if j = w.factorLeaves(j, to); j == to {
				return
			}
		}
		start, end := int(*at(c.start, j)), int(*at(c.start, j+1))
		d, sign := *at(w.d, int(*at(w.unknown, j))), float64(*at(w.signs, j))
		if d > math.MaxFloat64 {
			clear(values[start:end])
			clear(w.sparse[lower][start:end])
			continue
		}
		w.sumColumn(upper, j, sign)
		pivot := sign*d + *at(w.sum, j)
		inverse := 1 / pivot
		if size := math.Abs(pivot); !(size > floor && size <= math.MaxFloat64) {
			pivot, inverse = w.accept(sign, pivot)
		}
		*at(values, start) = pivot
		w.storeColumn(values, start, end, inverse)
		if !w.symmetric {
			w.sumColumn(lower, j, 1)
			w.sparse[lower][start] = pivot
			w.storeColumn(w.sparse[lower], start, end, inverse)
		}
	}
}

// factorLeaves computes columns of a symmetric factor for as long as they have
// no updates and a sound pivot, and returns where it stopped. Such a column is
// a row of M over its pivot.
func (w *worker) factorLeaves(j, to int) int {
	c, m, d, values := &w.columns, w.m.Value, w.d, w.sparse[upper]
	start, firstTail, origins, unknown, signs := c.start, c.firstTail, c.origins[upper], w.unknown, w.signs
	floor, tails := w.regularization.Floor, *at(firstTail, j)
	for k := int(*at(start, j)); j < to && *at(firstTail, j+1) == tails; j++ {
		pivot := valueAt(m, *at(origins, k)) + *at(d, int(*at(unknown, j)))
		if size := math.Abs(pivot); !(size > floor && size <= math.MaxFloat64) {
			break
		}
		*at(values, k) = float64(*at(signs, j)) * pivot
		inverse, end := 1/pivot, int(*at(start, j+1))
		for k++; k < end; k++ {
			*at(values, k) = dense.Flush(valueAt(m, *at(origins, k)) * inverse)
		}
	}
	return j
}

// sumColumn sets w.sum to one side of column j of sign·M, less its updates.
func (w *worker) sumColumn(side, j int, sign float64) {
	c, sum, rows := &w.columns, w.sum, w.rows
	m, origins := w.m.Value, c.origins[side&1]
	for k, end := int(*at(c.start, j)), int(*at(c.start, j+1)); k < end; k++ {
		*at(sum, int(*at(rows, k))) = sign * valueAt(m, *at(origins, k))
	}
	a, b, tails := w.sparse[side&1], w.sparse[^side&1], c.tails
	for next, last := int(*at(c.firstTail, j)), int(*at(c.firstTail, j+1)); next < last; next++ {
		t := at(tails, next)
		k := int(t.at)
		scale := -*at(b, k) * *at(b, k-int(t.above))
		for end := k + int(t.length); k < end; k++ {
			*at(sum, int(*at(rows, k))) += *at(a, k) * scale
		}
	}
}

// storeColumn scales w.sum into the values below the pivot at start.
func (w *worker) storeColumn(values []float64, start, end int, scale float64) {
	sum, rows := w.sum, w.rows
	for k := start + 1; k < end; k++ {
		*at(values, k) = dense.Flush(*at(sum, int(*at(rows, k))) * scale)
	}
}

func valueAt(values []float64, origin int32) float64 {
	if origin == absent {
		return 0
	}
	return *at(values, int(origin))
}

// updateByTails subtracts from one side of the workspace of p what simplicial
// columns contribute. It takes the columns of p that a tail meets two at a time.
func (w *worker) updateByTails(p *panel, side int, tails []tail) {
	work, a, b := w.work[side].Data, w.sparse[side], w.sparse[upper-side]
	first, beyond, offset, rows := int(p.first), p.end(), w.offset, w.rows
	for _, t := range tails {
		k, end := int(t.at), int(t.at)+int(t.length)
		pivot := -*at(b, k-int(t.above))
		for ; k < end && *at(rows, k) < beyond; k += 2 {
			row := int(*at(rows, k))
			left, leftScale := at(work, row-first), *at(b, k)*pivot
			*after(left, int(*at(offset, row))) += *at(a, k) * leftScale
			if k+1 == end || *at(rows, k+1) >= beyond {
				for i := k + 1; i < end; i++ {
					*after(left, int(*at(offset, int(*at(rows, i))))) += *at(a, i) * leftScale
				}
				break
			}
			right, rightScale := at(work, int(*at(rows, k+1))-first), *at(b, k+1)*pivot
			for i := k + 1; i < end; i++ {
				place, v := int(*at(offset, int(*at(rows, i)))), *at(a, i)
				*after(left, place) += v * leftScale
				*after(right, place) += v * rightScale
			}
		}
	}
}

// forwardColumns solves with the simplicial columns of L and D. Forests share
// the rows above them, so it runs on one thread.
func (f *Factors) forwardColumns() {
	x, rows, values := f.x, f.rows, f.sparse[lower]
	k := 0
	for j, end := range f.columns.start[1:] {
		pivot, known := *at(values, k), *at(x, j)
		if math.Float64bits(pivot) == 0 {
			*at(x, j), k = 0, int(end)
			continue
		}
		*at(x, j), known = known/pivot, -known
		for k++; k < int(end); k++ {
			*at(x, int(*at(rows, k))) += *at(values, k) * known
		}
	}
}

// backwardForest solves with a run of simplicial columns of Uᵀ, and writes out the result.
func (f *Factors) backwardForest(_, id int) {
	t, x, dst, values := f.columns.forests[id], f.x, f.dst, f.sparse[upper]
	rows, start, unknown := f.rows, f.columns.start, f.unknown
	k := int(start[t.to]) - 1
	for j := int(t.to) - 1; j >= int(t.from); j-- {
		sum := *at(x, j)
		for pivot := int(*at(start, j)); k > pivot; k-- {
			sum -= *at(values, k) * *at(x, int(*at(rows, k)))
		}
		k--
		*at(x, j), *at(dst, int(*at(unknown, j))) = sum, sum
	}
}
