package linsys

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/parallel"
)

const (
	// densePanel is how many columns are eliminated at once: a multiple of dense.Lanes.
	densePanel = 64
	// rowsPerThread is the least share of an update that repays waking a thread.
	rowsPerThread = 4 * dense.RowBlock
)

// denseLU holds the factors of W·(M + D)·W by rows, where W = diag(weight).
type denseLU struct {
	n, stride    int // rows are padded to whole windows
	a, weight, d []float64
	pivot        []int
	strips       []float64 // a panel's rows of U, packed
	windows      []int32   // where each window of a row starts
}

func denseLUBytes(n int) int64 {
	const noOverflow = 1 << 25
	return budget.Floats(min(n, noOverflow)+densePanel+2, dense.Padded(n))
}

func (f *denseLU) allocate(n int) {
	f.n, f.stride, f.pivot = n, dense.Padded(n), make([]int, n)
	f.a, f.strips = dense.Aligned(n*f.stride), dense.Aligned(densePanel*max(0, f.stride-densePanel))
	f.windows = make([]int32, f.stride/dense.Lanes)
	for k := range f.windows {
		f.windows[k] = int32(k * dense.Lanes)
	}
}

func (f *denseLU) fill(r *refiner) {
	n := r.m.Rows
	if f.a == nil {
		f.allocate(n)
	}
	f.weight, f.d = r.weight, r.d
	clear(f.a)
	for i, d := range f.d {
		row := f.a[i*f.stride:][:n]
		if math.IsInf(d, 1) {
			row[i] = 1
			continue
		}
		index, value := r.m.Row(i)
		for k, j := range index {
			if !math.IsInf(f.d[j], 1) {
				row[j] = value[k] * f.weight[i] * f.weight[j]
			}
		}
		row[i] += d * f.weight[i] * f.weight[i]
	}
}

// factor works a panel at a time. Gonum's Dgetrf cannot be interrupted, and
// like its Dgemm it takes every core.
func (f *denseLU) factor(ctx context.Context, threads int) error {
	// The weighted matrix has entries up to about 1, so this pivot is rounding.
	const replacement = 1e-16
	var lapack gonum.Implementation
	var level3 blasgonum.Implementation
	n, stride, a := f.n, f.stride, f.a
	for j := 0; j < n && ctx.Err() == nil; j += densePanel {
		end := min(n, j+densePanel)
		lapack.Dgetf2(n-j, end-j, a[j*stride+j:], stride, f.pivot[j:end])
		for i := j; i < end; i++ {
			f.pivot[i] += j
			if a[i*stride+i] == 0 {
				a[i*stride+i] = replacement
			}
		}
		lapack.Dlaswp(j, a, stride, j, end-1, f.pivot[:end], 1)
		if end == n {
			break
		}
		lapack.Dlaswp(n-end, a[end:], stride, j, end-1, f.pivot[:end], 1)
		level3.Dtrsm(blas.Left, blas.Lower, blas.NoTrans, blas.Unit, densePanel, n-end, 1, a[j*stride+j:], stride, a[j*stride+end:], stride)
		f.update(ctx, j, threads)
	}
	return ctx.Err()
}

// update subtracts L·U, for the panel that starts at column j, from the rest.
func (f *denseLU) update(ctx context.Context, j, threads int) {
	end, strips := j+densePanel, f.strips
	for _, window := range f.windows[end/dense.Lanes:] {
		for i := j; i < end; i++ {
			strips = strips[copy(strips, f.a[i*f.stride+int(window):][:dense.Lanes]):]
		}
	}
	rows := f.n - end
	shares := max(1, min(threads, rows/rowsPerThread))
	new(parallel.Pool).Run(shares, parallel.Func(func(share int) {
		f.updateRows(ctx, j, end+share*rows/shares, end+(share+1)*rows/shares)
	}))
}

func (f *denseLU) updateRows(ctx context.Context, j, from, to int) {
	var offsets [dense.RowBlock]int32
	for k := range offsets {
		offsets[k] = int32(k * f.stride)
	}
	for i := from; i < to && ctx.Err() == nil; i += dense.RowBlock {
		l := dense.Block{Data: f.a[i*f.stride+j:], Rows: min(dense.RowBlock, to-i), Cols: densePanel, Stride: f.stride}
		dense.Update(f.a[i*f.stride:], offsets[:l.Rows], f.windows[(j+densePanel)/dense.Lanes:], l, f.strips)
	}
}

// Solve implements inverse.
func (f *denseLU) Solve(dst, b []float64) {
	if f.n == 0 {
		return
	}
	for i, d := range f.d {
		if dst[i] = b[i] * f.weight[i]; math.IsInf(d, 1) {
			dst[i] = 0
		}
	}
	for i, j := range f.pivot {
		dst[i], dst[j] = dst[j], dst[i]
	}
	var level2 blasgonum.Implementation
	level2.Dtrsv(blas.Lower, blas.NoTrans, blas.Unit, f.n, f.a, f.stride, dst, 1)
	level2.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, f.n, f.a, f.stride, dst, 1)
	for i, w := range f.weight {
		dst[i] *= w
	}
}
