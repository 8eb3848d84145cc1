package job

import (
	"context"
	"os"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// OpenFile reads one matrix or vector, as Open reads a problem. A square matrix
// is given q = (−1, …, −1), so that a solve can be planned for it.
func OpenFile(ctx context.Context, path string, o Options, watch Watch) (*Job, error) {
	j := newJob(o, watch)
	m, err := j.readFile(ctx, path)
	if err != nil {
		return nil, j.Explain(err)
	}
	j.held, j.problems = m.Bytes(), []lcp.Problem{{M: m}}
	if m.Rows == m.Cols {
		if err := j.Afford(budget.Floats(1, m.Rows)); err != nil {
			return nil, err
		}
		j.held += budget.Floats(1, m.Rows)
		j.problems[0].Q = slices.Repeat([]float64{-1}, m.Rows)
	}
	j.finishReading()
	return j, nil
}

func (j *Job) readFile(ctx context.Context, path string) (*sparsemat.Matrix, error) {
	options := j.ReadOptions()
	// A pipe can be read only once, so it has to be a matrix.
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return mtx.ReadMatrix(ctx, path, options)
	}
	header, err := mtx.ReadHeader(ctx, path, &mtx.Options{AllowInf: true, MemoryLimit: options.MemoryLimit})
	if err != nil {
		return nil, err
	}
	j.filePeak = header.PeakBytes()
	options.AllowInf = header.Rows == 1 || header.Cols == 1 // It may hold bounds.
	if header.Format != mtx.PlainText {
		return mtx.ReadMatrix(ctx, path, options)
	}
	v, err := mtx.ReadVector(ctx, path, options)
	if err != nil {
		return nil, err
	}
	if err := j.Afford(budget.Floats(2, len(v))); err != nil {
		return nil, err
	}
	m := &sparsemat.Matrix{Rows: len(v), Cols: 1, Ptr: make([]int32, len(v)+1), Index: make([]int32, len(v)), Value: v}
	for i := range m.Ptr {
		m.Ptr[i] = int32(i)
	}
	return m, nil
}
