package linsys

import (
	"context"
	"fmt"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
)

// maxDense is the largest order that the dense backend takes: 8 GiB of factors.
const maxDense = 1 << 15

// denseBackend is LU with partial pivoting, on the weighted matrix.
type denseBackend struct {
	options Options
	refiner refiner
	lu      denseLU
	stats   Stats
}

func (b *denseBackend) Analyze(ctx context.Context, op Operator) error {
	known, err := explicit(op)
	if err != nil {
		return err
	}
	m := known.Entries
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
	return denseLUBytes(n) + refinerBytes(n)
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
	return b.lu.factor(ctx, b.options.Threads)
}

func (b *denseBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	return verdict(b.refiner.solve(ctx, dst, rhs, tol))
}

func (s *Stats) countFactor(began time.Time) {
	s.Factorizations++
	s.FactorTime += time.Since(began)
}
