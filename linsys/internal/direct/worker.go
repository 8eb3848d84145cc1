package direct

import (
	"math"
	"unsafe"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/linsys/internal/dense"
)

// A worker computes one panel at a time. It gathers the panel in a workspace
// whose rows are whole vectors, and writes the factors only once.
type worker struct {
	*Factors
	work    [2]dense.Block // the panel of L and of Uᵀ, diagonal block included
	offset  []int32        // where each of its rows starts in the workspace
	targets []int32        // offset, for the rows of one update
	windows []int32        // the windows of columns that one update touches
	strips  []float64
	blocks  [2][]dense.Pivots

	perturbed int
}

func (s *Symbolic) stripsLen() int {
	// A diagonal block fills half of this for each side, and a little more.
	return (dense.Padded(s.widest)/dense.Lanes + 1) * dense.StripLen(s.widest)
}

func (s *Symbolic) workerBytes() int64 {
	blocks := int64(dense.Padded(s.widest) / dense.Lanes)
	return budget.Floats(s.sides(), s.workspace) + budget.Floats(1, s.stripsLen()) +
		4*int64(len(s.unknown)+s.tallest) + int64(s.sides())*blocks*int64(unsafe.Sizeof(dense.Pivots{}))
}

func (w *worker) init(f *Factors) {
	blocks := dense.Padded(f.widest) / dense.Lanes
	*w = worker{
		Factors: f,
		offset:  make([]int32, len(f.unknown)), targets: make([]int32, f.tallest),
		windows: make([]int32, blocks), strips: dense.Aligned(f.stripsLen()),
	}
	for side := range f.sides() {
		w.work[side].Data = newStorage(f.workspace)
		w.blocks[side] = make([]dense.Pivots, blocks)
	}
	w.work[upper], w.blocks[upper] = w.work[f.sides()-1], w.blocks[f.sides()-1]
}

func (w *worker) factorPanel(k int) {
	// Smaller panels are done too soon for a check between updates to matter.
	const longPanel = 2000
	p := &w.panels[k]
	if w.idle[k] = w.allPinned(p); w.idle[k] {
		clear(w.pivots[p.first:p.end()])
		return
	}
	w.prepare(p)
	w.assemble(p)
	for _, u := range w.updatesOf(k) {
		source := &w.panels[u.source]
		if w.await(p, source); !w.idle[u.source] {
			w.update(p, source, int(u.from))
		}
		if p.height > longPanel && w.ctx.Err() != nil {
			return
		}
	}
	w.eliminate(p)
}

func (w *worker) allPinned(p *panel) bool {
	for _, i := range w.unknown[p.first:p.end()] {
		if w.d[i] <= math.MaxFloat64 {
			return false
		}
	}
	return true
}

// prepare lays out an empty workspace for p.
func (w *worker) prepare(p *panel) {
	stride := int32(dense.Padded(int(p.width)))
	for side := range w.work {
		b := &w.work[side]
		b.Rows, b.Cols, b.Stride = int(p.width+p.height), int(p.width), int(stride)
		if side < w.sides() {
			clear(b.Data[:b.Rows*b.Stride])
		}
	}
	offset := w.offset
	for j := range p.width {
		offset[p.first+j] = j * stride
	}
	for k, i := range w.rowsOf(p) {
		offset[i] = (p.width + int32(k)) * stride
	}
}

// assemble copies the entries of M + D into the workspace. The diagonal goes
// to the upper side, which is where eliminate looks for it.
func (w *worker) assemble(p *panel) {
	l, u, offset, position := w.work[lower].Data, w.work[upper].Data, w.offset, w.position
	for c, i := range w.unknown[p.first:p.end()] {
		j, sign := p.first+int32(c), w.sign(i)
		diagonal := &u[int(offset[j])+c]
		if w.d[i] > math.MaxFloat64 {
			*diagonal = sign * w.d[i]
			continue
		}
		index, value := w.m.Row(int(i))
		for k, other := range index {
			if row := position[other]; row >= j {
				u[int(offset[row])+c] = sign * value[k]
			}
		}
		*diagonal += sign * (w.d[i] + w.regularization.Shift)
		if w.signs == nil {
			for _, e := range w.lower.column(j) {
				l[int(offset[e.row])+c] = w.m.Value[e.at]
			}
		}
	}
}
