package direct

import "github.com/sparselcp/sparselcp/internal/dense"

// eliminate factors the panel in the workspace and stores it.
func (w *worker) eliminate(p *panel) {
	width, height := int(p.width), int(p.height)
	if width == 1 {
		w.eliminateColumn(p)
		return
	}
	for col := 0; col < width; col += dense.Lanes {
		w.eliminateWindow(p, col)
	}
	for side := range w.sides() {
		work := w.work[side]
		dense.PackTriangle(w.triangle(side, p), work)
		out := dense.Block{Data: w.below(side, p, 0), Rows: height, Cols: width, Stride: width}
		for top := 0; top < height; top += dense.RowBlock {
			end := min(top+dense.RowBlock, height)
			for col := 0; col < width; col += dense.Lanes {
				dense.Eliminate(out.Slice(top, end), work.Slice(width+top, width+end), col,
					w.stripAbove(side, col), &w.blocks[side][col/dense.Lanes])
			}
		}
	}
}

// eliminateColumn is eliminate for a panel too narrow to repay the kernels.
func (w *worker) eliminateColumn(p *panel) {
	inverse := w.acceptPivot(p.first, w.work[upper].Data[0])
	for side := range w.sides() {
		work, out := w.work[side].Data, w.below(side, p, 0)[:p.height]
		for i := range out {
			out[i] = dense.Flush(work[(1+i)*dense.Lanes] * inverse)
		}
	}
}

// stripAbove returns the place for the col rows of D·U, or of D·Lᵀ on the upper
// side, that lie above the window at col.
func (w *worker) stripAbove(side, col int) []float64 {
	earlier := col * (col - dense.Lanes) / 2
	return w.strips[earlier*w.sides()+side*dense.StripLen(col):]
}

// eliminateWindow factors the columns of the diagonal block in one window.
func (w *worker) eliminateWindow(p *panel, col int) {
	width := int(p.width)
	end := min(col+dense.Lanes, width)
	for side := 0; side < w.sides() && col > 0; side++ {
		work, other, strip := w.work[side], w.work[upper-side], w.stripAbove(side, col)
		dense.Pack(strip, other.Data[col*other.Stride:], other.Stride, dense.FirstLanes(end-col), w.pivotsOf(p)[:col])
		known := work.Slice(col, end)
		known.Cols = col
		w.windows[0] = int32(col)
		dense.Update(work.Data, w.offset[p.first:][col:end], w.windows[:1], known, strip)
	}
	w.eliminateCorner(p, col, end-col)
	for side := 0; side < w.sides() && end < width; side++ {
		rest := w.work[side].Slice(end, width)
		dense.Eliminate(rest, rest, col, w.stripAbove(side, col), &w.blocks[side][col/dense.Lanes])
	}
}

// eliminateCorner factors the size×size block on the diagonal at col.
func (w *worker) eliminateCorner(p *panel, col, size int) {
	stride := w.work[lower].Stride
	l, u := w.work[lower].Data[col*stride+col:], w.work[upper].Data[col*stride+col:]
	forL, forU := &w.blocks[lower][col/dense.Lanes], &w.blocks[upper][col/dense.Lanes]
	for j := range size {
		inverse := w.acceptPivot(p.first+int32(col+j), u[j*stride+j])
		forL.Inverse[j], forU.Inverse[j] = inverse, inverse
		rowOfU, colOfL := &forL.Upper[j], &forU.Upper[j]
		for i := j + 1; i < size; i++ {
			li, ui := (*[dense.Lanes]float64)(l[i*stride:]), (*[dense.Lanes]float64)(u[i*stride:])
			lij, uji := li[j], ui[j]
			colOfL[i], rowOfU[i] = dense.Flush(lij*inverse), dense.Flush(uji*inverse)
			li[j], ui[j] = colOfL[i], rowOfU[i]
			for c := j + 1; c <= i; c++ {
				li[c], ui[c] = li[c]-lij*rowOfU[c], ui[c]-uji*colOfL[c]
			}
		}
	}
}

// acceptPivot records the pivot of a panel's column, and returns its reciprocal.
func (w *worker) acceptPivot(col int32, pivot float64) (inverse float64) {
	w.pivots[col-w.columns.count], inverse = w.accept(float64(w.signs[col]), pivot)
	return inverse
}

// accept returns a pivot, regularised, and its reciprocal.
func (w *worker) accept(sign, pivot float64) (stored, inverse float64) {
	if w.regularization.rejects(pivot) {
		pivot = sign * w.regularization.Replacement
		w.perturbed++
	}
	return invert(pivot)
}
