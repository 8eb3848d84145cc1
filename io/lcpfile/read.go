package lcpfile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"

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
// Progress starts again for each. AllowInf and Length are not used.
func Read(ctx context.Context, files Files, options *mtx.Options) ([]lcp.Problem, error) {
	if err := files.check(); err != nil {
		return nil, err
	}
	r := newReader(ctx, options)
	problems, err := r.problems(files)
	if short, ok := errors.AsType[*budget.Error](err); ok {
		// Report the need of the whole problem, and not only of the file that met the limit.
		if size, err := Measure(ctx, files); err == nil {
			short.Need = max(short.Need, size.PeakBytes)
		}
		return nil, fmt.Errorf("reading the problem %w", short)
	}
	return problems, err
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
	for _, path := range []string{f.M, f.Q, f.Lower, f.Upper} {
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
	r.memory = budget.New(r.options.MemoryLimit)
	return r
}

// readWith calls read with the memory that is left.
func readWith[T any](r *reader, read func(context.Context, string, *mtx.Options) (T, error), path string, length int, allowInf bool) (T, error) {
	options := r.options
	options.MemoryLimit, options.Length, options.AllowInf = r.memory.Available(), length, allowInf
	result, err := read(r.ctx, path, &options)
	return result, r.memory.Explain(err)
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
	if err != nil {
		// A plain list of numbers is refused as a matrix before its shape is known.
		if h, headerErr := peek(r.ctx, files.M); headerErr == nil && h.Format == mtx.PlainText && swapped(r.ctx, files, h.Rows, h.Cols) {
			return nil, notSquare(r.ctx, files, h.Rows, h.Cols)
		}
		return nil, err
	}
	if m.Rows != m.Cols {
		return nil, notSquare(r.ctx, files, m.Rows, m.Cols)
	}
	return m, r.memory.Reserve(m.Bytes())
}

func notSquare(ctx context.Context, files Files, rows, cols int) error {
	err := &mtx.Error{File: files.M, Cause: fmt.Sprintf("M is %d×%d, which is not square", rows, cols)}
	if n := max(rows, cols); swapped(ctx, files, rows, cols) {
		err.Cause += fmt.Sprintf(", and q (%s) is %d×%d", files.Q, n, n)
		err.Mend = "M and q seem to be swapped: give M first"
	}
	return err
}

// swapped reports whether q is the matrix that goes with an M of this shape.
func swapped(ctx context.Context, files Files, rows, cols int) bool {
	q, err := peek(ctx, files.Q)
	return err == nil && q.Rows == q.Cols && q.Rows == max(rows, cols)
}

// peek reads the header of a file that can be read again afterwards.
func peek(ctx context.Context, path string) (mtx.Header, error) {
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return mtx.Header{}, &mtx.Error{File: path, Cause: "a pipe cannot be measured before it is read", Mend: "save it to a file"}
	}
	return mtx.ReadHeader(ctx, path, &mtx.Options{AllowInf: true})
}

func (r *reader) columns(files Files, n int) ([][]float64, error) {
	columns, err := readWith(r, mtx.ReadColumns, files.Q, n, false)
	if err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, &mtx.Error{File: files.Q, Cause: "q has no columns"}
	}
	if len(columns[0]) != n {
		return nil, wrongQ(files, n, len(columns[0]), len(columns))
	}
	return columns, r.memory.Reserve(budget.Floats(len(columns), n) + problemBytes*int64(len(columns)))
}

func wrongQ(files Files, n, rows, cols int) error {
	shape := fmt.Sprintf("q has length %d", rows)
	if cols != 1 {
		shape = fmt.Sprintf("q is %d×%d", rows, cols)
	}
	return &mtx.Error{
		File: files.Q, Cause: fmt.Sprintf("%s, but M (%s) is %d×%d", shape, files.M, n, n),
		Mend: "q needs one value for each row of M",
	}
}

func (r *reader) vector(path, name string, n int, allowInf bool) ([]float64, error) {
	v, err := readWith(r, mtx.ReadVector, path, n, allowInf)
	if err != nil {
		return nil, err
	}
	if len(v) != n {
		return nil, &mtx.Error{
			File: path, Cause: fmt.Sprintf("%s has length %d, but M is %d×%d", name, len(v), n, n),
			Mend: "give one value for each unknown",
		}
	}
	return v, r.memory.Reserve(budget.Floats(1, n))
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
