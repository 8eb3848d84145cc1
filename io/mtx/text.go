package mtx

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// titleLines is the most that can come before a column of numbers and be
	// mistaken for names with their values.
	titleLines = 100
	// textSurplus values too many are counted, so that a near miss is told exactly.
	textSurplus = 1 << 10
	// progressLines take some milliseconds to read.
	progressLines = 1 << 16
	tableMend     = "give one row or one column, use a point for decimals, or " + bannerMend
)

var (
	// looseNumber matches a number that is not part of a name.
	looseNumber = regexp.MustCompile(`[ \t,;:="][+-]?\.?\d`)
	// indexHeading matches the heading that pandas or R writes over row names.
	indexHeading = regexp.MustCompile(`^("")?[,;]`)
	// unnamedSeries is that heading if the values have no name either.
	unnamedSeries = regexp.MustCompile(`^[,;]0$`)
	// totalRow matches the row that a spreadsheet adds below a table.
	totalRow = regexp.MustCompile(`(?i)^"?(grand )?(total|sum)"?[,;\t]`)
	// nameOrComma matches a line that reads both as "x 1" with 5 and as x with 1,5.
	nameOrComma = regexp.MustCompile(`^[^",;\t]* [+-]?\d+,\d+$`)
)

// textReader reads a vector that has no banner: one row or one column of
// numbers, after any headings, and perhaps beside names.
type textReader struct {
	*decoder
	keep bool // the values, and not just their count
	table
	values  []float64
	heading heading
	gaps    gaps
	number  int // of the line in hand
}

// table is what is known of the rows so far.
type table struct {
	rows, count int
	separators  string // of the last row
	wide        *Error // set once a row has several values, for when another follows
	commas      commas

	// Rows that start with a name prove to be titles if bare numbers follow, so
	// a fault in them is held back.
	named     bool
	firstLine int
	firstRow  string // quoted
	fault     error
}

// heading describes the last line before the rows.
type heading struct {
	line      int
	quoted    string
	mayBeRow  bool   // it may be a name that lacks its value
	separator string // empty if it has one cell
	overIndex bool   // the first column holds names, even if they are numbers
}

// plainText reads the rest of the file, and notes its length in the header.
func (d *decoder) plainText(keep bool) ([]float64, error) {
	t := textReader{decoder: d, keep: keep}
	if d.blankLine > 0 {
		t.gaps.note(d.blankLine, nil, false)
	}
	for {
		t.number = d.lines.number + 1
		line, err := d.lines.next()
		switch {
		case errors.Is(err, io.EOF):
			return t.finish()
		case errors.Is(err, errLongLine):
			err = t.readLongLine()
		case err == nil:
			err = t.readLine(line)
		}
		if err != nil {
			return nil, err
		}
		if d.Progress != nil && t.number%progressLines == 0 {
			d.Progress(d.source.done, d.source.size)
		}
	}
}

func (t *textReader) finish() ([]float64, error) {
	if t.fault != nil {
		return nil, t.fault
	}
	if row := t.commas.firstPair; t.rows == 1 && row != nil && t.Length != 1 {
		t.number = t.commas.first.Line
		t.table, t.values = table{}, t.values[:0]
		if err := t.readRow(row, ","); err != nil {
			return nil, err
		}
	}
	if err := t.commas.doubt(t.rows); err != nil {
		return nil, err
	}
	if err := t.checkCount(); err != nil {
		return nil, err
	}
	if t.commas.pairs == t.rows && t.rows > 0 {
		t.warn(t.commas.first.Line, "the comma in "+quote(t.commas.firstPair)+", and in each line after it, is taken to mark decimals, not two columns")
	}
	t.header.Rows, t.header.Entries = t.count, t.count
	if len(t.values) == cap(t.values) {
		return t.values, nil
	}
	err := resize(&t.memory, &t.values, t.count)
	return t.values, err
}

func (t *textReader) checkCount() error {
	if t.count == 0 {
		return refuse("the file has neither a MatrixMarket banner nor a line of numbers").mend("give one row or one column of numbers")
	}
	if !t.ExactLength {
		// No length can show that a value was lost.
		if t.gaps.hashesInside {
			return t.gaps.hashes
		}
		if gap := cmp.Or(t.gaps.inner, t.gaps.leading); gap != nil {
			t.warn(gap.Line, "the line is passed over, though it may stand for a missing value")
		}
		return nil
	}
	if t.count == t.Length {
		return nil
	}
	if gap := t.gaps.blame(t.count, t.Length); gap != nil {
		return gap
	}
	return &LengthError{Rows: t.count, Cols: 1, Want: t.Length}
}

// readLine takes a line that is still followed by its '\n' in memory.
func (t *textReader) readLine(line []byte) error {
	if t.rows > 1 && !t.named { // the fast path, for a plain column
		text := line[:len(line)+1]
		if value, end, ok := scanFloat(text, skipBlanks(text, 0)); ok && skipBlanks(text, end) == len(line) {
			t.commas.pointed = t.commas.pointed || bytes.IndexByte(line, '.') >= 0
			t.rows++
			t.gaps.enclose()
			return t.add(value)
		}
	}
	padded := bytes.Trim(withoutComment(line), " \t\f\v\x1a")
	cells := bytes.TrimRight(padded, padding)
	if content := bytes.Trim(cells, `",;`); len(bytes.Trim(content, "#")) == 0 {
		if len(padded) > 0 || len(bytes.TrimSpace(line)) == 0 { // a comment is no cell
			t.gaps.note(t.number, content, t.rows > 0)
		}
		return nil
	}
	separators, rows := separatorsOf(padded), t.rows
	if separators == "," && t.ExactLength && t.heading.separator != "," && pair.Match(padded) {
		t.dropTitles()
		t.commas.notePair(padded)
		separators = ";"
	} else if separators == "," && len(cells) < len(padded) {
		t.commas.parting = true
	}
	err := t.readCells(cells, separators)
	if rows == 0 && t.count > 1 && (len(cells) < len(padded) || bytes.Contains(cells, []byte("\t\t"))) {
		t.gaps.note(t.number, nil, true) // a lone row may end in an empty cell, or have one between tabs
	}
	return err
}

// readCells takes a line, or the start of a long one, as a heading or a row.
func (t *textReader) readCells(line []byte, separators string) error {
	if t.rows > 0 && !t.named {
		return t.readRow(t.beforeName(line), separators)
	}
	if t.heading.overIndex {
		if _, rest := cutCell(line, t.heading.separator); rest != nil {
			return t.readNamedRow(line, rest, t.heading.separator)
		}
	}
	if !startsWithName(line) && (t.rows > 0 || !unnamedSeries.Match(line)) {
		t.dropTitles()
		return t.readRow(t.beforeName(line), separators)
	}
	values := afterNames(line, separators)
	isHeading := len(values) == 0 || indexHeading.Match(line)
	if t.rows == 1 && t.heading.separator != t.separators && (isHeading || separators != t.separators) {
		t.dropTitles()
		t.gaps.noteHeading(t.number, quote(line), 1)
	}
	if t.rows == 0 && (isHeading || !startsWithNumber(values)) {
		t.readHeading(line, separators)
		return nil
	}
	if len(values) == 0 {
		_, values = cutCell(line, separators)
	}
	if t.rows == 0 && t.heading.separator != "," && nameOrComma.Match(line) {
		t.warn(t.number, "the comma in "+quote(line)+" is taken to end a name, not to mark decimals")
	}
	return t.readNamedRow(line, values, separators)
}

// startsWithNumber reports whether the first word of text is meant as a value.
func startsWithNumber(text []byte) bool {
	word, _ := cutCell(text, padding)
	word = bytes.TrimLeft(word, "+-.")
	return len(word) > 0 && (word[0]-'0' <= 9 || word[0] == '#' || valueWord.Match(word))
}

func (t *textReader) readHeading(line []byte, separators string) {
	second := t.heading.separator != ""
	t.heading = heading{line: t.number, quoted: quote(line), mayBeRow: true}
	if _, rest := cutCell(line, separators); len(rest) > 0 && separators != blanks {
		t.heading.separator, t.heading.overIndex, t.heading.mayBeRow = separators, indexHeading.Match(line), second
	}
	if !t.heading.overIndex && looseNumber.Match(line[:min(len(line), commentBytes)]) {
		t.warnOfTitle(t.number, t.heading.quoted)
	}
}

func (t *textReader) warnOfTitle(number int, quoted string) {
	t.warn(number, "the line "+quoted+" is taken as a heading, though it holds a number")
}

// dropTitles forgets any rows that started with a name.
func (t *textReader) dropTitles() {
	if t.named {
		t.warnOfTitle(t.firstLine, t.firstRow)
		t.gaps.noteHeading(t.firstLine, t.firstRow, t.rows)
		t.table, t.values = table{}, t.values[:0]
	}
}

// beforeName returns line without a column of names that follows the values.
func (t *textReader) beforeName(line []byte) []byte {
	if t.heading.separator != "" {
		_, rest := cutCell(line, t.heading.separator)
		if len(rest) > 0 && len(afterNames(rest, t.heading.separator)) == 0 {
			return line[:len(line)-len(rest)-1]
		}
	}
	return line
}

func (t *textReader) readNamedRow(line, values []byte, separators string) error {
	if !t.named {
		t.named, t.firstLine, t.firstRow = true, t.number, quote(line)
		if t.heading.mayBeRow {
			t.gaps.noteHeading(t.heading.line, t.heading.quoted, 1)
		}
	}
	if totalRow.Match(line) {
		t.warn(t.number, "the line "+quote(line)+" is read as a value, though it may be a total")
	}
	if t.fault == nil {
		t.fault = t.readRow(t.beforeName(values), separators)
	}
	if t.number-t.firstLine > titleLines {
		return t.fault
	}
	return nil
}

func (t *textReader) readRow(cells []byte, separators string) error {
	t.rows++
	t.separators = separators
	t.gaps.enclose()
	if _, rest := cutCell(cells, separators); len(rest) > 0 && t.wide == nil {
		t.wide = refuse("the line has several values, %s, and is not the only line", quote(cells)).at(t.number).mend(tableMend)
	}
	if t.rows > 1 && t.wide != nil {
		return t.wide
	}
	return t.readValues(cells)
}

func (t *textReader) readValues(cells []byte) error {
	for {
		var cell []byte
		if cell, cells = cutCell(cells, t.separators); len(cell) == 0 {
			return emptyCell(t.number)
		}
		value, fault := t.commas.parse(cell, t.number, t.AllowInf)
		if fault != nil {
			return fault
		}
		if err := t.add(value); err != nil || len(cells) == 0 {
			return err
		}
	}
}

func (t *textReader) add(value float64) error {
	most, factor := sparsemat.MaxSize, unknownGrowth
	if t.ExactLength {
		most, factor = t.Length, growthFactor
	}
	switch t.count++; {
	case t.count <= most:
	case !t.ExactLength:
		return refuse("the file has more values than the limit of %d", most)
	case t.count-most > textSurplus:
		return &LengthError{Line: t.number, Rows: t.count, Cols: 1, Want: t.Length}
	}
	if !t.keep || t.count > most {
		return nil
	}
	if err := grow(&t.memory, &t.values, 1, most, factor); err != nil {
		return err
	}
	t.values = append(t.values, value)
	return nil
}

// readLongLine reads, a part at a time, a line that does not fit in a block.
func (t *textReader) readLongLine() error {
	separators := separatorsOf(bytes.TrimSpace(withoutComment(t.lines.rest)))
	for first := true; ; first = false {
		part, last, err := t.nextCells(separators)
		switch {
		case err != nil:
			return err
		case len(part) == 0:
		case first:
			err = t.readCells(part, separators)
		default:
			err = t.readValues(part)
		}
		if err = cmp.Or(err, t.fault); err != nil {
			return err
		}
		if last || t.rows == 0 { // the rest of a heading is of no use
			return t.lines.skipLine()
		}
	}
}

// nextCells returns more cells of a long line. After the last, it stays on that line.
func (t *textReader) nextCells(separators string) (cells []byte, last bool, err error) {
	text, err := t.lines.peek()
	if last = err == nil; errors.Is(err, errLongLine) {
		text = t.lines.rest
	} else if err != nil {
		return nil, false, err
	}
	if cells = withoutComment(text); last || len(cells) < len(text) {
		return bytes.TrimRight(cells, padding+"\f\v\x1a"), true, nil
	}
	if cells = wholeCells(text, separators); len(cells) == 0 {
		return nil, false, refuse("the cell %s is far too long", quote(text)).at(t.number).mend("part the values with commas, blanks or line ends")
	}
	t.lines.rest = text[len(cells):]
	return bytes.TrimRight(cells, blanks), false, nil
}
