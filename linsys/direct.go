package linsys

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/knob"
	"github.com/sparselcp/sparselcp/linsys/internal/direct"
	"github.com/sparselcp/sparselcp/linsys/internal/order"
)

// expectedFactorizations is about what one interior-point solve takes. It
// tells the ordering how much time a smaller factor is worth.
const expectedFactorizations = 15

// directBackend factors with static pivots and refines. When that falls short
// it moves to LU with threshold pivoting, for as long as that does better.
type directBackend struct {
	wanted  Kind
	options Options
	refiner refiner
	stats   Stats

	symbolic *direct.Symbolic
	static   *direct.Factors
	pivoted  *direct.Pivoted
	pivoting bool
	// rest is how many factorisations must pass before pivoting is tried again,
	// and nextRest the same after its next failure.
	rest, nextRest int
}

func newDirect(kind Kind, options Options) *directBackend {
	return &directBackend{wanted: kind, options: options}
}

func (b *directBackend) Analyze(ctx context.Context, op Operator) error {
	*b = directBackend{wanted: b.wanted, options: b.options, nextRest: 1}
	defer func(began time.Time) { b.stats.AnalyzeTime = time.Since(began) }(time.Now())
	m, err := explicit(op)
	if err != nil {
		return err
	}
	b.refiner.m = m
	account := budget.New(b.options.MemoryLimit)
	scratch := order.Bytes(m.Rows, m.NNZ())
	if err := account.Reserve(scratch); err != nil {
		return err
	}
	var signs []int8
	if b.wanted != LU {
		signs = m.RowSigns()
	}
	b.stats.Kind = LDL
	if signs == nil && m.Rows > 0 {
		if b.wanted == LDL {
			return fmt.Errorf("%w: ldl needs M to be symmetric, up to the signs of its rows; use lu", ErrUnsupported)
		}
		b.stats.Kind = LU
	}
	tree, err := order.Choose(ctx, order.NewGraph(m), order.Options{
		Threads: b.options.Threads, Factorizations: expectedFactorizations,
		Unsymmetric: signs == nil, MaxEntries: b.affordableEntries(),
	})
	if errors.Is(err, order.ErrTooLarge) {
		return fmt.Errorf("%w: %w", ErrUnsupported, err)
	} else if err != nil {
		return err
	}
	b.stats.FactorEntries, b.stats.FactorFlops = tree.Entries(), tree.Flops()
	if signs == nil {
		b.stats.FactorEntries, b.stats.FactorFlops = 2*tree.Entries()-int64(m.Rows), 2*tree.Flops()
	}
	account.Release(scratch)
	// The symbolic factors can themselves be large, so refuse hopeless cases first.
	if least := 8*b.stats.FactorEntries + refinerBytes(m.Rows); least > account.Available() {
		const withWorkspace = 1.5
		return account.Reserve(int64(withWorkspace * float64(least)))
	}
	if b.symbolic, err = direct.Analyze(ctx, m, tree.Perm, signs, b.options.Threads); err != nil {
		return err
	}
	b.stats.FactorEntries, b.stats.FactorFlops = b.symbolic.Entries(), b.symbolic.Flops()
	return account.Reserve(b.Bytes())
}

// affordableEntries is roughly the most entries of L that fit, or 0 for any number.
func (b *directBackend) affordableEntries() int64 {
	bytesPerEntry := int64(12) // with its share of indices and workspace
	if b.stats.Kind == LU {
		bytesPerEntry *= 2
	}
	return b.options.MemoryLimit / bytesPerEntry
}

func (b *directBackend) Bytes() int64 {
	bytes := b.symbolic.Bytes() + refinerBytes(b.refiner.m.Rows)
	if b.pivoted != nil {
		bytes += b.pivoted.Bytes()
	}
	return bytes
}

func (b *directBackend) Stats() Stats {
	stats := b.stats
	stats.Iterations = b.refiner.steps
	if b.pivoting {
		stats.Kind, stats.FactorEntries = LU, b.pivoted.Entries()
	}
	return stats
}

func (b *directBackend) Factor(ctx context.Context, d []float64) error {
	b.refiner.update(d)
	b.rest = max(0, b.rest-1)
	return b.factor(ctx)
}

func (b *directBackend) factor(ctx context.Context) error {
	defer b.stats.countFactor(time.Now())
	size := b.refiner.size
	if b.pivoting {
		b.refiner.factors = b.pivoted
		err := b.pivoted.Factor(ctx, b.refiner.d, direct.Regularization{Floor: knob.K("pfloor", 1e-30) * size, Replacement: knob.K("prepl", 1e-13) * size})
		var short *MemoryError
		if !errors.As(err, &short) {
			return err
		}
		b.stats.NeededBytes = b.options.MemoryLimit + short.Need - short.Limit
		b.pivoting, b.rest = false, 1<<30
	}
	if b.static == nil {
		b.static = direct.New(b.symbolic)
	}
	b.refiner.factors = b.static
	return b.static.Factor(ctx, b.refiner.d, direct.Regularization{Shift: knob.K("shift", 1e-11) * size, Floor: knob.K("floor", 1e-14) * size, Replacement: knob.K("repl", 1e-6) * size, Definite: knob.K("def", 0) > 0})
}

func (b *directBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	excess, err := b.refiner.solve(ctx, dst, rhs, tol)
	if err != nil || excess <= knob.K("slack", 10) || b.pivoting || b.rest > 0 || knob.K("nopivot", 0) > 0 {
		return verdict(excess, err)
	}
	if b.pivoted == nil {
		limit := int64(0)
		if b.options.MemoryLimit > 0 {
			limit = max(1, b.options.MemoryLimit-b.Bytes())
		}
		b.pivoted = direct.NewPivoted(b.symbolic, limit)
	}
	b.pivoting = true
	if err := b.factor(ctx); err != nil {
		return err
	}
	pivotedExcess, err := b.refiner.solve(ctx, dst, rhs, tol)
	if err != nil || pivotedExcess < excess/2 || !b.pivoting {
		return verdict(pivotedExcess, err)
	}
	b.pivoting, b.rest, b.nextRest, b.refiner.factors = false, b.nextRest, 2*b.nextRest, b.static
	return verdict(b.refiner.solve(ctx, dst, rhs, tol))
}
