// Package direct factors sparse matrices M + D, where D is diagonal.
//
// [Analyze] groups the columns of the factors into panels: runs of columns that
// share their rows, and so can be stored and computed as dense blocks. The
// sparse bottom of the elimination tree stays simplicial, a column at a time.
// [Factors] then computes L·D·Lᵀ or L·D·U on the diagonal pivots, by the
// left-looking supernodal method, in storage that is known beforehand.
// [Pivoted] is the slower, multifrontal LU for matrices on which those pivots
// are too small.
package direct

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/order"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Symbolic is the structure of the factors. It does not change once made, and
// any number of factorisations may share it.
//
// Rows and columns are numbered in the order of elimination unless they are
// called unknowns.
type Symbolic struct {
	m         *sparsemat.Matrix
	nnz       int     // of m
	symmetric bool    // whether diag(signs)·M is, so that one triangle will do
	signs     []int8  // of each row; all 1 for LU
	unknown   []int32 // the unknown of each column

	columns columns
	panels  []panel // children come before their parents
	rows    []int32
	updates []update
	entries []entry
	plan    schedule

	chunks    []int // the lengths of the pieces in which a factor is allocated
	stored    int64 // the length of the panels of one triangular factor
	workspace int   // the largest panel, padded
	widest    int
	tallest   int
	flops     float64
}

// A panel is stored as the packed triangle of its diagonal block, and then its
// rows below that block, one after another. Uᵀ has the same form as L.
type panel struct {
	rows          int   // where its rows below the diagonal block start in Symbolic.rows
	updates       int   // where its updates end in Symbolic.updates
	entries       int32 // where its entries end in Symbolic.entries
	first, width  int32 // its columns
	height        int32 // how many rows it has below the diagonal block
	task          int32
	chunk, values int32 // where it starts in a factor
}

func (p *panel) end() int32 { return p.first + p.width }

// An update says that the rows of an earlier panel, from the given one on,
// begin with some of this panel's columns.
type update struct{ source, from int32 }

// Analyze finds the structure of the factors of m + D, whose graph is g, in the
// order of the tree or in one with about the same fill. If signs is not nil,
// diag(signs)·m must be symmetric, and only one triangle is computed. It
// allocates nothing in proportion to the fill.
func Analyze(ctx context.Context, m *sparsemat.Matrix, g *order.Graph, tree *order.Tree, signs []int8, threads int) (*Symbolic, error) {
	width := mergeColumns(tree, zerosPerNode)
	markSimplicial(tree, width)
	return analyze(ctx, m, g, bundleLeaves(g, tree, width), width, signs, threads)
}

// analyze is Analyze for supernodes of the given widths.
func analyze(ctx context.Context, m *sparsemat.Matrix, g *order.Graph, tree *order.Tree, width []int32, signs []int8, threads int) (*Symbolic, error) {
	s := &Symbolic{m: m, nnz: len(m.Value), symmetric: signs != nil}
	var nodes []supernode
	var lists []rowList
	var position, owner []int32 // the column of each unknown, and the target of each column
	for _, step := range []func(){
		func() { nodes, position, lists = s.number(tree, width) },
		func() { s.groupNeighbours(g, nodes, position) },
		func() { s.findRows(ctx, g, nodes, position, lists) },
		func() { s.cutPanels(nodes); s.orderSigns(signs) },
		func() { owner = s.targets(width); s.listUpdates(owner) },
		func() { s.listTails(owner) },
		func() { s.findOrigins(position) },
		func() { s.sortEntries(position, owner) },
		func() { s.placeEntries(position) },
		func() { s.plan = s.newSchedule(threads) },
	} {
		if step(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return s, nil
}

// Entries returns the number of values in the factors.
func (s *Symbolic) Entries() int64 {
	return int64(s.sides())*(s.stored+int64(s.columns.length())-int64(s.columns.count)) + int64(len(s.unknown))
}

// Flops returns the additions and multiplications of one factorisation.
func (s *Symbolic) Flops() float64 { return s.flops }

// Bytes returns the memory that s and one Factors hold together.
func (s *Symbolic) Bytes() int64 {
	values := int64(s.sides())*(s.stored+int64(s.columns.length())) + int64(len(s.unknown)) - int64(s.columns.count)
	// The first worker borrows the vector of the solves.
	vectors := budget.Floats(s.plan.threads, len(s.unknown))
	return s.structureBytes() + 8*values + vectors + int64(len(s.panels)) + int64(s.plan.threads)*s.workerBytes()
}

func (s *Symbolic) structureBytes() int64 {
	return bytesOf(s.unknown) + bytesOf(s.signs) + s.columns.bytes() + bytesOf(s.panels) + bytesOf(s.rows) +
		bytesOf(s.updates) + bytesOf(s.entries) + s.plan.bytes()
}

func bytesOf[T any](list []T) int64 { return budget.SizeOf[T](cap(list)) }

// sides returns how many triangular factors are computed.
func (s *Symbolic) sides() int {
	if s.symmetric {
		return 1
	}
	return 2
}

func (s *Symbolic) orderSigns(signs []int8) {
	s.signs = make([]int8, len(s.unknown))
	for j, i := range s.unknown {
		if s.signs[j] = 1; s.symmetric {
			s.signs[j] = signs[i]
		}
	}
}

func (s *Symbolic) rowsOf(p *panel) []int32 { return s.rows[p.rows:][:p.height] }

func (s *Symbolic) tailsOf(target int) []tail {
	return s.columns.tailsOf(s.columns.count + int32(target))
}

func (s *Symbolic) updatesOf(target int) []update {
	from := 0
	if target > 0 {
		from = s.panels[target-1].updates
	}
	return s.updates[from:s.panels[target].updates]
}

// countBelow returns how many of the rising rows are less than end.
func countBelow(rows []int32, end int32) int {
	for k, row := range rows {
		if row >= end {
			return k
		}
	}
	return len(rows)
}

// cutPanels divides each supernode into panels, which share its list of rows.
func (s *Symbolic) cutPanels(nodes []supernode) {
	count := 0
	for _, node := range nodes {
		count += int((node.width-1)/node.panelWidth() + 1)
	}
	s.panels = make([]panel, 0, count)
	for _, node := range nodes {
		step := node.panelWidth()
		for done := int32(0); done < node.width; done += step {
			width := min(step, node.width-done)
			p := panel{
				rows:  node.rows + int(done+width-step),
				first: node.first + done, width: width, height: node.width - done - width + node.height,
			}
			w, h := int(p.width), int(p.height)
			p.chunk, p.values = s.reserve(dense.TriangleLen(w) + w*h)
			s.panels = append(s.panels, p)
			s.workspace = max(s.workspace, p.area())
			s.widest, s.tallest = max(s.widest, w), max(s.tallest, w+h)
			s.flops += float64(s.sides()) * (sumOfSquares(w+h) - sumOfSquares(h))
		}
	}
}

// reserve finds room for a panel in a factor. A factor is in chunks so that it
// can reuse memory that the ordering has left, and so that the runtime need not
// clear the rest, which would touch it before it can be given huge pages.
func (s *Symbolic) reserve(length int) (chunk, start int32) {
	const chunkLen = 1 << 20
	if len(s.chunks) == 0 || s.chunks[len(s.chunks)-1] >= chunkLen {
		s.chunks = append(s.chunks, 0)
	}
	last := len(s.chunks) - 1
	start = int32(s.chunks[last])
	s.chunks[last] += length
	s.stored += int64(length)
	return int32(last), start
}

func sumOfSquares(n int) float64 {
	x := float64(n)
	return x * (x + 1) * (2*x + 1) / 6
}

// targets numbers the simplicial columns and then the panels, and writes to
// owner the number of the one that holds each column.
func (s *Symbolic) targets(owner []int32) []int32 {
	for j := range s.columns.count {
		owner[j] = j
	}
	for k, p := range s.panels {
		for j := p.first; j < p.end(); j++ {
			owner[j] = s.columns.count + int32(k)
		}
	}
	return owner
}

// listUpdates gives each panel its updates, in the order of their sources. That
// fixed order is why the factors do not depend on the threads.
func (s *Symbolic) listUpdates(owner []int32) {
	each := func(visit func(target *panel, u update)) {
		for source := range s.panels {
			rows := s.rowsOf(&s.panels[source])
			for from := 0; from < len(rows); {
				target := &s.panels[owner[rows[from]]-s.columns.count]
				visit(target, update{int32(source), int32(from)})
				from += countBelow(rows[from:], target.end())
			}
		}
	}
	each(func(target *panel, _ update) { target.updates++ })
	total := 0
	for k := range s.panels {
		s.panels[k].updates, total = total, total+s.panels[k].updates
	}
	s.updates = make([]update, total)
	each(func(target *panel, u update) {
		s.updates[target.updates] = u
		target.updates++
	})
}
