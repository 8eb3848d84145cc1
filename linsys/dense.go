package linsys

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/sparselcp/sparselcp/internal/budget"
)

// maxDense is the largest order that the dense backend takes: 8 GiB of factors.
const maxDense = 1 << 15

// denseBackend is gonum's LU with partial pivoting, on the weighted matrix.
type denseBackend struct {
	options Options
	refiner refiner
	lu      denseLU
	stats   Stats
}

func (b *denseBackend) Analyze(ctx context.Context, op Operator) error {
	m, err := explicit(op)
	if err != nil {
		return err
	}
	*b = denseBackend{options: b.options, refiner: refiner{m: m, factors: &b.lu}}
	n := float64(m.Rows)
	b.stats = Stats{Kind: Dense, FactorEntries: int64(n * n), FactorFlops: 2 * n * n * n / 3}
	if err := budget.New(b.options.MemoryLimit).Reserve(b.Bytes()); err != nil {
		return err
	}
	if m.Rows > maxDense {
		return fmt.Errorf("%w: the dense backend takes at most %d unknowns, not %d", ErrUnsupported, maxDense, m.Rows)
	}
	return ctx.Err()
}

func (b *denseBackend) Bytes() int64 {
	n := b.refiner.m.Rows
	return budget.Floats(min(n, 1<<25)+1, n) + refinerBytes(n)
}

func (b *denseBackend) Stats() Stats {
	stats := b.stats
	stats.Iterations = b.refiner.steps
	return stats
}

func (b *denseBackend) Factor(ctx context.Context, d []float64) error {
	defer b.stats.countFactor(time.Now())
	b.refiner.update(d)
	b.lu.fill(&b.refiner)
	return b.lu.factor(ctx)
}

func (b *denseBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	return verdict(b.refiner.solve(ctx, dst, rhs, tol))
}

func (s *Stats) countFactor(began time.Time) {
	s.Factorizations++
	s.FactorTime += time.Since(began)
}

// denseLU holds the factors of W·(M + D)·W by rows, where W = diag(weight).
type denseLU struct {
	n            int
	a, weight, d []float64
	pivot        []int
}

func (f *denseLU) fill(r *refiner) {
	n := r.m.Rows
	if f.a == nil {
		f.n, f.a, f.pivot = n, make([]float64, n*n), make([]int, n)
	}
	f.weight, f.d = r.weight, r.d
	clear(f.a)
	for i, d := range f.d {
		row := f.a[i*n:][:n]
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

// factor works a panel at a time, since Dgetrf cannot be interrupted.
func (f *denseLU) factor(ctx context.Context) error {
	const panel, rowsAtOnce = 64, 512
	// The weighted matrix has entries up to about 1, so this pivot is rounding.
	const replacement = 1e-16
	var lapack gonum.Implementation
	var dense blasgonum.Implementation
	n, a := f.n, f.a
	for j := 0; j < n; j += panel {
		end := min(n, j+panel)
		lapack.Dgetf2(n-j, end-j, a[j*n+j:], n, f.pivot[j:end])
		for i := j; i < end; i++ {
			f.pivot[i] += j
			if a[i*n+i] == 0 {
				a[i*n+i] = replacement
			}
		}
		lapack.Dlaswp(j, a, n, j, end-1, f.pivot[:end], 1)
		if end == n {
			break
		}
		lapack.Dlaswp(n-end, a[end:], n, j, end-1, f.pivot[:end], 1)
		dense.Dtrsm(blas.Left, blas.Lower, blas.NoTrans, blas.Unit, end-j, n-end, 1, a[j*n+j:], n, a[j*n+end:], n)
		for i := end; i < n; i += rowsAtOnce {
			if err := ctx.Err(); err != nil {
				return err
			}
			dense.Dgemm(blas.NoTrans, blas.NoTrans, min(rowsAtOnce, n-i), n-end, end-j, -1, a[i*n+j:], n, a[j*n+end:], n, 1, a[i*n+end:], n)
		}
	}
	return ctx.Err()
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
	var dense blasgonum.Implementation
	dense.Dtrsv(blas.Lower, blas.NoTrans, blas.Unit, f.n, f.a, f.n, dst, 1)
	dense.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, f.n, f.a, f.n, dst, 1)
	for i, w := range f.weight {
		dst[i] *= w
	}
}
