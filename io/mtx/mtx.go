// Package mtx reads and writes MatrixMarket files.
//
// [ReadMatrix] returns a sparse matrix, [ReadVector] a vector and
// [ReadColumns] several vectors. [ReadHeader] gives the shape alone, and from
// it the memory that a read would take. [DecodeMatrix] and [DecodeVector] read
// from an [io.Reader]. [WriteMatrix] and [WriteVector] write files that read
// back to the same bits.
//
// # What is read
//
// Coordinate and array files with real, integer or pattern entries are read,
// whether general, symmetric or skew-symmetric. Repeated entries are added,
// and a triangle is mirrored. A vector may also be plain text or CSV: one row
// or one column of numbers, with or without a heading and names. Values are rounded as
// [strconv.ParseFloat] rounds them.
//
// Letter case, spacing, comments, line ends and byte-order marks do not
// matter. Gzip, bzip2 and zstd are known by their first bytes. The path "-"
// is standard input.
//
// # What is refused
//
// A file that could mean two things, or that contradicts its header, gets an
// [*Error] with the line, the cause and the mend. No memory is allocated on a
// header's word alone, and a read that would pass [Options.MemoryLimit] ends
// with a *linsys.MemoryError first. Test for both with [errors.As].
package mtx

import (
	"context"
	"io"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Options control a read. A nil *Options, or a zero field, means the default.
type Options struct {
	// Threads is the most goroutines that parse at once; by default GOMAXPROCS.
	// The result does not depend on it.
	Threads int
	// MemoryLimit bounds the bytes that the read holds, its result included.
	// By default there is none.
	MemoryLimit int64
	// AllowInf admits infinite values, as bounds need. NaN is always refused.
	AllowInf bool
	// Length is a vector length or matrix order that other data bear out.
	// Without it, a file whose size line claims over 16 million more rows than
	// its entries account for is refused.
	Length int
	// ExactLength makes Length the only length that a vector or column may have.
	// Any other gets a [*LengthError] as soon as it is known. This also lets plain
	// text be a column with decimal commas, and blames an empty cell for a
	// missing value.
	ExactLength bool
	// Warn, if set, is told of anything that was read but may be a mistake.
	Warn func(message string)
	// Progress, if set, is told now and then how many bytes of the file have
	// been read. The total is 0 if it is not known. Like Warn, it is called on
	// the caller's goroutine.
	Progress func(done, total int64)
}

// ReadMatrix reads the matrix in the file at path. It may have any shape; a
// vector object has one column. Zeros are stored only if a coordinate file
// lists them.
func ReadMatrix(ctx context.Context, path string, options *Options) (*sparsemat.Matrix, error) {
	return readFile(ctx, path, options, (*decoder).matrix)
}

// ReadVector reads the file at path, which must have one row or one column.
func ReadVector(ctx context.Context, path string, options *Options) ([]float64, error) {
	return readFile(ctx, path, options, (*decoder).vector)
}

// ReadColumns reads the file at path as one vector for each column. A file
// with a single row is one vector, unless [Options.Length] is 1.
func ReadColumns(ctx context.Context, path string, options *Options) ([][]float64, error) {
	return readFile(ctx, path, options, (*decoder).columns)
}

// ReadHeader reads the file at path as far as its size line. Plain text has
// none, so its values are counted, or with [Options.ExactLength] assumed to be
// as many as Length.
func ReadHeader(ctx context.Context, path string, options *Options) (Header, error) {
	return readFile(ctx, path, options, (*decoder).describe)
}

// DecodeMatrix is [ReadMatrix] for a stream, which it reads to the end.
func DecodeMatrix(ctx context.Context, r io.Reader, options *Options) (*sparsemat.Matrix, error) {
	return decode(ctx, &source{Reader: r}, options, (*decoder).matrix)
}

// DecodeVector is [ReadVector] for a stream, which it reads to the end.
func DecodeVector(ctx context.Context, r io.Reader, options *Options) ([]float64, error) {
	return decode(ctx, &source{Reader: r}, options, (*decoder).vector)
}
