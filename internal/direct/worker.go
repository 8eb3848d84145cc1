package direct

import (
	"math"
	"slices"
	"unsafe"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/dense"
)

// A worker computes one panel at a time. It gathers the panel in a workspace
// whose rows are whole vectors, and writes the factors only once.
type worker struct {
	*Factors
	sum     []float64 // the simplicial column in progress, by rows
	space   []float64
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

func (w *worker) init(f *Factors, thread int) {
	blocks := dense.Padded(f.widest) / dense.Lanes
	*w = worker{
		Factors: f, sum: f.x, space: dense.Aligned(f.sides() * f.workspace),
		offset: make([]int32, len(f.unknown)), targets: make([]int32, f.tallest),
		windows: make([]int32, blocks), strips: dense.Aligned(f.stripsLen()),
	}
	if thread > 0 {
		w.sum = make([]float64, len(f.x))
	}
	for side := range f.sides() {
		w.blocks[side] = make([]dense.Pivots, blocks)
	}
	w.blocks[upper] = w.blocks[f.sides()-1]
}

func (w *worker) factorPanel(k int) {
	p := &w.panels[k]
	if w.idle[k] = w.allPinned(p); w.idle[k] {
		clear(w.pivotsOf(p))
		return
	}
	w.assemble(k)
	for tails := range slices.Chunk(w.tailsOf(k), tailsPerCheck) {
		for side := range w.sides() {
			w.updateByTails(p, side, tails)
		}
		if w.ctx.Err() != nil {
			return
		}
	}
	for _, u := range w.updatesOf(k) {
		source := &w.panels[u.source]
		if w.await(p, source); !w.idle[u.source] {
			w.update(p, source, int(u.from))
		}
		if w.ctx.Err() != nil {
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

// assemble lays out the workspace for panel k and puts M + D in it.
func (w *worker) assemble(k int) {
	p := &w.panels[k]
	area, stride := p.area(), int(p.stride())
	space, values := w.space[:w.sides()*area], w.m.Value
	clear(space)
	w.work[upper] = dense.Block{Data: space[:area], Rows: int(p.width + p.height), Cols: int(p.width), Stride: stride}
	w.work[lower] = w.work[upper]
	w.work[lower].Data = space[len(space)-area:]
	w.placeRows(w.offset, p)
	for _, e := range w.entriesOf(k) {
		space[e.offset()] = e.value(values)
	}
	signs, d := w.signs[p.first:p.end()], w.d
	for j, i := range w.unknown[p.first:p.end()] {
		space[j*stride+j] += float64(signs[j]) * d[i]
	}
}
