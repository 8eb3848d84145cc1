package mtx

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"unicode"
	"unicode/utf8"

	"github.com/sparselcp/sparselcp/sparsemat"
)

var (
	// valueWord matches words that stand for a value, or a missing one, and so
	// are no heading.
	valueWord = regexp.MustCompile(`(?i)^(inf|infinity|nan|na|n/a|null|none|true|false|#[a-z][a-z/0]*[!?]|#n/a|#nv)$`)
	// looseNumber matches a number that is not part of a name.
	looseNumber = regexp.MustCompile(`[ \t,;:="][+-]?\.?\d`)
	// grouped matches a number whose comma may mark thousands.
	grouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// textReader reads a vector that has no banner: one row or one column of
// numbers, after any headings.
type textReader struct {
	*decoder
	values []float64
	rows   int
	wide   *Error // set once a line has several values, for when another follows

	// A comma within a cell is a decimal one only if some cell can mean nothing
	// else, and no cell has a point.
	firstComma           *Error
	plainComma, anyPoint bool
}

func (d *decoder) plainText() ([]float64, error) {
	t := textReader{decoder: d}
	for {
		line, err := d.lines.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = t.readLine(line)
		}
		if err != nil {
			return nil, err
		}
	}
	if t.firstComma != nil && (t.anyPoint || !t.plainComma) {
		return nil, t.firstComma
	}
	if len(t.values) == 0 {
		return nil, refuse("the file has neither a MatrixMarket banner nor a line of numbers").mend("give one row or one column of numbers")
	}
	d.header.Rows, d.header.Entries = len(t.values), len(t.values)
	err := resize(&d.memory, &t.values, len(t.values))
	return t.values, err
}

func (t *textReader) readLine(line []byte) error {
	line = bytes.Trim(withoutComment(line), " \t\f\v\x1a")
	separators, before := separatorsOf(line), len(t.values)
	line = bytes.TrimRight(line, ",; \t") // spreadsheets pad with empty cells
	if len(line) == 0 || t.rows == 0 && len(bytes.Trim(line, `",;`)) == 0 {
		return nil
	}
	if t.rows == 0 && isHeading(line) {
		if looseNumber.Match(line[:min(len(line), commentBytes)]) {
			t.warn(t.lines.number, "the line "+quote(line)+" is taken as a heading, though it holds a number")
		}
		return nil
	}
	for rest := line; len(rest) > 0; {
		var cell []byte
		cell, rest = cutCell(rest, separators)
		if err := t.readCell(cell); err != nil {
			return err
		}
	}
	if t.rows++; len(t.values) > before+1 && t.wide == nil {
		t.wide = refuse("the line %s has %d values, and is not the only line", quote(line), len(t.values)-before).at(t.lines.number).
			mend("give one row or one column, use a point for decimals, or " + bannerMend)
	}
	if t.rows > 1 && t.wide != nil {
		return t.wide
	}
	return nil
}

func (t *textReader) readCell(cell []byte) error {
	if len(cell) == 0 {
		return refuse("a cell is empty").at(t.lines.number).mend("write its value, even if that is 0")
	}
	t.anyPoint = t.anyPoint || bytes.IndexByte(cell, '.') >= 0
	value, fault := parseValue(cell, t.AllowInf)
	if fault != nil && bytes.Count(cell, []byte(",")) == 1 {
		if t.firstComma == nil {
			t.firstComma = fault.at(t.lines.number)
		}
		t.plainComma = t.plainComma || !grouped.Match(cell)
		if pointed, other := parseValue(bytes.Replace(cell, []byte(","), []byte("."), 1), t.AllowInf); other == nil {
			value, fault = pointed, nil
		}
	}
	if fault != nil {
		return fault.at(t.lines.number)
	}
	if len(t.values) == sparsemat.MaxSize {
		return refuse("the file has more values than the limit of %d", sparsemat.MaxSize)
	}
	if err := grow(&t.memory, &t.values, 1, sparsemat.MaxSize, unknownGrowth); err != nil {
		return err
	}
	t.values = append(t.values, value)
	return nil
}

// withoutComment cuts line at a % or # that starts a word, unless that word is a
// spreadsheet's mark for a value that it could not compute.
func withoutComment(line []byte) []byte {
	for k, c := range line {
		if (c == '%' || c == '#') && (k == 0 || isBlank(line[k-1])) {
			if word, _ := cutCell(line[k:], ",; \t"); !valueWord.Match(word) {
				return line[:k]
			}
		}
	}
	return line
}

// isHeading reports whether line starts with a word that is not a value. A
// byte of an unknown code page counts as a letter.
func isHeading(line []byte) bool {
	word, _ := cutCell(bytes.TrimLeft(line, `,;"' `), ",; \t\"'")
	first, _ := utf8.DecodeRune(word)
	return len(word) > 0 && (unicode.IsLetter(first) || first == utf8.RuneError) && !valueWord.Match(word)
}

// separatorsOf returns the characters that part the cells of line. Commas do so
// only where nothing else does.
func separatorsOf(line []byte) string {
	if bytes.IndexByte(line, ';') >= 0 {
		return ";"
	}
	for k := 1; k < len(line); k++ {
		if isBlank(line[k]) && !isBlank(line[k-1]) && line[k-1] != ',' && line[skipBlanks(line, k)] != ',' {
			return " \t"
		}
	}
	return ","
}

// cutCell returns the first cell of line, without quotes or blanks around it.
func cutCell(line []byte, separators string) (cell, rest []byte) {
	line = bytes.TrimLeft(line, " \t")
	from := 0
	if len(line) > 0 && line[0] == '"' {
		from = 1 + max(0, bytes.IndexByte(line[1:], '"'))
	}
	if k := bytes.IndexAny(line[from:], separators); k >= 0 {
		line, rest = line[:from+k], line[from+k+1:]
	}
	return bytes.Trim(line, " \t\""), rest
}
