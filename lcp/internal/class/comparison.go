package class

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// mostEntries bounds the matrices that are ordered for a factorisation.
const mostEntries = 5_000_000

// solveComparison looks for column scales that make each irreducible block
// strictly diagonally dominant, which proves M a P-matrix. With C the comparison
// matrix, such scales exist just when the solution v of C·v = b > 0 is
// positive. If M is a Z-matrix and v has a negative part, that part is a witness.
func (e *examination) solveComparison() {
	bytes := budget.Floats(1, e.m.NNZ())
	if e.P.Verdict != Unknown || e.m.NNZ() > mostEntries || e.memory.Reserve(bytes) != nil {
		return
	}
	defer e.memory.Release(bytes)
	c := e.comparisonMatrix()
	v := positivePreimage(e.ctx, c, e.diagonal, e.memory.Available())
	if v == nil {
		return
	}
	if slices.Min(v) > 0 {
		// C·v > 0 says that every product of -C on v is negative.
		for k := range c.Value {
			c.Value[k] = -c.Value[k]
		}
		if witness.Confirm(c, v, witness.NotP0, 0) == nil {
			e.P.settle(Yes, "with its columns scaled, each irreducible block is strictly diagonally dominant, with a positive diagonal")
		}
		return
	}
	for i := range v {
		v[i] = min(v[i], 0)
	}
	e.accuse(v, witness.NotP0, "M reverses the sign of every nonzero entry of some vector")
}

// comparisonMatrix has the diagonal of M, and -|M[i,j]| elsewhere in its blocks.
func (e *examination) comparisonMatrix() *sparsemat.Matrix {
	c := *e.m
	c.Value = slices.Clone(c.Value)
	for i := range c.Rows {
		index, value := c.Row(i)
		for k, j := range index {
			if e.block[i] != e.block[j] {
				value[k] = 0
			} else if int(j) != i {
				value[k] = -math.Abs(value[k])
			}
		}
	}
	return &c
}

// positivePreimage returns a v for which C·v is positive, rounding aside, or nil
// if the factors would take too much time or memory.
func positivePreimage(ctx context.Context, c *sparsemat.Matrix, diagonal []float64, memoryLimit int64) []float64 {
	const tolerance = 1e-10
	sys, err := linsys.New(linsys.Direct, linsys.Options{MemoryLimit: memoryLimit})
	if err != nil || sys.Analyze(ctx, c) != nil || sys.Stats().FactorFlops > mostFlops ||
		sys.Factor(ctx, make([]float64, c.Rows)) != nil {
		return nil
	}
	// The second right-hand side is in proportion to v, so it stands clear of
	// rounding in each row, however widely the entries of v range.
	v, b := make([]float64, c.Rows), make([]float64, c.Rows)
	for range 2 {
		for i, d := range diagonal {
			b[i] = d * (1 + math.Abs(v[i]))
		}
		if err := sys.Solve(ctx, v, b, tolerance); err != nil && !errors.Is(err, linsys.ErrInaccurate) {
			return nil
		}
	}
	return v
}
