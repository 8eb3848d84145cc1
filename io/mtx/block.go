package mtx

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/sparselcp/sparselcp/internal/pages"
)

// entry is one line of data. Its indices count from 0, and are unset for an array.
type entry struct {
	row, col int32
	value    float64
}

// grammar is what a line of data must look like.
type grammar struct {
	indices    int // 0, 1 or 2
	hasValue   bool
	allowInf   bool
	rows, cols int
}

// block is a run of whole lines, and what they hold.
type block struct {
	text      []byte
	entries   []entry
	lines     int    // that were parsed
	fault     *Error // in the line after those
	firstLine int    // the number of the first line in the file
}

// parse fills in b from its text, as far as the first faulty line.
func (b *block) parse(g *grammar) {
	if most := min(bytes.Count(b.text, []byte("\n")), len(b.text)/2); most > cap(b.entries) {
		b.entries = pages.Make[entry](most + most/8)[:0] // the spare eighth serves the next blocks too
	}
	text, entries, lines := b.text, b.entries[:0], 0
	b.fault = nil
	for p := 0; p < len(text); lines++ {
		e, next := g.scanLine(text, p)
		if next > 0 {
			entries, p = append(entries, e), next
			continue
		}
		line := text[p : p+bytes.IndexByte(text[p:], '\n')]
		var words [3][]byte
		if count := splitWords(words[:], line); count > 0 {
			if e, b.fault = g.parseWords(line, &words, count); b.fault != nil {
				break
			}
			entries = append(entries, e)
		}
		p += len(line) + 1
	}
	b.entries, b.lines = entries, lines
}

// lineOf returns the number of the line that holds b.entries[k].
func (b *block) lineOf(k int) int {
	number := b.firstLine
	for line := range bytes.Lines(b.text) {
		if splitWords(nil, line[:len(line)-1]) > 0 {
			if k--; k < 0 {
				break
			}
		}
		number++
	}
	return number
}

// scanLine is the fast path, for a sound and ordinary line at text[p:]. It
// returns the start of the next line, or 0 to leave this one to parseWords.
func (g *grammar) scanLine(text []byte, p int) (e entry, next int) {
	p = skipBlanks(text, p)
	if g.indices > 0 {
		row, end := scanWhole(text, p)
		if uint(row-1) >= uint(g.rows) || text[end] > ' ' {
			return e, 0
		}
		e.row, p = int32(row-1), skipBlanks(text, end)
	}
	if g.indices > 1 {
		col, end := scanWhole(text, p)
		if uint(col-1) >= uint(g.cols) || text[end] > ' ' {
			return e, 0
		}
		e.col, p = int32(col-1), skipBlanks(text, end)
	}
	e.value = 1
	if g.hasValue {
		var ok bool
		if e.value, p, ok = scanFloat(text, p); !ok {
			return e, 0
		}
		p = skipBlanks(text, p)
	}
	if text[p] != '\n' {
		return e, 0
	}
	return e, p + 1
}

func skipBlanks(text []byte, p int) int {
	for isBlank(text[p]) {
		p++
	}
	return p
}

// parseWords reads any line of data, of count words, or says what is wrong with it.
func (g *grammar) parseWords(line []byte, words *[3][]byte, count int) (e entry, err *Error) {
	want := g.indices
	if g.hasValue {
		want++
	}
	if count != want {
		return e, refuse("the line %s has %d %s, not %d", quote(bytes.TrimSpace(line)), count, plural(count, "item", "items"), want).mend(g.lineMend())
	}
	if g.indices > 0 {
		e.row, err = parseIndex(words[0], "row", g.rows)
	}
	if g.indices > 1 && err == nil {
		e.col, err = parseIndex(words[1], "column", g.cols)
	}
	e.value = 1
	if g.hasValue && err == nil {
		e.value, err = parseValue(words[g.indices], g.allowInf)
	}
	return e, err
}

func (g *grammar) lineMend() string {
	indices := [...]string{1: "an index", 2: "a row index, a column index"}[g.indices]
	switch {
	case g.indices == 0:
		return "an array has one value on each line, column after column"
	case g.hasValue:
		return "each line must have " + indices + " and a value, with blanks between"
	}
	return "each line must have " + indices + " and no value, since the banner says pattern"
}

func parseIndex(word []byte, name string, size int) (int32, *Error) {
	index, err := strconv.ParseInt(string(word), 10, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return 0, refuse("the %s index %s is not written as a whole number", name, quote(word)).mend("write indices in digits alone")
	case index < 1:
		return 0, refuse("the %s index is %s", name, quote(word)).mend("indices start at 1")
	case index > int64(size):
		return 0, refuse("the %s index %s is out of range: the size line gives %d %s", name, quote(word), size, plural(size, name, name+"s")).
			mend("correct the index or the size line")
	}
	return int32(index - 1), nil
}

func plural(count int, one, many string) string {
	if count == 1 {
		return one
	}
	return many
}
