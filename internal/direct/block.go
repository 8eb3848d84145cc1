package direct

import (
	"cmp"
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/dense"
)

const (
	// blockPivots is how many pivots are applied to a front at once. More make
	// that product faster, and the trial of each row slower.
	blockPivots = 48
	// blockCols is how many columns of U are packed at once.
	blockCols = 192
)

// A block holds pivots that have been taken but not yet applied to the front.
// Only a row that is tried as the next pivot row is brought up to date.
type block struct {
	count  int
	pivots [blockPivots]float64
	l      []float64 // their rows of L, blockPivots apart
	u      []float64 // their rows of U without the diagonal, then the candidate

	multipliers [blockPivots]float64 // the candidate's row of L·D
	ut          []float64
	counting    []int32 // 0, 1, 2, …
	offsets     []int32
	strips      []float64
}

// fit makes room for the work on a front.
func (b *block) fit(account *budget.Budget, f *front) error {
	b.count = 0
	most := min(f.summed, blockPivots)
	err := cmp.Or(resize(account, &b.u, most*f.Rows), resize(account, &b.ut, most*f.Rows), resize(account, &b.l, most*blockPivots),
		resize(account, &b.strips, dense.Padded(most)*dense.Padded(min(f.Cols, blockCols))),
		resize(account, &b.counting, min(f.Rows, blockPivots)), resize(account, &b.offsets, min(f.Rows, dense.RowBlock)))
	for k := range b.counting {
		b.counting[k] = int32(k)
	}
	for k := range b.offsets {
		b.offsets[k] = int32(k * f.Stride)
	}
	return err
}

// upper returns the rows of U so far, and the candidate.
func (b *block) upper(f *front) dense.Block {
	size := f.Cols - f.done
	return dense.Block{Data: b.u, Rows: b.count + 1, Cols: size, Stride: size}
}

// candidate returns row i of the front, as the block's pivots would leave it.
func (b *block) candidate(f *front, i int) []float64 {
	u := b.upper(f)
	row, y := u.Row(b.count), b.multipliers[:b.count]
	copy(row, f.Row(i)[f.done:])
	copy(y, row)
	for k, v := range y {
		if v == 0 {
			continue
		}
		for j, entry := range u.Row(k)[k+1 : len(y)] {
			y[k+1+j] -= v * entry
		}
	}
	dense.Gather(row, b.u, b.counting[:b.count], y)
	return row
}

// accept makes the candidate, which is row i of the front, the next pivot row.
// The pivot is at the given place in it.
func (p *Pivoted) accept(ctx context.Context, i, place int) error {
	f, b := &p.front, &p.block
	k, u := b.count, b.upper(f)
	f.swapRows(f.done+k, i)
	f.swapCols(f.done+k, f.done+place)
	swapCols(u, k, place)
	row := u.Row(k)
	if p.regularization.rejects(row[k]) {
		row[k] = p.regularization.Replacement
		p.perturbed++
	}
	pivot, inverse := invert(row[k])
	b.pivots[k] = pivot
	clear(row[:k+1])
	for j := k + 1; j < len(row); j++ {
		row[j] = dense.Flush(row[j] * inverse)
	}
	l := b.l[k*blockPivots:][:k]
	copy(l, b.multipliers[:k])
	divide(l, b.pivots[:k])
	if b.count++; b.count < blockPivots {
		return nil
	}
	return p.flush(ctx)
}

// flush stores the block as a step, and applies it to the rest of the front.
func (p *Pivoted) flush(ctx context.Context) error {
	f, b := &p.front, &p.block
	width, size := b.count, f.Rows-f.done
	if width == 0 {
		return ctx.Err()
	}
	s, err := p.newStep(width, size-width)
	if err != nil {
		return err
	}
	ut := dense.Block{Data: b.ut, Rows: size, Cols: width, Stride: width}
	for k := range width {
		for j, v := range b.u[k*size:][:size] {
			ut.Data[j*width+k] = v
		}
	}
	copy(s.pivots(), b.pivots[:width])
	cols, triangle, below := s.side(upper)
	copy(cols, f.cols[f.done:])
	dense.PackTriangle(triangle, ut)
	copy(below, ut.Data[width*width:])
	rows, triangle, below := s.side(lower)
	copy(rows, f.rows[f.done:])
	dense.PackTriangle(triangle, dense.Block{Data: b.l, Rows: width, Cols: width, Stride: blockPivots})
	if size > width {
		l := dense.Block{Data: below, Rows: size - width, Cols: width, Stride: width}
		b.findL(l, f, ut)
		b.update(f, l, ut)
	}
	f.done, b.count = f.done+width, 0
	return ctx.Err()
}

func (p *Pivoted) newStep(width, height int) (s step, err error) {
	s.width = width
	if s.index, err = p.indices.take(p.account, 2*(width+height)); err != nil {
		return s, err
	}
	if s.values, err = p.values.take(p.account, width*(width+2*height)); err != nil {
		return s, err
	}
	p.entries += int64(len(s.values))
	return s, push(p.account, &p.steps, s)
}

// findL computes the rows of L that lie below the block's pivots.
func (b *block) findL(l dense.Block, f *front, ut dense.Block) {
	c := dense.Block{Data: f.Data[(f.done+b.count)*f.Stride+f.done:], Rows: l.Rows, Cols: b.count, Stride: f.Stride}
	for col := 0; col < b.count; col += dense.Lanes {
		var pivots dense.Pivots
		size := min(dense.Lanes, b.count-col)
		for j := range size {
			_, pivots.Inverse[j] = invert(b.pivots[col+j])
			for k, v := range ut.Row(col + j)[col : col+j] {
				pivots.Upper[k][j] = v
			}
		}
		if col > 0 {
			dense.Pack(b.strips, ut.Data[col*ut.Stride:], ut.Stride, dense.FirstLanes(size), b.pivots[:col])
		}
		dense.Eliminate(l, c, col, b.strips, &pivots)
	}
}

// update subtracts L·D·U from the rest of the front.
func (b *block) update(f *front, l, ut dense.Block) {
	var room [blockCols / dense.Lanes]int32
	for left := b.count; left < ut.Rows; left += blockCols {
		windows := room[:0]
		for j := left; j < min(left+blockCols, ut.Rows); j += dense.Lanes {
			strip := b.strips[len(windows)*dense.StripLen(b.count):]
			dense.Pack(strip, ut.Data[j*ut.Stride:], ut.Stride, dense.FirstLanes(ut.Rows-j), b.pivots[:b.count])
			windows = append(windows, int32(f.done+j))
		}
		for top := 0; top < l.Rows; top += dense.RowBlock {
			part := l.Slice(top, min(top+dense.RowBlock, l.Rows))
			dense.Update(f.Data[(f.done+b.count+top)*f.Stride:], b.offsets[:part.Rows], windows, part, b.strips)
		}
	}
}
