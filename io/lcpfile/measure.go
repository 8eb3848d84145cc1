package lcpfile

import (
	"context"
	"os"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/mtx"
)

// headerBytes suffice to read a header, plain or in gzip. They are allowed under
// any limit, so that even a tiny one can be answered with the true need.
const headerBytes = 512 << 10

// Size is what the headers of a problem's files say of it.
type Size struct {
	// N is the order of M.
	N int
	// Entries is the most that M can have, once any triangle is mirrored.
	Entries int
	// Problems is the number of columns of q.
	Problems int
	// Bytes is the most memory that the result of [Read] takes.
	Bytes int64
	// PeakBytes is a MemoryLimit under which Read succeeds.
	PeakBytes int64
}

// Measure is [MeasureWithin] with no limit.
func Measure(ctx context.Context, files Files) (Size, error) { return MeasureWithin(ctx, files, 0) }

// MeasureWithin reads the headers of files, none of which may be a pipe. The
// entries are not checked, nor the length of plain text, so [Read] may still
// refuse them. It takes 512 KiB at most, beside a decompressor, whose window can
// be large. One that does not fit in memoryLimit bytes gets a *linsys.MemoryError.
func MeasureWithin(ctx context.Context, files Files, memoryLimit int64) (Size, error) {
	if err := files.check(); err != nil {
		return Size{}, err
	}
	if memoryLimit > 0 {
		memoryLimit = max(memoryLimit, headerBytes)
	}
	return newReader(ctx, &mtx.Options{MemoryLimit: memoryLimit}).measure(files)
}

func (r *reader) measure(files Files) (Size, error) {
	m, err := r.peek(files.M, 0)
	if err != nil {
		return Size{}, err
	}
	if m.Format == mtx.PlainText {
		_, err := r.matrix(files) // This words the refusal.
		return Size{}, err
	}
	if m.Rows != m.Cols {
		return Size{}, r.notSquare(files, m.Rows, m.Cols)
	}
	q, err := r.peek(files.Q, m.Rows)
	if err != nil {
		return Size{}, err
	}
	if q.Rows == 1 && m.Rows != 1 {
		q.Rows, q.Cols = q.Cols, 1
	}
	if q.Rows == 0 {
		q.Cols = 1
	}
	if q.Rows != m.Rows {
		return Size{}, wrongQ(files, &mtx.LengthError{Rows: q.Rows, Cols: q.Cols, Want: m.Rows})
	}
	size := Size{N: m.Rows, Entries: m.MaxNNZ(), Problems: q.Cols, Bytes: m.Bytes(), PeakBytes: m.PeakBytes()}
	size.add(q)
	size.Bytes += problemBytes * int64(size.Problems)
	for _, bound := range []struct{ path, name string }{{files.Lower, "lower"}, {files.Upper, "upper"}} {
		if bound.path == "" {
			continue
		}
		h, err := r.peek(bound.path, m.Rows)
		if err != nil {
			return Size{}, err
		}
		if h.Rows == 1 {
			h.Rows, h.Cols = h.Cols, 1
		}
		if h.Rows != m.Rows || h.Cols > 1 {
			return Size{}, wrongLength(bound.path, bound.name, &mtx.LengthError{Rows: h.Rows, Cols: h.Cols, Want: m.Rows})
		}
		size.add(h)
	}
	size.PeakBytes = max(size.PeakBytes, size.Bytes)
	return size, nil
}

// peek reads the header of a file that can be read again afterwards. Plain text
// is assumed to have n values.
func (r *reader) peek(path string, n int) (mtx.Header, error) {
	if isPipe(path) {
		return mtx.Header{}, &mtx.Error{File: path, Cause: "a pipe cannot be measured before it is read", Mend: "save it to a file"}
	}
	return readExact(r, mtx.ReadHeader, path, n, true)
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// add accounts for reading vectors after all that s has so far.
func (s *Size) add(h mtx.Header) {
	s.PeakBytes = max(s.PeakBytes, s.Bytes+h.DensePeakBytes())
	s.Bytes += budget.Floats(h.Cols, h.Rows)
}
