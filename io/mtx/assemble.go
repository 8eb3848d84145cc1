package mtx

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// swapWindow is how many chains of swaps run side by side, so that their
	// cache misses overlap.
	swapWindow = 64
	// pollSwaps take some milliseconds.
	pollSwaps = 1 << 18
)

// assemble reads the entries and returns the matrix that they stand for.
func (d *decoder) assemble(keepZeros bool) (*sparsemat.Matrix, error) {
	h := d.header
	c := &collector{decoder: d, keepZeros: keepZeros}
	c.m.Rows, c.m.Cols = h.Rows, h.Cols
	if err := d.readEntries(c.store); err != nil {
		return nil, err
	}
	steps := []func() error{c.groupRows, c.addRepeats, c.trim}
	if h.Symmetry != General {
		steps = []func() error{c.groupRows, c.settleDiagonal, c.addRepeats, c.checkOneTriangle, c.mirror}
	}
	for _, step := range steps {
		if err := d.ctx.Err(); err != nil {
			return nil, err
		}
		if err := step(); err != nil {
			return nil, err
		}
	}
	m := c.m // a copy, which does not keep the decoder's buffers alive
	return &m, nil
}

// groupRows completes Ptr, and moves each entry into its row.
func (c *collector) groupRows() error {
	m := &c.m
	if err := c.checkBacked(m.Rows, max(c.header.Entries, m.NNZ())); err != nil {
		return err
	}
	if cap(m.Ptr) <= m.Rows {
		if err := resize(&c.memory, &m.Ptr, m.Rows+1); err != nil {
			return err
		}
	}
	if !c.unordered {
		for len(m.Ptr) <= m.Rows {
			m.Ptr = append(m.Ptr, int32(m.NNZ()))
		}
		return nil
	}
	m.Ptr = m.Ptr[:m.Rows+1]
	clear(m.Ptr)
	for _, i := range c.rowOf {
		m.Ptr[i+1]++
	}
	accumulate(m.Ptr)
	for k, i := range c.rowOf {
		c.rowOf[k] = m.Ptr[i]
		m.Ptr[i]++
	}
	rewind(m.Ptr)
	defer release(&c.memory, &c.rowOf)
	return c.permute(c.rowOf)
}

// accumulate turns the counts in ptr[1:] into the starts of the rows.
func accumulate(ptr []int32) {
	for i := 1; i < len(ptr); i++ {
		ptr[i] += ptr[i-1]
	}
}

// rewind restores starts that were used as cursors, and so reached the next row.
func rewind(ptr []int32) {
	copy(ptr[1:], ptr)
	ptr[0] = 0
}

// permute moves entry k to place[k], in place. Each swap settles one entry.
func (c *collector) permute(place []int32) error {
	index, value, swaps := c.m.Index, c.m.Value, 0
	for from := 0; from < len(place); {
		end, before := min(from+swapWindow, len(place)), swaps
		for k := from; k < end; k++ {
			if to := place[k]; int(to) != k {
				place[k], place[to] = place[to], to
				index[k], index[to] = index[to], index[k]
				value[k], value[to] = value[to], value[k]
				swaps++
			}
		}
		for from < end && int(place[from]) == from {
			from++
		}
		if swaps/pollSwaps != before/pollSwaps && c.ctx.Err() != nil {
			return c.ctx.Err()
		}
	}
	return nil
}

// addRepeats sorts the rows and adds up entries that share a place.
func (c *collector) addRepeats() error {
	listed := c.m.NNZ()
	if c.m.Normalize(); c.m.NNZ() == listed {
		return nil
	}
	for i := range c.m.Rows {
		index, value := c.m.Row(i)
		for k, v := range value {
			if math.IsNaN(v) || math.IsInf(v, 0) && !c.AllowInf {
				row, col := i+1, int(index[k])+1
				if c.transposed {
					row, col = col, row
				}
				return refuse("the repeats of entry (%d,%d) overflow: they add up to %v", row, col, v).mend("list the entry once, or scale the data")
			}
		}
	}
	return nil
}

// trim gives up the room that repeats or an array's zeros left unused. If the
// limit has no space for the copy, the matrix serves as it is.
func (c *collector) trim() error {
	if n := c.m.NNZ(); n < cap(c.m.Value) && resize(&c.memory, &c.m.Value, n) == nil {
		return resize(&c.memory, &c.m.Index, n)
	}
	return nil
}

// checkOneTriangle refuses a pair of mirror entries: programs differ on
// whether they are added, or one is dropped.
func (c *collector) checkOneTriangle() error {
	if !c.lower || !c.upper {
		return nil
	}
	has := func(i, j int32) bool {
		index, _ := c.m.Row(int(i))
		_, found := slices.BinarySearch(index, j)
		return found
	}
	both := func(i, j int32, line int) error {
		return refuse("the banner says %s, but the file lists both (%d,%d) and (%d,%d)", c.header.Symmetry, i+1, j+1, j+1, i+1).
			at(line).mend("write general in the banner, or list one triangle only")
	}
	if e := c.crossing; has(e.row, e.col) && has(e.col, e.row) {
		return both(e.row, e.col, c.crossingLine)
	}
	for i := range int32(c.m.Rows) {
		index, _ := c.m.Row(int(i))
		for _, j := range index {
			if j < i && has(j, i) {
				return both(i, j, c.bannerLine)
			}
		}
	}
	return nil
}

// mirror replaces a triangle by the whole matrix. It moves the values first and
// then the indices, which fit where the triangle's values were.
func (c *collector) mirror() (err error) {
	half := &c.m
	whole := sparsemat.Matrix{Rows: half.Rows, Cols: half.Cols}
	if whole.Ptr, err = allocate[int32](&c.memory, half.Rows+1); err != nil {
		return err
	}
	entries := countMirrored(whole.Ptr, half)
	if entries > sparsemat.MaxSize {
		return refuse("mirrored, the matrix has %d entries, past the limit of %d", entries, sparsemat.MaxSize).at(c.sizeLine)
	}
	if whole.Value, err = allocate[float64](&c.memory, int(entries)); err != nil {
		return err
	}
	own, mirrored := 1.0, 1.0
	if c.header.Symmetry == SkewSymmetric {
		if mirrored = -1; c.transposed {
			own, mirrored = -1, 1
		}
	}
	mirrorValues(&whole, half, own, mirrored)
	release(&c.memory, &half.Value)
	if err := c.ctx.Err(); err != nil {
		return err
	}
	if whole.Index, err = allocate[int32](&c.memory, int(entries)); err != nil {
		return err
	}
	mirrorIndices(&whole, half)
	release(&c.memory, &half.Index)
	release(&c.memory, &half.Ptr)
	if c.lower && c.upper { // only a true triangle gives sorted rows
		whole.Normalize()
	}
	c.m = whole
	return nil
}

// countMirrored sets ptr to the row starts of the whole, and returns its entries.
func countMirrored(ptr []int32, half *sparsemat.Matrix) int64 {
	entries := int64(half.NNZ())
	for i := range half.Rows {
		index, _ := half.Row(i)
		ptr[i+1] += int32(len(index))
		for _, j := range index {
			if int(j) != i {
				ptr[j+1]++
				entries++
			}
		}
	}
	accumulate(ptr)
	return entries
}

func mirrorValues(whole, half *sparsemat.Matrix, own, mirrored float64) {
	cursor, dst := whole.Ptr, whole.Value
	for i := range half.Rows {
		index, value := half.Row(i)
		at := cursor[i]
		cursor[i] += int32(len(index))
		for k, j := range index {
			if int(j) == i {
				dst[int(at)+k] = value[k]
				continue
			}
			dst[int(at)+k], dst[cursor[j]] = own*value[k], mirrored*value[k]
			cursor[j]++
		}
	}
	rewind(cursor)
}

func mirrorIndices(whole, half *sparsemat.Matrix) {
	cursor, dst := whole.Ptr, whole.Index
	for i := range int32(half.Rows) {
		index := half.Index[half.Ptr[i]:half.Ptr[i+1]]
		cursor[i] += int32(copy(dst[cursor[i]:], index))
		for _, j := range index {
			if j != i {
				dst[cursor[j]] = i
				cursor[j]++
			}
		}
	}
	rewind(cursor)
}
