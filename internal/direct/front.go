package direct

import (
	"cmp"

	"github.com/sparselcp/sparselcp/internal/dense"
)

// A front is the dense matrix in which one node is eliminated. Its rows and its
// columns are in the order: delayed by its children, its own, the rest. Pinned
// ones are left out.
type front struct {
	dense.Block
	rows, cols   []int32 // the row or column of M + D at each place
	rowAt, colAt []int32 // the reverse, until the first exchange
	own          int     // how many are the node's own
	summed       int     // how many are fully summed, so may be pivots
	done         int     // how many have been eliminated
}

// A contribution is what is left of a front, waiting for the parent.
type contribution struct {
	parent              int32
	delayed             int
	rows, cols          []int32
	values              []float64
	valueMark, listMark arenaMark // the arenas before it
}

type contributions struct {
	list    []contribution
	values  arena[float64]
	indices arena[int32]
}

// pop removes the contributions to a node. They stay valid until the next push.
func (s *contributions) pop(parent int32) []contribution {
	from := len(s.list)
	for from > 0 && s.list[from-1].parent == parent {
		from--
		s.values.top, s.indices.top = s.list[from].valueMark, s.list[from].listMark
	}
	popped := s.list[from:]
	s.list = s.list[:from]
	return popped
}

// openFront sums in the front all that the children of a node have left to it.
func (p *Pivoted) openFront(k int32) error {
	n, f := &p.nodes[k], &p.front
	most := p.plannedSize(n) + n.delayed
	if err := cmp.Or(resize(p.account, &f.rows, most), resize(p.account, &f.cols, most)); err != nil {
		return err
	}
	children := p.stack.pop(k)
	f.rows, f.cols = f.rows[:0], f.cols[:0]
	for _, c := range children {
		f.rows, f.cols = append(f.rows, c.rows[:c.delayed]...), append(f.cols, c.cols[:c.delayed]...)
	}
	for j := n.first; j < n.end; j++ {
		p.include(j)
	}
	f.done, f.summed, f.own = 0, len(f.rows), len(f.rows)-n.delayed
	for _, j := range p.rowsUnder(n) {
		p.include(j)
	}
	n.delayed, n.waiting = 0, 0

	// A window may start at any column, so the last may overhang.
	f.Rows, f.Cols, f.Stride = len(f.rows), len(f.rows), len(f.rows)+dense.Lanes
	if err := cmp.Or(resize(p.account, &f.Data, f.Rows*f.Stride), p.block.fit(p.account, f)); err != nil {
		return err
	}
	clear(f.Data)
	for at := range f.rows {
		f.rowAt[f.rows[at]], f.colAt[f.cols[at]] = int32(at), int32(at)
	}
	for _, c := range children {
		f.add(c)
	}
	return nil
}

func (p *Pivoted) include(j int32) {
	if f := &p.front; !p.pinned(j) {
		f.rows, f.cols = append(f.rows, j), append(f.cols, j)
	}
}

// add uses up c: it turns its columns into places.
func (f *front) add(c contribution) {
	places := c.cols
	for k, j := range places {
		places[k] = f.colAt[j]
	}
	for k, i := range c.rows {
		row, values := f.Row(int(f.rowAt[i])), c.values[k*len(places):][:len(places)]
		for l, at := range places {
			row[at] += values[l]
		}
	}
}

// assemble adds the entries of M + D that first appear in the front of n.
func (p *Pivoted) assemble(n *node) {
	f := &p.front
	for k := int(n.panel); k >= 0 && p.panels[k].first >= n.first; k-- {
		p.assemblePanel(k)
	}
	for j := n.first; j < n.end; j++ {
		if !p.pinned(j) {
			*f.entry(j, j) += p.d[p.unknown[j]]
		}
	}
}

// assemblePanel adds the entries of M that belong to panel k. It works back from
// their places in a workspace to their rows and columns.
func (p *Pivoted) assemblePanel(k int) {
	f, panel := &p.front, &p.panels[k]
	rows, stride, size := p.rowsOf(panel), uint32(panel.stride()), panel.width+panel.height
	for _, e := range p.entriesOf(k) {
		offset, value := uint32(e.offset()), e.value(p.m.Value)
		line, near := int32(offset/stride), panel.first+int32(offset%stride)
		inLower := line >= size
		if inLower {
			line -= size
		}
		far := panel.first + line
		if line >= panel.width {
			far = rows[line-panel.width]
		}
		if p.pinned(near) || p.pinned(far) {
			continue
		}
		if !inLower {
			*f.entry(near, far) += value * float64(p.signs[near])
		}
		if inLower || p.symmetric && far != near {
			*f.entry(far, near) += value * float64(p.signs[far])
		}
	}
}

func (f *front) entry(row, col int32) *float64 {
	return &f.Data[int(f.rowAt[row])*f.Stride+int(f.colAt[col])]
}

// leaveTo puts what is left of the front on the stack.
func (p *Pivoted) leaveTo(parent int32) error {
	f, s := &p.front, &p.stack
	size := f.Rows - f.done
	c := contribution{parent: parent, delayed: f.summed - f.done, valueMark: s.values.top, listMark: s.indices.top}
	index, err := s.indices.take(p.account, 2*size)
	if err != nil {
		return err
	}
	if c.values, err = s.values.take(p.account, size*size); err != nil {
		return err
	}
	c.rows, c.cols = index[:size], index[size:]
	copy(c.rows, f.rows[f.done:])
	copy(c.cols, f.cols[f.done:])
	for i := range size {
		copy(c.values[i*size:], f.Row(f.done + i)[f.done:])
	}
	p.nodes[parent].delayed += c.delayed
	p.nodes[parent].waiting += size * size
	return push(p.account, &s.list, c)
}

func (f *front) swapRows(a, b int) {
	if a == b {
		return
	}
	f.rows[a], f.rows[b] = f.rows[b], f.rows[a]
	first, second := f.Row(a), f.Row(b)
	for j := range first {
		first[j], second[j] = second[j], first[j]
	}
}

func (f *front) swapCols(a, b int) {
	f.cols[a], f.cols[b] = f.cols[b], f.cols[a]
	swapCols(f.Slice(f.done, f.Rows), a, b)
}

func swapCols(m dense.Block, a, b int) {
	for i := 0; i < m.Rows && a != b; i++ {
		row := m.Row(i)
		row[a], row[b] = row[b], row[a]
	}
}
