package lcpfile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// infiniteBound is the magnitude from which a bound counts as infinite, as
	// in the files of most LP and QP solvers.
	infiniteBound = 1e20
	// problemBytes is more than an lcp.Problem and its column's slice take.
	problemBytes = 128
)

// Read reads a problem. It returns one for each column of q, so always at least
// one; they share the bounds and M, which is a *sparsemat.Matrix. A bound of
// magnitude 1e20 or more is infinite.
//
// The options may be nil. Their MemoryLimit covers all the files together, and
// Progress starts again for each. AllowInf, Length and ExactLength are not used.
func Read(ctx context.Context, files Files, options *mtx.Options) ([]lcp.Problem, error) {
	if err := files.check(); err != nil {
		return nil, err
	}
	r := newReader(ctx, options)
	problems, err := r.problems(files)
	short, ok := errors.AsType[*budget.Error](err)
	if !ok {
		return problems, err
	}
	if !slices.ContainsFunc(files.paths(), isPipe) {
		// Report the need of the whole problem, or a fault that no memory would mend.
		r.memory.Release(r.memory.Used())
		size, err := MeasureWithin(ctx, files, r.memory.Available())
		if _, refused := errors.AsType[*mtx.Error](err); refused {
			return nil, err
		}
		short.Need = max(short.Need, size.PeakBytes)
	}
	return nil, fmt.Errorf("reading the problem %w", short)
}

// ReadStart reads a starting point for a problem with n unknowns, such as the
// x.mtx of an earlier answer. The options may be nil.
func ReadStart(ctx context.Context, path string, n int, options *mtx.Options) ([]float64, error) {
	return newReader(ctx, options).vector(path, "the start", n, false)
}

func (f Files) check() error {
	if f.M == "" || f.Q == "" {
		return &mtx.Error{Cause: "a problem needs a file for M and one for q"}
	}
	stdin := 0
	for _, path := range f.paths() {
		if path == "-" {
			stdin++
		}
	}
	if stdin > 1 {
		return &mtx.Error{Cause: "standard input is named for more than one file", Mend: "use - only once"}
	}
	return nil
}

// reader reads several files under one memory limit.
type reader struct {
	ctx     context.Context
	options mtx.Options
	memory  *budget.Budget
}

func newReader(ctx context.Context, options *mtx.Options) *reader {
	r := &reader{ctx: ctx}
	if options != nil {
		r.options = *options
	}
	r.options.ExactLength = false
	r.memory = budget.New(r.options.MemoryLimit)
	return r
}

type readFunc[T any] func(context.Context, string, *mtx.Options) (T, error)

// readWith calls read with the memory that is left.
func readWith[T any](r *reader, read readFunc[T], path string, length int, allowInf bool) (T, error) {
	options := r.options
	options.MemoryLimit, options.Length, options.AllowInf = r.memory.Available(), length, allowInf
	result, err := read(r.ctx, path, &options)
	return result, r.memory.Explain(err)
}

// readExact is readWith for vectors that must have length n.
func readExact[T any](r *reader, read readFunc[T], path string, n int, allowInf bool) (T, error) {
	exact := *r
	exact.options.ExactLength = true
	return readWith(&exact, read, path, n, allowInf)
}

func (r *reader) problems(files Files) ([]lcp.Problem, error) {
	m, err := r.matrix(files)
	if err != nil {
		return nil, err
	}
	columns, err := r.columns(files, m.Rows)
	if err != nil {
		return nil, err
	}
	shared := lcp.Problem{M: m}
	if shared.Lower, err = r.bound(files.Lower, "lower", m.Rows); err != nil {
		return nil, err
	}
	if shared.Upper, err = r.bound(files.Upper, "upper", m.Rows); err != nil {
		return nil, err
	}
	if err := checkBounds(files, shared.Lower, shared.Upper); err != nil {
		return nil, err
	}
	problems := make([]lcp.Problem, len(columns))
	for k, q := range columns {
		problems[k] = shared
		problems[k].Q = q
	}
	return problems, nil
}

func (r *reader) matrix(files Files) (*sparsemat.Matrix, error) {
	m, err := readWith(r, mtx.ReadMatrix, files.M, 0, false)
	if _, refused := errors.AsType[*mtx.Error](err); refused {
		// A plain list of numbers is refused as a matrix before its shape is known.
		if n := r.orderOfQ(files); n > 1 && r.isPlainVector(files.M, n) {
			return nil, r.notSquare(files, n, 1)
		}
	}
	if err != nil {
		return nil, err
	}
	if rows, cols := m.Rows, m.Cols; rows != cols {
		r.memory.Discard(m.Bytes())
		return nil, r.notSquare(files, rows, cols)
	}
	return m, r.memory.Reserve(m.Bytes())
}

func (r *reader) isPlainVector(path string, n int) bool {
	if h, err := r.peek(path, n); err != nil || h.Format != mtx.PlainText {
		return false
	}
	_, err := readExact(r, mtx.ReadVector, path, n, true)
	return err == nil
}

func (r *reader) notSquare(files Files, rows, cols int) error {
	err := &mtx.Error{File: files.M, Cause: fmt.Sprintf("M is %d×%d, which is not square", rows, cols)}
	if n := max(rows, cols); r.orderOfQ(files) == n {
		err.Cause += fmt.Sprintf(", and q (%s) is %d×%d", files.Q, n, n)
		err.Mend = "M and q seem to be swapped: give M first"
	}
	return err
}

// orderOfQ returns 0 unless q is a square matrix, as it is if M and q are swapped.
func (r *reader) orderOfQ(files Files) int {
	if q, err := r.peek(files.Q, 0); err == nil && q.Rows == q.Cols {
		return q.Rows
	}
	return 0
}

func (r *reader) columns(files Files, n int) ([][]float64, error) {
	columns, err := readExact(r, mtx.ReadColumns, files.Q, n, false)
	if found, ok := errors.AsType[*mtx.LengthError](err); ok {
		return nil, wrongQ(files, found)
	}
	if err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, &mtx.Error{File: files.Q, Cause: "q has no columns"}
	}
	return columns, r.memory.Reserve(budget.Floats(len(columns), n) + problemBytes*int64(len(columns)))
}

func (r *reader) vector(path, name string, n int, allowInf bool) ([]float64, error) {
	v, err := readExact(r, mtx.ReadVector, path, n, allowInf)
	if found, ok := errors.AsType[*mtx.LengthError](err); ok {
		return nil, wrongLength(path, name, found)
	}
	if err != nil {
		return nil, err
	}
	return v, r.memory.Reserve(budget.Floats(1, n))
}

func wrongQ(files Files, found *mtx.LengthError) error {
	return &mtx.Error{
		File: files.Q, Line: found.Line, Cause: fmt.Sprintf("q %s, but M (%s) is %d×%[3]d", shape(found), files.M, found.Want),
		Mend: "q needs one value for each row of M",
	}
}

func wrongLength(path, name string, found *mtx.LengthError) error {
	return &mtx.Error{
		File: path, Line: found.Line, Cause: fmt.Sprintf("%s %s, but M is %d×%[3]d", name, shape(found), found.Want),
		Mend: "give one value for each unknown",
	}
}

func shape(found *mtx.LengthError) string {
	switch {
	case found.Line > 0:
		return fmt.Sprintf("has length %d or more", found.Rows)
	case found.Cols != 1:
		return fmt.Sprintf("is %d×%d", found.Rows, found.Cols)
	}
	return fmt.Sprintf("has length %d", found.Rows)
}

func (r *reader) bound(path, name string, n int) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	bound, err := r.vector(path, name, n, true)
	for i, b := range bound {
		if math.Abs(b) >= infiniteBound {
			bound[i] = math.Copysign(math.Inf(1), b)
		}
	}
	return bound, err
}

// checkBounds refuses bounds that no number lies between. It counts from 1, as the files do.
func checkBounds(files Files, lower, upper []float64) error {
	const infinite = "a bound of magnitude 1e20 or more is infinite"
	for i := range max(len(lower), len(upper)) {
		low, high := 0.0, math.Inf(1)
		if lower != nil {
			low = lower[i]
		}
		if upper != nil {
			high = upper[i]
		}
		switch {
		case math.IsInf(low, 1):
			return &mtx.Error{File: files.Lower, Cause: fmt.Sprintf("the lower bound at index %d is +inf (%s)", i+1, infinite), Mend: "write -inf for no lower bound"}
		case math.IsInf(high, -1):
			return &mtx.Error{File: files.Upper, Cause: fmt.Sprintf("the upper bound at index %d is -inf (%s)", i+1, infinite), Mend: "write inf for no upper bound"}
		case low > high && lower == nil:
			return &mtx.Error{File: files.Upper, Cause: fmt.Sprintf("at index %d the upper bound %v is below the default lower bound 0", i+1, high), Mend: "give lower bounds too"}
		case low > high:
			return &mtx.Error{File: files.Lower, Cause: fmt.Sprintf("at index %d the lower bound %v is above the upper bound %v in %s", i+1, low, high, files.Upper), Mend: "correct one of them"}
		}
	}
	return nil
}
