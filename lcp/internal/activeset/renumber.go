package activeset

import (
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// renumbering is a copy of a problem with its unknowns in breadth-first order.
// When neighbours are numbered at random, every product misses the cache and
// aggregates come out ragged; the copy is several times as quick to solve.
type renumbering struct {
	task.Problem
	original     *task.Problem
	order, place []int32 // unknown order[k] is numbered k, and unknown i place[i]
	point        []float64
}

func renumberingBytes(m *sparsemat.Matrix) int64 { return m.Bytes() + budget.Floats(5, m.Rows) }

// isScattered reports, from a sample of the rows, whether most couplings join
// unknowns that are far apart in the numbering.
func isScattered(m *sparsemat.Matrix) bool {
	const (
		samples = 1000
		// One part in farShare of all rows is more than a plane of any mesh this large.
		farShare = 8
		// A smaller problem is over too soon to repay a copy.
		leastRows = 2000
	)
	if m.Rows < leastRows {
		return false
	}
	far, all := 0, 0
	for i := 0; i < m.Rows; i += m.Rows / samples {
		index, _ := m.Row(i)
		all += len(index) - 1
		for _, j := range index {
			if max(i-int(j), int(j)-i) > m.Rows/farShare {
				far++
			}
		}
	}
	return 2*far > all
}

func (m *Method) isRenumbered() bool { return m.fine.Problem != m.problem }

// renumber moves the run to a renumbered copy if that is worth while and fits
// beside the hierarchy, and reports whether it did.
func (m *Method) renumber() bool {
	if m.isRenumbered() || !m.fine.scattered || m.options.HostBackend {
		return false
	}
	if p := m.problem; m.renumbered == nil {
		bytes := renumberingBytes(p.M)
		if m.levels != nil || bytes+multilevelBytes(p.M) > m.host.Budget().Available() || m.reserve(bytes) != nil {
			return false
		}
		m.renumbered = newRenumbering(p)
	}
	m.renumbered.loadMatrix()
	x := m.renumbered.load(m.fine.x)
	m.fine.Problem = &m.renumbered.Problem
	m.shape.tridiagonal = examine(m.fine.M, m.fine.x).tridiagonal
	m.fine.measureRows()
	copy(m.fine.x, x)
	return true
}

func newRenumbering(p *task.Problem) *renumbering {
	n, entries := p.N(), p.M.NNZ()
	m := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: pages.Make[int32](n + 1), Index: pages.Make[int32](entries), Value: pages.Make[float64](entries)}
	r := &renumbering{
		Problem:  task.Problem{Op: m, M: m, Q: pages.Make[float64](n), Lower: pages.Make[float64](n), Upper: pages.Make[float64](n)},
		original: p, order: make([]int32, 0, n), place: pages.Make[int32](n), point: pages.Make[float64](n),
	}
	// The shortest row is likely to be a corner or an end.
	corner, ptr := 0, p.M.Ptr
	for i := range n {
		r.place[i] = unplaced
		if ptr[i+1]-ptr[i] < ptr[corner+1]-ptr[corner] {
			corner = i
		}
	}
	r.spread(int32(corner))
	for i := range int32(n) {
		r.spread(i)
	}
	return r
}

const unplaced = -1

// spread numbers the unknowns that can be reached from root and have no number yet.
func (r *renumbering) spread(root int32) {
	number := func(i int32) {
		if r.place[i] == unplaced {
			r.place[i], r.order = int32(len(r.order)), append(r.order, i)
		}
	}
	next := len(r.order)
	for number(root); next < len(r.order); next++ {
		index, _ := r.original.M.Row(int(r.order[next]))
		for _, j := range index {
			number(j)
		}
	}
}

// load copies q and the bounds from the original, and returns x in the new order.
func (r *renumbering) load(x []float64) []float64 {
	p := r.original
	for k, i := range r.order {
		r.Q[k], r.Lower[k], r.Upper[k] = p.Q[i], p.Lower[i], p.Upper[i]
		r.point[k] = x[i]
	}
	return r.point
}

func (r *renumbering) loadMatrix() {
	m, dense := r.M, r.point
	for k, i := range r.order {
		from, values := r.original.M.Row(int(i))
		m.Ptr[k+1] = m.Ptr[k] + int32(len(from))
		index, value := m.Row(k)
		for e, j := range from {
			index[e], dense[r.place[j]] = r.place[j], values[e]
		}
		slices.Sort(index)
		for e, j := range index {
			value[e] = dense[j]
		}
	}
}

// restore returns x in the original order.
func (r *renumbering) restore(x []float64) []float64 {
	for k, i := range r.order {
		r.point[i] = x[k]
	}
	return r.point
}
