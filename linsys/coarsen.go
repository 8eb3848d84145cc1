package linsys

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/hierarchy"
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

// level implements hierarchy.Level.
type level struct {
	grid    *multigrid.Level
	coarser hierarchy.Level
	method  krylov.Method
	r       []float64
	slow    bool // a solve has taken more than slowSteps for each tenfold gain
	work    *hierarchy.Work
}

// Coarsen implements hierarchy.Builder.
func (k *krylovBackend) Coarsen(ctx context.Context, m *sparsemat.Matrix) (hierarchy.Level, error) {
	start := time.Now()
	for i := range m.Rows {
		if !(m.At(i, i) > 0) {
			return nil, fmt.Errorf("%w: diagonal entry %d is not positive", ErrUnsupported, i)
		}
	}
	symmetric := m.IsSymmetric()
	account, vectors := budget.New(k.opts.MemoryLimit), levelVectors(symmetric)
	if err := account.Reserve(budget.Floats(vectors, m.Rows) + multigrid.LeastBytes(m.Rows)); err != nil {
		return nil, err
	}
	account.Release(multigrid.LeastBytes(m.Rows))
	grid, err := multigrid.New(ctx, m, symmetric, account)
	if err != nil {
		return nil, err
	}
	work := pages.Make[float64](vectors * m.Rows)
	finest := &level{grid: grid, method: shortMethod(symmetric, work[m.Rows:]), r: work[:m.Rows]}
	finest.work = &hierarchy.Work{Bytes: account.Used(), Entries: grid.Entries(), BuildTime: time.Since(start)}
	for l := finest; l.grid.Coarser != nil; {
		next := *l
		next.grid, next.r = l.grid.Coarser, l.r[:l.grid.Coarser.A.Rows]
		l.coarser, l = &next, &next
	}
	return finest, nil
}

// CoarsenBytes implements hierarchy.Builder.
func (*krylovBackend) CoarsenBytes(m *sparsemat.Matrix) int64 {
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

func (l *level) Work() hierarchy.Work            { return *l.work }
func (l *level) Matrix() *sparsemat.Matrix       { return l.grid.A }
func (l *level) Coarser() hierarchy.Level        { return l.coarser }
func (l *level) Restrict(coarse, fine []float64) { l.grid.Restrict(coarse, fine) }
func (l *level) Prolong(fine, coarse []float64)  { l.grid.Prolong(fine, coarse) }

func (l *level) Reset(ctx context.Context) error {
	for below := l; below != nil; below, _ = below.coarser.(*level) {
		below.slow = false
	}
	l.grid.Invalidate()
	return l.Factor(ctx, nil)
}

func (l *level) Factor(ctx context.Context, d []float64) error {
	start := time.Now()
	err := l.grid.SetDiagonal(ctx, d, l.slow)
	l.work.Updates++
	l.work.UpdateTime += time.Since(start)
	return err
}

func (l *level) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	weight := l.grid.Weights()
	clear(dst)
	for i, w := range weight {
		if l.r[i] = b[i]; w == 0 {
			l.r[i] = 0
		}
	}
	goal := krylov.Goal{Weight: weight, Residual: tol * krylov.Norm(weight, l.r), Steps: mostKrylovSteps, Patience: levelPatience}
	out, err := l.method.Improve(ctx, l.grid, dst, l.r, goal)
	l.work.Steps += out.Steps
	l.slow = l.slow || float64(out.Steps-1) > -slowSteps*math.Log10(tol)
	if err != nil || out.Residual <= goal.Residual {
		return err
	}
	if !(out.Residual < goal.Residual/tol) {
		clear(dst)
	}
	return ErrInaccurate
}
