package mtx

// A skew-symmetric array lists the values below its diagonal. MATLAB's mmwrite
// lists the diagonal too, and only the count tells which a file does. So values
// are placed as if it were listed, and moved afterwards if it was not.

func (h Header) isSkewArray() bool { return h.Format == Array && h.Symmetry == SkewSymmetric }

// mostListed returns the most entries that a sound file with this header lists.
func (h Header) mostListed() int {
	if h.isSkewArray() {
		return h.Entries + h.Rows
	}
	return h.Entries
}

func nonzeroDiagonal(e entry) *Error {
	return refuse("the banner says skew-symmetric, but the diagonal entry (%d,%d) is %v, not zero", e.row+1, e.col+1, e.value).
		mend("write general, and list both triangles")
}

// settleDiagonal puts the values of a skew-symmetric array in their true places.
// The matrix holds the columns of the triangle as its rows.
func (c *collector) settleDiagonal() error {
	switch {
	case !c.header.isSkewArray():
		return nil
	case int(c.next.col) == c.header.Cols && c.diagonalFault != nil:
		return c.diagonalFault
	case int(c.next.col) == c.header.Cols:
		return nil
	}
	m, n := &c.m, c.m.Rows
	ptr, err := allocate[int32](&c.memory, n+1)
	if err != nil {
		return err
	}
	// The starts are the places in the file at which the two columns begin.
	column, start := 0, 0
	for placed, placedStart := 0, 0; placed < n; placed, placedStart = placed+1, placedStart+n-placed {
		index, _ := m.Row(placed)
		for k, i := range index {
			place := placedStart + int(i) - placed
			for place-start >= n-1-column {
				column, start = column+1, start+n-1-column
			}
			index[k] = int32(column + 1 + place - start)
			ptr[column+1]++
		}
	}
	accumulate(ptr)
	release(&c.memory, &m.Ptr)
	m.Ptr = ptr
	return nil
}
