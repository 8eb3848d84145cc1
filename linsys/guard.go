package linsys

import (
	"context"
	"errors"
	"fmt"
)

var (
	errNotAnalyzed = errors.New("the backend needs an Analyze that succeeds")
	errNotFactored = errors.New("the backend needs a Factor before Solve")
)

// guard stands before each built-in backend. Any call can be cut short or
// refused halfway, and the guard keeps later calls from what that left.
type guard struct {
	inner    Reporter
	analyzed bool
	n        int
	d        []float64 // of the last Factor since Analyze
	factored bool      // the factors for d are whole
}

func (g *guard) Analyze(ctx context.Context, m Operator) error {
	*g = guard{inner: g.inner}
	rows, cols := m.Dims()
	if rows != cols {
		return fmt.Errorf("%w: it is %d×%d, not square", ErrUnsupported, rows, cols)
	}
	err := g.inner.Analyze(ctx, m)
	g.analyzed, g.n = err == nil, rows
	return err
}

func (g *guard) Bytes() int64 {
	if !g.analyzed {
		return 0
	}
	return g.inner.Bytes()
}

func (g *guard) Stats() Stats { return g.inner.Stats() }

// Restart forgets what earlier systems taught, if it can without a new analysis.
func (g *guard) Restart() bool {
	inner, ok := g.inner.(interface{ Restart() bool })
	return ok && g.analyzed && inner.Restart()
}

// Tilt passes on the ratio of the two blocks of an optimality system.
func (g *guard) Tilt(ratio float64) { tilt(g.inner, ratio) }

func tilt(b Backend, ratio float64) {
	if b, ok := b.(interface{ Tilt(ratio float64) }); ok {
		b.Tilt(ratio)
	}
}

func (g *guard) Factor(ctx context.Context, d []float64) error {
	if !g.analyzed {
		return errNotAnalyzed
	}
	if len(d) != g.n {
		return fmt.Errorf("d has %d entries, but M has %d rows", len(d), g.n)
	}
	err := g.inner.Factor(ctx, d)
	g.d, g.factored = d, err == nil
	return err
}

func (g *guard) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	switch {
	case !g.analyzed:
		return errNotAnalyzed
	case len(g.d) != g.n:
		return errNotFactored
	case len(dst) != g.n || len(b) != g.n:
		return fmt.Errorf("dst and b have %d and %d entries, but M has %d rows", len(dst), len(b), g.n)
	case !g.factored:
		if err := g.Factor(ctx, g.d); err != nil {
			return err
		}
	}
	err := g.inner.Solve(ctx, dst, b, tol)
	// A solve that struggles makes stronger factors, so it too can stop among them.
	g.factored = err == nil || errors.Is(err, ErrInaccurate)
	return err
}
