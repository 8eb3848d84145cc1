package mtx

import (
	"cmp"
	"slices"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// collector gathers the entries that a file lists, in as little memory as
// their order allows: 12 bytes each while they come row after row, and 16
// once they do not.
type collector struct {
	*decoder
	keepZeros bool // of an array

	m         sparsemat.Matrix // Ptr has the starts of the rows seen so far
	rowOf     []int32          // takes the place of Ptr once unordered
	unordered bool
	// A triangle that is listed by columns is kept as its transpose.
	transposed, decided bool

	next          entry // the place of an array's next value
	lower, upper  bool  // which triangles have been seen
	crossing      entry // the first entry in the second triangle
	crossingLine  int
	diagonalFault *Error // of a skew-symmetric array, if it proves to list its diagonal
}

// store adds the entries of b.
func (c *collector) store(b *block) error {
	entries, factor := b.entries, growthFactor
	if c.header.Format == Array {
		entries, factor = c.placeValues(b), unknownGrowth
	} else if c.header.Symmetry != General {
		if err := c.checkTriangles(b); err != nil {
			return err
		}
	}
	if c.header.Symmetry != General {
		c.orient(entries)
	}
	if err := c.storeRows(entries, factor); err != nil {
		return err
	}
	if err := cmp.Or(
		grow(&c.memory, &c.m.Index, len(entries), c.header.mostListed(), factor),
		grow(&c.memory, &c.m.Value, len(entries), c.header.mostListed(), factor),
	); err != nil {
		return err
	}
	index, value := c.m.Index, c.m.Value
	for _, e := range entries {
		index, value = append(index, e.col), append(value, e.value)
	}
	c.m.Index, c.m.Value = index, value
	return nil
}

// placeValues gives an array's values their indices, and drops the zeros.
func (c *collector) placeValues(b *block) []entry {
	kept, skew := b.entries[:0], c.header.Symmetry == SkewSymmetric
	for k, e := range b.entries {
		if c.next.value = e.value; e.value != 0 || c.keepZeros {
			kept = append(kept, c.next)
		}
		if skew && c.next.row == c.next.col && e.value != 0 && c.diagonalFault == nil {
			c.diagonalFault = nonzeroDiagonal(c.next).at(b.lineOf(k))
		}
		if c.next.row++; int(c.next.row) == c.header.Rows {
			c.next.row, c.next.col = 0, c.next.col+1
			if c.header.Symmetry != General {
				c.next.row = c.next.col
			}
		}
	}
	return kept
}

// checkTriangles notes which side of the diagonal the entries lie on.
func (c *collector) checkTriangles(b *block) error {
	for k, e := range b.entries {
		if e.row == e.col {
			if e.value != 0 && c.header.Symmetry == SkewSymmetric {
				return nonzeroDiagonal(e).at(b.lineOf(k))
			}
			continue
		}
		c.lower, c.upper = c.lower || e.row > e.col, c.upper || e.row < e.col
		if c.lower && c.upper && c.crossingLine == 0 {
			c.crossing, c.crossingLine = e, b.lineOf(k)
		}
	}
	return nil
}

// orient transposes the entries of a triangle if its first ones come by columns.
func (c *collector) orient(entries []entry) {
	if !c.decided && len(entries) > 0 {
		c.decided = true
		c.transposed = c.header.Format == Array ||
			!slices.IsSortedFunc(entries, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
	}
	if c.transposed {
		for k := range entries {
			e := &entries[k]
			e.row, e.col = e.col, e.row
		}
	}
}

// storeRows records the rows of entries, which follow those in c.m.
func (c *collector) storeRows(entries []entry, factor int) error {
	stored := len(c.m.Index)
	for k := 0; k < len(entries) && !c.unordered; k++ {
		newRows := int(entries[k].row) + 1 - len(c.m.Ptr)
		if newRows == 0 {
			continue
		}
		if newRows < 0 || !c.memory.believes(int(entries[k].row), stored+k) {
			if err := c.listRows(stored+len(entries), factor); err != nil {
				return err
			}
			break
		}
		if err := grow(&c.memory, &c.m.Ptr, newRows, c.header.Rows+1, growthFactor); err != nil {
			return err
		}
		for range newRows {
			c.m.Ptr = append(c.m.Ptr, int32(stored+k))
		}
	}
	if !c.unordered {
		return nil
	}
	if err := grow(&c.memory, &c.rowOf, len(entries), c.header.mostListed(), factor); err != nil {
		return err
	}
	for _, e := range entries {
		c.rowOf = append(c.rowOf, e.row)
	}
	return nil
}

// listRows changes from row starts to a row for each stored entry.
func (c *collector) listRows(room, factor int) error {
	if err := grow(&c.memory, &c.rowOf, room, c.header.mostListed(), factor); err != nil {
		return err
	}
	row := 0
	for k := range c.m.Index {
		for row+1 < len(c.m.Ptr) && int(c.m.Ptr[row+1]) <= k {
			row++
		}
		c.rowOf = append(c.rowOf, int32(row))
	}
	c.m.Ptr, c.unordered = c.m.Ptr[:0], true
	return nil
}
