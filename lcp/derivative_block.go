package lcp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// blockAccuracy is the relative residual of a solve with the free block, and usableAccuracy what may be left of it.
	blockAccuracy, usableAccuracy = 1e-11, 1e-7
	// An equilibrated block that magnifies a vector singularGain times is singular but for rounding.
	singularGain = 1e11
	// leastSquaresDamping is the singular value below which a singular block is taken to have none.
	leastSquaresDamping = 1e-6
	// leastIterated is the size from which a block may be quicker to iterate on than to order.
	leastIterated = 5000
)

// freeBlock solves with A, the equilibrated block of the free unknowns, and with its transpose.
type freeBlock struct {
	a          *sparsemat.Matrix
	row, col   []float64
	kind       linsys.Kind
	options    linsys.Options
	isSingular bool
	// The backends for A and Aᵀ are made when first needed. A singular block has one for both.
	backends [2]linsys.Backend
}

// newFreeBlock overwrites a. It iterates if the solve itself could.
func newFreeBlock(ctx context.Context, a *sparsemat.Matrix, settings *Settings, mayIterate bool) (b *freeBlock, err error) {
	const passes = 5
	b = &freeBlock{a: a, kind: linsys.Auto, options: linsys.Options{Threads: settings.Threads, MemoryLimit: settings.MemoryLimit}}
	if b.row, b.col, err = structure.Of(a).Equilibrate(ctx, passes); err != nil || a.Rows == 0 {
		return b, err
	}
	for i, row := range b.row {
		index, value := a.Row(i)
		for k, j := range index {
			value[k] *= row * b.col[j]
		}
	}
	if mayIterate && a.Rows >= leastIterated {
		b.kind = linsys.Krylov
	}
	if b.isSingular, err = b.probe(ctx); err == nil && b.isSingular && b.kind == linsys.Krylov {
		b.kind, b.backends[0] = linsys.Auto, nil // it may only be hard
		b.isSingular, err = b.probe(ctx)
	}
	if b.isSingular {
		b.backends[0] = nil
	}
	return b, err
}

// probe solves for a random vector, of which about 1/√n lies outside the range of a singular matrix.
func (b *freeBlock) probe(ctx context.Context) (isSingular bool, err error) {
	const margin = 1e-3
	random, n := rand.New(rand.NewPCG(1, 1)), b.a.Rows
	x, rhs, tol := make([]float64, n), make([]float64, n), margin/math.Sqrt(float64(n))
	for i := range rhs {
		rhs[i] = random.NormFloat64()
	}
	sys, err := b.backend(ctx, false)
	if err == nil {
		err = sys.Solve(ctx, x, rhs, tol)
	}
	if err != nil && !errors.Is(err, linsys.ErrInaccurate) {
		return false, err
	}
	const weightsAllow = 10 // the backend weighs its rows
	return !(missOf(b.a.MulVec, x, rhs) <= weightsAllow*tol && floats.Norm(x, 2) <= singularGain*floats.Norm(rhs, 2)), nil
}

func missOf(multiply func(dst, x []float64), x, rhs []float64) float64 {
	product := make([]float64, len(x))
	multiply(product, x)
	return floats.Distance(product, rhs, 2) / max(floats.Norm(rhs, 2), math.SmallestNonzeroFloat64)
}

func (b *freeBlock) backend(ctx context.Context, transposed bool) (linsys.Backend, error) {
	which, m, d := 0, b.a, 0.0
	if transposed && !b.isSingular && !structure.Of(m).IsSymmetric() {
		which = 1
	}
	if b.backends[which] != nil {
		return b.backends[which], nil
	}
	sys, err := linsys.New(b.kind, b.options)
	if which == 1 {
		m = m.Transpose()
	} else if b.isSingular {
		var entries triplets
		negated := m.Transpose()
		floats.Scale(-1, negated.Value)
		entries.addMatrix(negated, 0, m.Rows)
		entries.addMatrix(m, m.Rows, 0)
		m, err = entries.matrix(2*m.Rows, 2*m.Rows)
		d = leastSquaresDamping
	}
	if err == nil {
		err = sys.Analyze(ctx, m)
	}
	if err == nil {
		err = sys.Factor(ctx, slices.Repeat([]float64{d}, m.Rows))
	}
	if err == nil {
		b.backends[which] = sys
	}
	return sys, err
}

// solve overwrites rhs.
func (b *freeBlock) solve(ctx context.Context, rhs []float64, transposed bool) ([]float64, error) {
	n, before, after, multiply := len(rhs), b.row, b.col, b.a.MulVec
	if n == 0 {
		return nil, ctx.Err()
	} else if transposed {
		before, after, multiply = after, before, b.a.MulVecTrans
	}
	floats.Mul(rhs, before)
	sys, err := b.backend(ctx, transposed)
	if err != nil {
		return nil, err
	}
	x := make([]float64, n)
	if b.isSingular {
		// What lies outside the range leaves rounding over δ² in x, and a second solve is free of it.
		if x, err = solveLeastSquares(ctx, sys, rhs, transposed); err == nil {
			multiply(rhs, x)
			x, err = solveLeastSquares(ctx, sys, rhs, transposed)
		}
	} else if err = sys.Solve(ctx, x, rhs, blockAccuracy); errors.Is(err, linsys.ErrInaccurate) && missOf(multiply, x, rhs) <= usableAccuracy {
		err = nil
	}
	floats.Mul(x, after)
	return x, err
}

// solveLeastSquares solves with [δ·I −Aᵀ; A δ·I], which holds (AᵀA + δ²)⁻¹·Aᵀ and its transpose.
func solveLeastSquares(ctx context.Context, sys linsys.Backend, rhs []float64, transposed bool) ([]float64, error) {
	n := len(rhs)
	x, long := make([]float64, 2*n), make([]float64, 2*n)
	answer := x[:n]
	if transposed {
		floats.ScaleTo(long[:n], -1, rhs)
		answer = x[n:]
	} else {
		copy(long[n:], rhs)
	}
	return answer, method.SolveRoughly(ctx, sys, x, long, blockAccuracy)
}
