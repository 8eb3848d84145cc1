package linsys

import (
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/structure"
)

// krylovWorthTrying is the flops of one factorisation, for each entry of M,
// above which a few thousand Krylov steps are cheaper.
const krylovWorthTrying = 3e5

// A Krylov solve that takes hopelessSteps, or fails after a quarter of them, is
// a struggle. Systems only get harder, so a few of those show that the factors
// which did not fit are really needed.
const (
	hopelessSteps = 4000
	mostStruggles = 3
)

// autoBackend factors if that fits and pays. Otherwise it iterates, and goes
// back to factors that fit once iterating fails.
type autoBackend struct {
	options Options
	// dearFactors is the flops, for each entry of M, from which Krylov goes first.
	dearFactors float64
	op          Operator
	active      Reporter
	// changing means that the active backend's analysis was cut short.
	changing bool
	// canFactor means that the active backend is Krylov by choice.
	canFactor bool
	struggles int
	d         []float64
	past      Stats // the work of backends that were given up
}

func (b *autoBackend) Analyze(ctx context.Context, op Operator) error {
	m := structure.Of(op)
	*b = autoBackend{options: b.options, dearFactors: b.dearFactors, op: m}
	if m.Entries != nil && b.options.Preconditioner == nil {
		b.active = newDirect(Direct, b.options)
		err := b.active.Analyze(ctx, m)
		var short *MemoryError
		switch {
		case err == nil && b.active.Stats().FactorFlops <= b.dearFactors*float64(m.Entries.NNZ()):
			return nil
		case err == nil:
			b.canFactor = true
		case errors.As(err, &short):
			b.past.NeededBytes = short.Need
		case !errors.Is(err, ErrUnsupported):
			return err
		}
	}
	return b.change(ctx, newKrylov(b.options))
}

// change puts next in the place of the active backend.
func (b *autoBackend) change(ctx context.Context, next Reporter) error {
	if b.active != nil {
		b.past = b.Stats()
		held := b.active.Bytes()
		b.active = nil
		budget.New(b.options.MemoryLimit).Discard(held) // the limit may have room for only one
	}
	b.active = next
	return b.analyzeActive(ctx)
}

func (b *autoBackend) analyzeActive(ctx context.Context) error {
	err := b.active.Analyze(ctx, b.op)
	b.changing = err != nil
	return err
}

// Restart forgets what earlier systems taught, if it can without a new analysis.
func (b *autoBackend) Restart() bool {
	direct, ok := b.active.(*directBackend)
	return ok && b.past == Stats{} && direct.Restart()
}

// Tilt passes on the ratio of the two blocks of an optimality system.
func (b *autoBackend) Tilt(ratio float64) { tilt(b.active, ratio) }

func (b *autoBackend) Bytes() int64 { return b.active.Bytes() }

func (b *autoBackend) Stats() Stats {
	if b.active == nil {
		return b.past
	}
	stats := b.active.Stats()
	stats.Factorizations += b.past.Factorizations
	stats.Iterations += b.past.Iterations
	stats.AnalyzeTime += b.past.AnalyzeTime
	stats.FactorTime += b.past.FactorTime
	stats.NeededBytes = max(stats.NeededBytes, b.past.NeededBytes)
	return stats
}

func (b *autoBackend) Factor(ctx context.Context, d []float64) error {
	if b.d = d; b.changing {
		if err := b.analyzeActive(ctx); err != nil {
			return err
		}
	}
	return b.active.Factor(ctx, d)
}

func (b *autoBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	before := b.active.Stats().Iterations
	err := b.active.Solve(ctx, dst, rhs, tol)
	inaccurate := errors.Is(err, ErrInaccurate)
	if steps := b.active.Stats().Iterations - before; steps > hopelessSteps || inaccurate && steps > hopelessSteps/4 {
		b.struggles++
	}
	if b.past.NeededBytes > 0 && b.struggles >= mostStruggles {
		return &MemoryError{Need: b.past.NeededBytes, Limit: b.options.MemoryLimit}
	}
	if !b.canFactor || !inaccurate && b.struggles == 0 || err != nil && !inaccurate {
		return err
	}
	b.canFactor = false
	if err := b.change(ctx, newDirect(Direct, b.options)); err != nil {
		return err
	}
	if err := b.active.Factor(ctx, b.d); err != nil {
		return err
	}
	return b.active.Solve(ctx, dst, rhs, tol)
}
