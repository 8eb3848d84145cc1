package mtx

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// decoder is the state of one read.
type decoder struct {
	Options
	ctx    context.Context
	source *source
	lines  lineReader
	memory account

	header               Header
	bannerLine, sizeLine int
	blankLine            int  // the line before plain text, if it is blank
	oneIndex             bool // a vector object, whose entries have no column
}

// readFile opens path and applies read to it.
func readFile[T any](ctx context.Context, path string, options *Options, read func(*decoder) (T, error)) (result T, err error) {
	src, closeSource, err := open(ctx, path)
	if err != nil {
		return result, err
	}
	defer closeSource()
	return decode(ctx, src, options, read)
}

// decode applies read to src. Under a tight limit it leaves no garbage, since the
// caller will count on all the memory that the result does not take.
func decode[T any](ctx context.Context, src *source, options *Options, read func(*decoder) (T, error)) (result T, err error) {
	d := &decoder{ctx: ctx, source: src}
	if options != nil {
		d.Options = *options
	}
	if d.Threads <= 0 {
		d.Threads = runtime.GOMAXPROCS(0)
	}
	d.memory = account{Budget: budget.New(d.MemoryLimit), credit: src.size}
	d.memory.expected = Header{Entries: blockBytes}.workspace() // until the header says more
	text, err := d.unpack()
	if err == nil {
		d.lines = lineReader{ctx: ctx, text: text, memory: &d.memory}
		err = d.readHeader()
	}
	if err == nil {
		result, err = read(d)
	}
	err = d.explain(err)
	memory := d.memory.Budget
	*d = decoder{}
	memory.Discard(memory.Peak())
	return result, err
}

// explain adds the file's name to an error.
func (d *decoder) explain(err error) error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		refusal.File = d.source.name
		return refusal
	}
	if length, ok := errors.AsType[*LengthError](err); ok {
		length.File = d.source.name
	}
	if short, ok := errors.AsType[*budget.Error](err); ok {
		short.Need = max(short.Need, d.memory.expected)
		if d.source.name != "" {
			return fmt.Errorf("reading %s %w", d.source.name, short)
		}
	}
	return err
}

func (d *decoder) warn(line int, message string) {
	if d.Warn != nil {
		d.Warn((&Error{File: d.source.name, Line: line, Cause: message}).Error())
	}
}

func (d *decoder) describe() (Header, error) {
	if d.header.Format != PlainText {
		return d.header, nil
	}
	if d.ExactLength {
		return d.assumedHeader(), nil
	}
	_, err := d.plainText(false)
	return d.header, err
}

// assumedHeader describes plain text that has the length which is asked for.
func (d *decoder) assumedHeader() Header {
	h := d.header
	h.Rows, h.Entries, h.assumed = d.Length, d.Length, true
	return h
}

// checkLength holds a size line to ExactLength.
func (d *decoder) checkLength(rows, cols int) error {
	if d.ExactLength && d.header.Format != PlainText && rows != d.Length {
		return &LengthError{Rows: rows, Cols: cols, Want: d.Length}
	}
	return nil
}

func (d *decoder) matrix() (*sparsemat.Matrix, error) {
	if d.header.Format == PlainText {
		return nil, refuse("the file has no MatrixMarket banner").at(d.lines.number + 1).mend(bannerMend)
	}
	d.memory.expected = d.header.PeakBytes()
	return d.assemble(false)
}

func (d *decoder) vector() ([]float64, error) {
	if h := d.header; !h.isVector() {
		return nil, refuse("the file holds a %d×%d matrix where a vector is wanted", h.Rows, h.Cols).
			at(d.sizeLine).mend("give one row or one column")
	}
	if err := d.checkLength(d.header.Rows*d.header.Cols, 1); err != nil {
		return nil, err
	}
	return d.dense()
}

func (d *decoder) columns() ([][]float64, error) {
	h := d.header
	if h.Rows == 1 && d.Length != 1 {
		h.Rows, h.Cols = h.Cols, 1
	}
	if err := d.checkLength(h.Rows, h.Cols); err != nil {
		return nil, err
	}
	values, err := d.dense()
	if err != nil {
		return nil, err
	}
	if h.Cols == 1 || h.Rows == 0 {
		return [][]float64{values}, nil
	}
	if err := d.memory.Reserve(sliceBytes * int64(h.Cols)); err != nil {
		return nil, err
	}
	columns := make([][]float64, h.Cols)
	for j := range columns {
		columns[j], values = values[:h.Rows:h.Rows], values[h.Rows:]
	}
	return columns, nil
}

// dense returns every value of the file, zeros too, column after column.
func (d *decoder) dense() ([]float64, error) {
	h := d.header
	if h.Format == PlainText {
		if d.ExactLength {
			d.memory.expected = d.assumedHeader().DensePeakBytes()
		}
		return d.plainText(true)
	}
	size := int64(h.Rows) * int64(h.Cols)
	if size > sparsemat.MaxSize {
		return nil, refuse("%d×%d is %d values, past the limit of %d", h.Rows, h.Cols, size, sparsemat.MaxSize).at(d.sizeLine)
	}
	d.memory.expected = h.DensePeakBytes()
	if h.listsAll() {
		return d.listedValues()
	}
	m, err := d.assemble(true)
	if err != nil {
		return nil, err
	}
	if err := d.checkBacked(int(size), m.NNZ()); err != nil {
		return nil, err
	}
	values, err := allocate[float64](&d.memory, int(size))
	if err != nil {
		return nil, err
	}
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			values[int(j)*m.Rows+i] = value[k]
		}
	}
	return values, nil
}

// listedValues reads a general array.
func (d *decoder) listedValues() ([]float64, error) {
	values := []float64{}
	err := d.readEntries(func(b *block) error {
		if err := grow(&d.memory, &values, len(b.entries), d.header.Entries, growthFactor); err != nil {
			return err
		}
		for _, e := range b.entries {
			values = append(values, e.value)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

// checkBacked refuses a size that only the header speaks for.
func (d *decoder) checkBacked(size, entries int) error {
	most := int64(max(d.Length, freeRows)) + growthFactor*int64(entries)
	if int64(size) <= most {
		return nil
	}
	return refuse("the size line claims %d×%d with an entry count of only %d, for which the limit is a size of %d",
		d.header.Rows, d.header.Cols, entries, most).at(d.sizeLine).mend("correct the size line, or list the zeros too")
}
