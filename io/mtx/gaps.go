package mtx

import (
	"cmp"
	"fmt"
)

// gaps are the lines of plain text that may be cells without a value. They may
// as well be mere layout, so they are blamed only if values are missing.
type gaps struct {
	count int
	// The first of each kind, from the likeliest cause to the least likely.
	hashes, inner, leading, trailing *Error
	hashesInside                     bool // they come after a value
}

func emptyCell(line int) *Error {
	return refuse("a cell is empty").at(line).mend("write its value, even if that is 0")
}

func hashedCell(cell []byte) *Error {
	return refuse("the cell is %s, which a spreadsheet shows for a number that does not fit", quote(cell)).
		mend("widen the column, and save the file again")
}

// note records a line whose cell is empty, or all #.
func (g *gaps) note(line int, cell []byte, afterValues bool) {
	g.count++
	switch {
	case len(cell) > 0:
		if g.hashes == nil || afterValues && !g.hashesInside {
			g.hashes, g.hashesInside = hashedCell(cell).at(line), afterValues
		}
	case !afterValues:
		g.leading = emptyCell(line) // the one nearest to the values
	case g.trailing == nil:
		g.trailing = emptyCell(line)
	}
}

// noteHeading records that a line was taken as a heading, perhaps at the cost of rows.
func (g *gaps) noteHeading(line int, quoted string, rows int) {
	g.count += rows
	g.leading = refuse("the line %s is taken as a heading", quoted).at(line).mend("if it is a row, give it one number like the others")
}

// enclose is told that a value follows.
func (g *gaps) enclose() { g.inner = cmp.Or(g.inner, g.trailing) }

// blame returns the likeliest cause of having too few values, or nil if the
// gaps do not account for it.
func (g *gaps) blame(have, want int) *Error {
	if have > want || have+g.count < want {
		return nil
	}
	gap := cmp.Or(g.hashes, g.inner, g.leading, g.trailing)
	gap.Cause += fmt.Sprintf(", which leaves fewer than %d values", want)
	return gap
}
