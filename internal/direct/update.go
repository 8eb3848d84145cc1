package direct

import "github.com/sparselcp/sparselcp/internal/dense"

// fewColumns is the most that one column updates faster without the kernels.
const fewColumns = 3

// update subtracts from the workspace of p what the source contributes: on each
// side, the source's rows from the given one on, times its pivots, times the
// transpose of those rows of the other side that are columns of p.
func (w *worker) update(p, source *panel, from int) {
	rows := w.rowsOf(source)[from:]
	cols := rows[:countBelow(rows, p.end())]
	if source.width == 1 && len(cols) <= fewColumns {
		w.updateByColumn(p, source, from, len(cols))
		return
	}
	targets, offset := w.targets[:len(rows)], w.offset
	for k, i := range rows {
		targets[k] = offset[i]
	}
	depth := int(source.width)
	pivots := w.pivotsOf(source)
	for side := range w.sides() {
		windows := w.pack(cols, p.first, w.below(upper-side, source, from), pivots)
		a := dense.Block{Data: w.below(side, source, from), Rows: len(rows), Cols: depth, Stride: depth}
		needed := 0
		for top, end := 0, 0; top < len(rows); top = end {
			// Windows wholly above the diagonal are left out, and shorter blocks follow it more closely.
			if end = min(top+dense.RowBlock, len(rows)); top+dense.RowBlock/2 < len(cols) {
				end = top + dense.RowBlock/2
			}
			for needed < len(windows) && p.first+windows[needed] <= rows[end-1] {
				needed++
			}
			dense.Update(w.work[side].Data, targets[top:end], windows[:needed], a.Slice(top, end), w.strips)
		}
	}
}

// updateByColumn is update for a source of one column that meets count of p's.
func (w *worker) updateByColumn(p, source *panel, from, count int) {
	rows, pivot, offset := w.rowsOf(source)[from:], w.pivotsOf(source)[0], w.offset
	for side := range w.sides() {
		a, b := w.below(side, source, from)[:len(rows)], w.below(upper-side, source, from)
		for k, col := range rows[:count] {
			work, scale := w.work[side].Data[col-p.first:], b[k]*pivot
			for i := k; i < len(rows); i++ {
				work[offset[rows[i]]] -= a[i] * scale
			}
		}
	}
}

// pack makes a strip for each window of the target that holds some of cols,
// from their rows in b, and returns where those windows start.
func (w *worker) pack(cols []int32, first int32, b, pivots []float64) []int32 {
	windows, depth := w.windows[:0], len(pivots)
	for k := 0; k < len(cols); {
		window, row, lanes := (cols[k]-first)&^(dense.Lanes-1), k, uint8(0)
		for ; k < len(cols) && cols[k]-first < window+dense.Lanes; k++ {
			lanes |= 1 << ((cols[k] - first) & (dense.Lanes - 1))
		}
		dense.Pack(w.strips[len(windows)*dense.StripLen(depth):], b[row*depth:], depth, lanes, pivots)
		windows = append(windows, window)
	}
	return windows
}
