package lcpfile

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/mtx"
)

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

// Measure reads the headers of files, none of which may be a pipe. The
// entries are not checked, so [Read] may still refuse them.
func Measure(ctx context.Context, files Files) (Size, error) {
	if err := files.check(); err != nil {
		return Size{}, err
	}
	m, err := peek(ctx, files.M)
	if err != nil {
		return Size{}, err
	}
	if m.Rows != m.Cols {
		return Size{}, notSquare(ctx, files, m.Rows, m.Cols)
	}
	q, err := peek(ctx, files.Q)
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
		return Size{}, wrongQ(files, m.Rows, q.Rows, q.Cols)
	}
	size := Size{N: m.Rows, Entries: m.MaxNNZ(), Problems: q.Cols, Bytes: m.Bytes(), PeakBytes: m.PeakBytes()}
	size.add(q)
	size.Bytes += problemBytes * int64(size.Problems)
	for _, path := range []string{files.Lower, files.Upper} {
		if path == "" {
			continue
		}
		bound, err := peek(ctx, path)
		if err != nil {
			return Size{}, err
		}
		size.add(bound)
	}
	size.PeakBytes = max(size.PeakBytes, size.Bytes)
	return size, nil
}

// add accounts for reading vectors after all that s has so far.
func (s *Size) add(h mtx.Header) {
	s.PeakBytes = max(s.PeakBytes, s.Bytes+h.DensePeakBytes())
	s.Bytes += budget.Floats(h.Cols, h.Rows)
}
