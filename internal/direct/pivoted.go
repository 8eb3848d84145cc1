package direct

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/order"
)

// Pivoted holds an LU factorisation of M + D with threshold pivoting.
//
// It is multifrontal, on the tree of a Symbolic. A row takes its pivot from any
// of the fully summed columns of its front, and if none is large enough it is
// delayed to the parent. Each front accepts only so many delays; past that the
// threshold gives way, so the cost stays near that of the diagonal pivots. It
// works on one thread, and is not safe for concurrent use.
type Pivoted struct {
	*Symbolic // at first that of the static pivots; see dropSimplicial
	account   *budget.Budget

	steps     []step
	values    arena[float64]
	indices   arena[int32]
	entries   int64
	perturbed int

	d              []float64
	regularization Regularization
	weight         []float64 // of each column, when entries of a row are compared; 0 if pinned
	nodes          []node
	stack          contributions
	front          front
	block          block
	x, y           []float64
}

// A step is a block of pivots with its parts of L and Uᵀ, each stored as a
// panel is. Its rows and columns begin with those of the pivots.
type step struct {
	index  []int32   // the rows, then the columns
	values []float64 // the pivots, then L, then Uᵀ
	width  int
}

func (s *step) pivots() []float64 { return s.values[:s.width] }

// side returns the rows of L or the columns of U, and their values.
func (s *step) side(side int) (index []int32, triangle, below []float64) {
	size, length := len(s.index)/2, (len(s.values)-s.width)/2
	values := s.values[s.width+side*length:][:length]
	return s.index[side*size:][:size], values, values[dense.TriangleLen(s.width):]
}

// A node is a supernode of the assembly tree, and the account of what its
// children have so far left to it.
type node struct {
	first, end int32 // its columns
	panel      int32 // its last panel, which has its rows
	parent     int32 // or -1
	delayed    int   // pivots
	waiting    int   // values on the stack
}

// NewPivoted returns a factorisation that will hold at most memoryLimit bytes
// beyond s, or any amount if that is 0. It allocates as Factor finds the need.
func NewPivoted(s *Symbolic, memoryLimit int64) *Pivoted {
	return &Pivoted{Symbolic: s, account: budget.New(memoryLimit)}
}

// Entries returns the number of values in the last factors.
func (p *Pivoted) Entries() int64 { return p.entries }

// Bytes returns the memory that p now holds, without the Symbolic that it was given.
func (p *Pivoted) Bytes() int64 { return p.account.Used() }

// Perturbed returns the number of pivots that the last Factor replaced.
func (p *Pivoted) Perturbed() int { return p.perturbed }

// Factor is like [Factors.Factor], but it may also fail with a *budget.Error,
// whose Need is only a lower bound.
func (p *Pivoted) Factor(ctx context.Context, d []float64, r Regularization) error {
	p.d, p.regularization = d, r
	if err := p.dropSimplicial(ctx); err != nil {
		return err
	}
	if err := p.reset(); err != nil {
		return err
	}
	p.weighColumns()
	for k := range p.nodes {
		if err := p.factorNode(ctx, int32(k)); err != nil {
			return err
		}
	}
	clear(p.stack.list[:cap(p.stack.list)]) // or it would keep the old chunks alive
	return cmp.Or(p.stack.values.unite(p.account), p.stack.indices.unite(p.account), ctx.Err())
}

// dropSimplicial analyses M again in the same order, with every column in a
// supernode. Fronts need that, and a postorder.
func (p *Pivoted) dropSimplicial(ctx context.Context) error {
	// The graph, the tree and the analysis take at most this while they are made.
	const bytesPerUnknown, bytesPerEntry = 120, 8
	if p.columns.count == 0 {
		return nil
	}
	scratch := p.structureBytes() + bytesPerUnknown*int64(p.m.Rows) + bytesPerEntry*int64(p.m.NNZ())
	if err := p.account.Reserve(scratch); err != nil {
		return err
	}
	var signs []int8
	if p.symmetric {
		signs = make([]int8, len(p.signs))
		for j, i := range p.unknown {
			signs[i] = p.signs[j]
		}
	}
	g := order.NewGraph(p.m)
	tree := order.Eliminate(g, p.unknown)
	s, err := analyze(ctx, p.m, g, tree, mergeColumns(tree, zerosPerFront), signs, 1)
	p.account.Release(scratch)
	if err != nil {
		return err
	}
	if err = p.account.Reserve(s.structureBytes()); err == nil {
		p.Symbolic = s
	}
	return err
}

func (p *Pivoted) factorNode(ctx context.Context, k int32) error {
	if err := p.openFront(k); err != nil {
		return err
	}
	p.assemble(&p.nodes[k])
	parent := p.nodes[k].parent
	if err := p.eliminate(ctx, p.delaysAllowed(parent)); err != nil || parent < 0 {
		return err
	}
	if err := p.leaveTo(parent); err != nil || !p.crowded(parent) {
		return err
	}
	if err := p.openFront(parent); err != nil {
		return err
	}
	p.front.summed -= p.front.own
	return p.leaveTo(parent)
}

func (p *Pivoted) reset() error {
	n := len(p.unknown)
	p.steps, p.entries, p.perturbed = p.steps[:0], 0, 0
	p.values.top, p.indices.top = arenaMark{}, arenaMark{}
	p.stack.list, p.stack.values.top, p.stack.indices.top = p.stack.list[:0], arenaMark{}, arenaMark{}
	err := cmp.Or(resize(p.account, &p.x, n), resize(p.account, &p.y, n), resize(p.account, &p.weight, n),
		resize(p.account, &p.front.rowAt, n), resize(p.account, &p.front.colAt, n), resize(p.account, &p.nodes, len(p.panels)))
	if err == nil {
		p.joinPanels()
	}
	return err
}

// joinPanels makes one node of each chain of panels that share their rows.
func (p *Pivoted) joinPanels() {
	p.nodes = p.nodes[:0]
	first := int32(0)
	for k := range p.panels {
		this := &p.panels[k]
		if this.height > 0 {
			if next := &p.panels[k+1]; p.rows[this.rows] == next.first && this.height == next.width+next.height {
				continue
			}
		}
		p.nodes = append(p.nodes, node{first: first, end: this.end(), panel: int32(k), parent: -1})
		first = this.end()
	}
	for k := range p.nodes {
		if rows := p.rowsUnder(&p.nodes[k]); len(rows) > 0 {
			parent, _ := slices.BinarySearchFunc(p.nodes, rows[0], func(n node, row int32) int { return int(n.end - 1 - row) })
			p.nodes[k].parent = int32(parent)
		}
	}
}

func (p *Pivoted) rowsUnder(n *node) []int32 { return p.rowsOf(&p.panels[n.panel]) }

func (p *Pivoted) plannedSize(n *node) int { return int(n.end-n.first) + len(p.rowsUnder(n)) }

func (p *Pivoted) pinned(col int32) bool { return p.weight[col] == 0 }

// weighColumns finds the weights that equilibrate the columns of M + D, once the
// rows of M are equilibrated. A column with a huge d then has only small
// entries elsewhere, and makes no other pivot look unsafe.
func (p *Pivoted) weighColumns() {
	largest := p.x // by unknown
	clear(largest)
	for i, d := range p.d[:len(largest)] {
		if d > math.MaxFloat64 {
			largest[i] = d
			continue
		}
		index, value := p.m.Row(i)
		scale := 0.0
		for _, v := range value {
			if size := math.Abs(v); size > scale {
				scale = size
			}
		}
		scale = cmp.Or(scale, d, 1)
		for k, j := range index {
			if size := math.Abs(value[k]) / scale; size > largest[j] {
				largest[j] = size
			}
		}
		largest[i] = max(largest[i], d/scale)
	}
	for j, i := range p.unknown {
		p.weight[j] = 1 / cmp.Or(largest[i], 1)
	}
}

// delaysAllowed returns how many more pivots may be delayed to a node.
func (p *Pivoted) delaysAllowed(to int32) int {
	// A front may gain growth times its planned size, which covers degenerate
	// saddle points on meshes. It may also gain what would add no more than
	// freeFlops if all did, so small problems are pivoted without restraint.
	const growth, freeFlops = 3, 2e9
	if to < 0 {
		return 0
	}
	n := &p.nodes[to]
	free := int(math.Sqrt(freeFlops / 2 / float64(len(p.unknown))))
	return growth*p.plannedSize(n) + free - n.delayed
}

// crowded reports whether the contributions that wait for a node should be
// summed at once. Otherwise a dense row, with its many children, could make the
// stack far larger than the factors.
func (p *Pivoted) crowded(k int32) bool {
	const fronts = 2
	n := &p.nodes[k]
	size := p.plannedSize(n) + n.delayed
	return n.waiting > fronts*size*size
}

// Solve sets dst to the x for which (M + D)·x = b. They may be the same slice.
func (p *Pivoted) Solve(dst, b []float64) {
	for j, i := range p.unknown {
		p.y[j], p.x[j] = b[i], 0
	}
	for k := range p.steps {
		s := &p.steps[k]
		rows, triangle, below := s.side(lower)
		cols, _, _ := s.side(upper)
		part := p.block.multipliers[:s.width]
		for j := range part {
			part[j] = p.y[rows[j]]
		}
		dense.SolveLower(part, triangle)
		dense.Scatter(p.y, rows[s.width:], below, part)
		divide(part, s.pivots())
		for j, v := range part {
			p.x[cols[j]] = v
		}
	}
	for k := len(p.steps) - 1; k >= 0; k-- {
		s := &p.steps[k]
		cols, triangle, below := s.side(upper)
		part := p.block.multipliers[:s.width]
		for j := range part {
			part[j] = p.x[cols[j]]
		}
		dense.Gather(part, below, cols[s.width:], p.x)
		dense.SolveLowerTrans(part, triangle)
		for j, v := range part {
			p.x[cols[j]] = v
		}
	}
	for j, i := range p.unknown {
		dst[i] = p.x[j]
	}
}
