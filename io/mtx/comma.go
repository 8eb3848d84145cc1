package mtx

import (
	"bytes"
	"regexp"
	"strconv"
)

var (
	// grouped matches a number whose comma may mark thousands.
	grouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
	// pair matches a line that is either two numbers or one with a decimal comma.
	pair = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)?$`)
)

// commas weighs what the commas of plain text mean. They are decimal only if
// some cell can mean nothing else, and no cell has a point.
type commas struct {
	first            *Error // for the first cell that holds one
	decimal, pointed bool

	pairs     int    // lines that match pair, and were read as one value
	firstPair []byte // a copy
	numbered  bool   // the pairs start with 0, 1, 2, … or 1, 2, 3, …
	origin    int    // the first of those numbers
	parting   bool   // a comma elsewhere can only be a separator
}

// parse is parseValue for a cell that may have a decimal comma.
func (c *commas) parse(cell []byte, line int, allowInf bool) (float64, *Error) {
	c.pointed = c.pointed || bytes.IndexByte(cell, '.') >= 0
	value, fault := parseValue(cell, allowInf)
	if fault == nil {
		return value, nil
	}
	if fault.Line = line; bytes.Count(cell, []byte(",")) != 1 {
		return 0, fault
	}
	value, other := parseValue(bytes.Replace(cell, []byte(","), []byte("."), 1), allowInf)
	if other != nil {
		return 0, fault
	}
	if c.first == nil {
		c.first = fault
	}
	c.decimal = c.decimal || !grouped.Match(cell)
	return value, nil
}

func (c *commas) notePair(line []byte) {
	left, _, _ := bytes.Cut(line, []byte(","))
	number, err := strconv.Atoi(string(left))
	if c.pairs == 0 {
		c.firstPair, c.origin, c.numbered = bytes.Clone(line), number, number == 0 || number == 1
	}
	c.numbered = c.numbered && err == nil && number == c.origin+c.pairs
	c.pairs++
}

// doubt returns a refusal unless the commas in that many rows can only be decimal.
func (c *commas) doubt(rows int) *Error {
	switch {
	case c.first == nil:
		return nil
	case c.pointed, !c.decimal, c.pairs > 0 && c.parting:
		return c.first
	case c.numbered && c.pairs == rows && rows > 1:
		return refuse("the comma in %s may mark decimals, or follow a row number", quote(c.firstPair)).at(c.first.Line).
			mend("use a point for decimals, or remove the row numbers")
	}
	return nil
}
