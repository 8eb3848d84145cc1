package mtx

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// lineBytes is more than the longest line: two indices and a value.
	lineBytes = 64
	// writeBytes is the most that is gathered for one call of Write.
	writeBytes = 128 << 10
)

// WriteMatrix writes m as a real, general coordinate file. Each value is the
// shortest decimal that reads back to the same bits.
func WriteMatrix(w io.Writer, m *sparsemat.Matrix) error {
	if err := m.Validate(); err != nil {
		return err
	}
	out := newLineWriter(w, m.NNZ())
	out.text = fmt.Appendf(out.text, "%s\n%d %d %d\n", coordinateBanner, m.Rows, m.Cols, m.NNZ())
	var row []byte
	for i := 0; i < m.Rows && out.err == nil; i++ {
		row = append(strconv.AppendInt(row[:0], int64(i)+1, 10), ' ')
		index, value := m.Row(i)
		for k, j := range index {
			out.text = append(strconv.AppendInt(append(out.text, row...), int64(j)+1, 10), ' ')
			out.endLine(value[k])
		}
	}
	return out.flush()
}

// WriteVector writes v as a real, general array with one column, in the same
// digits as [WriteMatrix]. Values that are not finite are inf, -inf and nan.
// An empty v is written as a 0×1 coordinate file, since SciPy cannot read it
// as an array.
func WriteVector(w io.Writer, v []float64) error {
	if len(v) == 0 {
		return WriteMatrix(w, &sparsemat.Matrix{Cols: 1, Ptr: []int32{0}})
	}
	out := newLineWriter(w, len(v))
	out.text = fmt.Appendf(out.text, "%s\n%d 1\n", arrayBanner, len(v))
	for i := 0; i < len(v) && out.err == nil; i++ {
		out.endLine(v[i])
	}
	return out.flush()
}

// lineWriter gathers lines, and keeps the first error.
type lineWriter struct {
	w    io.Writer
	text []byte
	err  error
}

func newLineWriter(w io.Writer, lines int) *lineWriter {
	const headerLines = 2
	return &lineWriter{w: w, text: make([]byte, 0, lineBytes*min(lines+headerLines, writeBytes/lineBytes))}
}

// endLine finishes a line with value.
func (w *lineWriter) endLine(value float64) {
	switch {
	case math.Float64bits(value) == 0: // half of any solution
		w.text = append(w.text, '0')
	case math.IsInf(value, 1):
		w.text = append(w.text, "inf"...)
	case math.IsInf(value, -1):
		w.text = append(w.text, "-inf"...)
	case math.IsNaN(value):
		w.text = append(w.text, "nan"...)
	default:
		w.text = strconv.AppendFloat(w.text, value, 'g', -1, 64)
	}
	if w.text = append(w.text, '\n'); len(w.text) > writeBytes-lineBytes {
		w.err = w.flush()
	}
}

func (w *lineWriter) flush() error {
	if w.err == nil && len(w.text) > 0 {
		_, w.err = w.w.Write(w.text)
	}
	w.text = w.text[:0]
	return w.err
}
