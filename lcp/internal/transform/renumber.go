package transform

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Renumbering is a copy of a problem with its unknowns in breadth-first order.
// When neighbours are numbered at random, every product misses the cache and
// aggregates come out ragged; the copy is several times as quick to solve.
type Renumbering struct {
	problem      model.Problem
	original     *model.Problem
	seen         model.Version
	space        *workspace.Space
	order, place []int32 // unknown order[k] is numbered k, and unknown i place[i]
	scratch      []float64
}

// NewRenumbering prepares to renumber p, which must have a matrix.
func NewRenumbering(p *model.Problem, w *workspace.Space) *Renumbering {
	n := p.N()
	m := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: workspace.Make[int32](w, n+1)}
	r := &Renumbering{problem: model.Problem{Op: m, M: m}, original: p, space: w, order: workspace.Make[int32](w, n), place: workspace.Make[int32](w, n)}
	w.Vectors(n, &r.problem.Q, &r.problem.Lower, &r.problem.Upper, &r.scratch)
	r.fitEntries()
	return r
}

func (r *Renumbering) fitEntries() {
	workspace.Fit(r.space, &r.problem.M.Index, r.original.M.NNZ())
	workspace.Fit(r.space, &r.problem.M.Value, r.original.M.NNZ())
}

// Update implements Transform.
func (r *Renumbering) Update(context.Context) (*model.Problem, error) {
	from, to := r.original, &r.problem
	change := from.Since(&r.seen)
	if change == model.NewPattern {
		r.fitEntries()
		if err := r.space.Err(); err != nil {
			return nil, err
		}
		r.number()
	}
	if change >= model.NewValues {
		r.loadMatrix()
	}
	if to.Touch(change); change != model.Unchanged {
		for k, i := range r.order {
			to.Q[k], to.Lower[k], to.Upper[k] = from.Q[i], from.Lower[i], from.Upper[i]
		}
	}
	return to, nil
}

// number searches from the shortest row, which is likely to be a corner or an end.
func (r *Renumbering) number() {
	corner, m := 0, r.original.M
	for i := range m.Rows {
		if m.Ptr[i+1]-m.Ptr[i] < m.Ptr[corner+1]-m.Ptr[corner] {
			corner = i
		}
	}
	for k, i := range structure.BreadthFirst(r.order, m, corner, math.MaxInt) {
		r.place[i] = int32(k)
	}
}

func (r *Renumbering) loadMatrix() {
	from, to := r.original.M, r.problem.M
	for k, i := range r.order {
		to.Ptr[k+1] = to.Ptr[k] + from.Ptr[i+1] - from.Ptr[i]
	}
	// Loops without branches let many misses of the cache overlap, so sorting waits.
	for i, k := range r.place {
		index, value := from.Row(i)
		columns, values := to.Row(int(k))
		for e, j := range index {
			columns[e], values[e] = r.place[j], value[e]
		}
	}
	to.Normalize()
}

// Lift implements Transform.
func (r *Renumbering) Lift(v []float64, _ Vector) []float64 { return r.gather(v, r.place) }

// Restrict implements Transform.
func (r *Renumbering) Restrict(x []float64) []float64 { return r.gather(x, r.order) }

func (r *Renumbering) gather(v []float64, from []int32) []float64 {
	for k, i := range from {
		r.scratch[k] = v[i]
	}
	return r.scratch
}
