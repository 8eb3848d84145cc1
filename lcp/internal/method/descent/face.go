package descent

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// The loops count entries of the vector kernels, each of which is entryWork of an entry of a
	// product. A pass over one unknown counts for vectorWork, a visit to a row of M for rowWork,
	// and each of its entries for scatteredWork.
	entryWork, vectorWork, rowWork, scatteredWork = 0.3, 6, 40, 2
	// ω is omegaWeight over the mean sum of a row of |L|, and at most mostOmega. Where
	// L outweighs the diagonal a large ω overshoots; as it falls, the preconditioner tends to Jacobi's.
	omegaWeight, mostOmega = 2, 1.4
	// One member in spareShare may be held at a bound, and so only add to the cost of a step.
	// Where few unknowns have bounds, as in elastic contact, that saves all copies but the first.
	spareShare = 8
	// The weight of L is taken from every weightStride-th row, a prime so as not to fall in step with a mesh.
	weightStride = 7
)

// face is the block of M that belongs to its members, which are the free unknowns and at
// times a few more, scaled to a diagonal
// of about 1, as A = L + diag(diagonal) + Lᵀ. A copy of L alone makes each step
// cost no more than the block's entries. It is lower triangular in the order of a sweep.
// Its rounding only perturbs directions: the slack always comes from M itself.
type face struct {
	blocks         []block // one for each part and seam of the rows
	place          []int32 // of a member in the vectors below, or else −1
	unit, diagonal []float64
	omega          float64
	size           int // the number of members
	takesAll       bool
	factor         []float64 // ω, or 0 for a member that is held

	direction, r, p, t, w []float64
}

// block is the share of a face that some rows have. Their members take the
// places from the first of those rows on.
type block struct {
	vector.Triangle
	members []int32
}

func (m *Method) block(rows parallel.Span) *block { return &m.face.blocks[rows.Part] }
func (m *Method) isSeam(rows parallel.Span) bool  { return rows.Part >= m.Division.Parts }
func (b *block) of(v []float64) []float64         { return v[b.First:][:len(b.members)] }
func (b *block) entries() int                     { return int(b.Ptr[len(b.members)]) }

func newFace(m *sparsemat.Matrix, d parallel.Division, w *workspace.Space) face {
	f := face{place: workspace.Make[int32](w, m.Rows)}
	w.Vectors(m.Rows, &f.unit, &f.diagonal, &f.factor, &f.direction, &f.r, &f.p, &f.t, &f.w)
	add := func(rows parallel.Span, share int32) {
		n, entries := rows.To-rows.From, int((m.Ptr[rows.To]-m.Ptr[rows.From])/share)+vector.Padding
		f.blocks = append(f.blocks, block{
			Triangle: vector.Triangle{
				First: rows.From, Ptr: workspace.Make[int32](w, n+1),
				Index: workspace.Make[int32](w, entries), Value: workspace.Make[float32](w, entries),
			},
			members: workspace.Make[int32](w, n),
		})
	}
	for k := range d.Parts {
		add(d.Part(k), 2)
	}
	for seam := range d.Seams {
		add(seam, 1) // it holds its couplings to both sides
	}
	return f
}

// forget is for new values of M.
func (f *face) forget() {
	f.size, f.takesAll = 0, false
	for i := range f.place {
		f.place[i] = -1
	}
	for k := range f.blocks {
		f.blocks[k].members = f.blocks[k].members[:0]
	}
}

func (m *Method) isFree(i int) bool { return m.Lower[i] < m.X[i] && m.X[i] < m.Upper[i] }

// chooseFace makes the face that of the iterate, and reports whether it was that already.
func (m *Method) chooseFace() (same bool) {
	f, compared := &m.face, m.each(pass.compare, 0)
	if free := int(compared.Sum); compared.Largest == outside || spareShare*(f.size-free) > f.size {
		f.takesAll = spareShare*(m.N()-free) <= m.N() || 2*free > m.N() && 2*f.size < free && f.size > 0 // it is nearly all, or soon will be
		f.size = int(m.each(pass.enlist, 0).Sum)
		f.omega = min(mostOmega, omegaWeight*float64(f.size)/m.each(pass.extract, 0).Sum)
	}
	if compared.Largest != unchanged {
		m.each(pass.hold, 0)
	}
	return compared.Largest == unchanged
}

// How the free unknowns differ from those of the face.
const (
	unchanged = iota
	amongMembers
	outside
)

// compare sums the free unknowns, and gives their difference as Largest.
func (p pass) compare(rows parallel.Span) parallel.Total {
	free, change := 0, unchanged
	for i := rows.From; i < rows.To; i++ {
		k, isFree := p.face.place[i], p.isFree(i)
		if isFree {
			free++
		}
		if k < 0 && isFree {
			change = outside
		} else if k >= 0 && isFree != (p.face.factor[k] != 0) {
			change = max(change, amongMembers)
		}
	}
	return parallel.Total{Sum: float64(free), Largest: float64(change), Count: vectorWork * (rows.To - rows.From)}
}

// enlist lists the members, and sums them.
func (p pass) enlist(rows parallel.Span) parallel.Total {
	f, b := &p.face, p.block(rows)
	b.members = b.members[:0]
	for i := rows.From; i < rows.To; i++ {
		if f.place[i] = -1; f.takesAll || p.isFree(i) {
			k := rows.From + len(b.members)
			b.members, f.place[i] = append(b.members, int32(i)), int32(k)
			f.unit[k], f.diagonal[k] = math.Sqrt(p.Jacobi[i]), p.diagonal[i]*p.Jacobi[i]
		}
	}
	b.Ptr = b.Ptr[:len(b.members)+1]
	return parallel.Total{Sum: float64(len(b.members))}
}

func (p pass) hold(rows parallel.Span) (none parallel.Total) {
	b := p.block(rows)
	factor := b.of(p.face.factor)
	for k, i := range b.members {
		if factor[k] = 0; p.isFree(int(i)) {
			factor[k] = p.face.omega
		}
	}
	return none
}

// extract copies the block's rows of L, and sums their magnitudes.
func (p pass) extract(rows parallel.Span) (read parallel.Total) {
	b, isSeam := p.block(rows), p.isSeam(rows)
	for k, i := range b.members {
		if next := int(i) + rowsAhead; p.missesCache && p.face.takesAll && next < rows.To {
			index, _ := p.M.Row(next)
			index = index[:countBelow(index, next)]
			vector.Prefetch(p.face.place, index)
			vector.Prefetch(p.face.unit, index)
		}
		index, value := p.M.Row(int(i))
		before := countBelow(index, int(i))
		b.Ptr[k+1], read.Count = b.Ptr[k], read.Count+rowWork
		switch {
		case len(index) == p.M.Cols: // a full row can be indexed, and leaves no room for seams
			p.face.keepOfFullRow(b, k, value)
			read.Count += scatteredWork * k
		case isSeam:
			after := countBelow(index, rows.To)
			p.face.keep(b, k, index[:before], value)
			p.face.keep(b, k, index[after:], value[after:])
			read.Count += scatteredWork * len(index)
		default:
			first := countBelow(index, rows.From)
			p.face.keep(b, k, index[first:before], value[first:])
			read.Count += scatteredWork * before
		}
		if k%weightStride == weightStride/2 {
			for _, v := range b.Value[b.Ptr[k]:b.Ptr[k+1]] {
				read.Sum += weightStride * math.Abs(float64(v))
			}
		}
	}
	return read
}

func countBelow(index []int32, column int) int {
	if len(index) == 0 || int(index[0]) >= column {
		return 0
	}
	count, _ := slices.BinarySearch(index, int32(column))
	return count
}

// keep adds the entries in the columns of members to row k of a block. It writes the others too, and
// then over them, since a branch on a ragged face is mispredicted half of the time.
func (f *face) keep(b *block, k int, index []int32, value []float64) {
	value, place, unit := value[:len(index)], f.place, f.unit
	own, end := unit[b.First+k], int(b.Ptr[k+1])
	columns, values := b.Index, b.Value[:len(b.Index)]
	for e, j := range index {
		if value[e] != 0 {
			at := place[j]
			isHeld := at >> 31 // −1 or 0
			columns[end], values[end] = at-isHeld, float32(value[e]*own*unit[at-isHeld])
			end += int(1 + isHeld)
		}
	}
	b.Ptr[k+1] = int32(end)
}

func (f *face) keepOfFullRow(b *block, k int, value []float64) {
	end := b.Ptr[k+1]
	for at, j := range b.members[:k] {
		if v := value[j] * f.unit[k] * f.unit[at]; v != 0 {
			b.Index[end], b.Value[end] = int32(at), float32(v)
			end++
		}
	}
	b.Ptr[k+1] = end
}
