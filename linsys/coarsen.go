package linsys

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/linsys/internal/krylov"
	"github.com/sparselcp/sparselcp/linsys/internal/multigrid"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// A sound hierarchy gains a factor of ten in about two cycles. One that takes
	// more than slowSteps is kept fully up to date from then on.
	slowSteps = 3
	// levelPatience is how many cycles may pass without halving the residual.
	levelPatience = 25
)

// Level is a matrix in a hierarchy of ever smaller ones that [Coarsen] makes.
// It solves with its own matrix by multigrid on those below it. The levels
// share their storage, so only one may be in use at a time.
type Level struct {
	grid    *multigrid.Level
	coarser *Level
	method  krylov.Method
	r       []float64
	bytes   int64
	slow    bool // a solve has taken more than slowSteps for each tenfold gain
	stats   *Stats
}

// Coarsen builds a hierarchy for m by smoothed aggregation and returns its
// finest level. The diagonal of m must be positive, and m should be like a
// discretised diffusion operator. Of the options only MemoryLimit matters:
// levels that do not fit are left out.
func Coarsen(ctx context.Context, m *sparsemat.Matrix, options Options) (*Level, error) {
	start := time.Now()
	if err := checkSquare(m); err != nil {
		return nil, err
	}
	for i := range m.Rows {
		if !(m.At(i, i) > 0) {
			return nil, fmt.Errorf("%w: diagonal entry %d is not positive", ErrUnsupported, i)
		}
	}
	symmetric := m.IsSymmetric()
	account, vectors := budget.New(options.MemoryLimit), levelVectors(symmetric)
	if err := account.Reserve(budget.Floats(vectors, m.Rows) + multigrid.LeastBytes(m.Rows)); err != nil {
		return nil, err
	}
	account.Release(multigrid.LeastBytes(m.Rows))
	grid, err := multigrid.New(ctx, m, symmetric, account)
	if err != nil {
		return nil, err
	}
	work := pages.Make[float64](vectors * m.Rows)
	finest := &Level{grid: grid, method: shortMethod(symmetric, work[m.Rows:]), r: work[:m.Rows], bytes: account.Used()}
	finest.stats = &Stats{Kind: Krylov, FactorEntries: grid.Entries(), AnalyzeTime: time.Since(start)}
	for l := finest; l.grid.Coarser != nil; l = l.coarser {
		next := *l
		next.grid, next.r = l.grid.Coarser, l.r[:l.grid.Coarser.A.Rows]
		l.coarser = &next
	}
	return finest, nil
}

// CoarsenBytes predicts the memory of the hierarchy that [Coarsen] makes for m.
func CoarsenBytes(m *sparsemat.Matrix) int64 {
	symmetric := m.IsSymmetric()
	return budget.Floats(levelVectors(symmetric), m.Rows) + multigrid.TypicalBytes(m, symmetric)
}

// levelVectors counts the residual and the workspace of the Krylov method.
func levelVectors(symmetric bool) int {
	if symmetric {
		return 1 + krylov.CGVectors
	}
	return 1 + krylov.BiCGStabVectors
}

// Bytes returns the memory that the whole hierarchy holds.
func (l *Level) Bytes() int64 { return l.bytes }

// Stats returns the work done so far on all levels.
func (l *Level) Stats() Stats { return *l.stats }

// Matrix returns this level's matrix, which is R·A·P for the matrix A of the
// next finer level. Factor on a finer level alters it until the next Reset.
func (l *Level) Matrix() *sparsemat.Matrix { return l.grid.A }

// Coarser returns the next level, or nil at the coarsest, where Restrict and
// Prolong must not be called.
func (l *Level) Coarser() *Level { return l.coarser }

// Restrict sets coarse = R·fine, which takes a right-hand side to the next
// level. R has no negative entries.
func (l *Level) Restrict(coarse, fine []float64) { l.grid.Restrict(coarse, fine) }

// Prolong sets fine = P·coarse, which brings a solution back from the next
// level. P has no negative entries.
func (l *Level) Prolong(fine, coarse []float64) { l.grid.Prolong(fine, coarse) }

// Reset computes the coarser matrices afresh from this level's, whose values
// may have changed.
func (l *Level) Reset(ctx context.Context) error {
	for below := l; below != nil; below = below.coarser {
		below.slow = false
	}
	l.grid.Invalidate()
	return l.Factor(ctx, nil)
}

// Factor is as [Backend.Factor], but takes the values of the matrix to be
// unchanged. It is quick if d differs from the last one in few places.
func (l *Level) Factor(ctx context.Context, d []float64) error {
	start := time.Now()
	err := l.grid.SetDiagonal(ctx, d, l.slow)
	l.stats.Factorizations++
	l.stats.FactorTime += time.Since(start)
	return err
}

// Solve is as [Backend.Solve], but trusts the Krylov method's own residual.
func (l *Level) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	weight := l.grid.Weights()
	clear(dst)
	for i, w := range weight {
		if l.r[i] = b[i]; w == 0 {
			l.r[i] = 0
		}
	}
	goal := krylov.Goal{Weight: weight, Residual: tol * krylov.Norm(weight, l.r), Steps: mostKrylovSteps, Patience: levelPatience}
	out, err := l.method.Improve(ctx, l.grid, dst, l.r, goal)
	l.stats.Iterations += out.Steps
	l.slow = l.slow || float64(out.Steps-1) > -slowSteps*math.Log10(tol)
	if err != nil || out.Residual <= goal.Residual {
		return err
	}
	if !(out.Residual < goal.Residual/tol) {
		clear(dst)
	}
	return ErrInaccurate
}
