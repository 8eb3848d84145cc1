package multigrid

import (
	"context"
	"math"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/structure"
)

const (
	// A sound hierarchy gains a factor of ten in about two cycles. One that takes
	// more than slowSteps is kept fully up to date from then on.
	slowSteps = 3
	// solvePatience is how many cycles may pass without halving the residual.
	solvePatience = 25
	// mostCycles is ten times what a sound hierarchy takes for a tight solve.
	mostCycles = 150
)

// Hierarchy is the levels of a matrix, with a Krylov method that they share.
type Hierarchy struct {
	Finest *Level
	// Updates and Steps count the new diagonals and the cycles, on all levels.
	Updates, Steps        int
	BuildTime, UpdateTime time.Duration

	method   krylov.Method
	residual []float64
}

// solverVectors counts the residual and the workspace of the Krylov method.
func solverVectors(m *structure.Matrix) int {
	if m.IsSymmetric() {
		return 1 + krylov.CGVectors
	}
	return 1 + krylov.BiCGStabVectors
}

// HierarchyBytes predicts the memory of a Hierarchy.
func HierarchyBytes(m *structure.Matrix) int64 {
	return budget.Floats(solverVectors(m), m.N()) + TypicalBytes(m.Entries, m.IsSymmetric())
}

// NewHierarchy takes a matrix with a positive diagonal. Levels that do not fit
// in the account are left out.
func NewHierarchy(ctx context.Context, m *structure.Matrix, threads int, account *budget.Budget) (*Hierarchy, error) {
	start, n := time.Now(), m.N()
	if err := account.Reserve(budget.Floats(solverVectors(m), n) + LeastBytes(n)); err != nil {
		return nil, err
	}
	account.Release(LeastBytes(n))
	finest, err := New(ctx, m.Entries, m.IsSymmetric(), threads, account)
	if err != nil {
		return nil, err
	}
	work := pages.Make[float64](solverVectors(m) * n)
	return &Hierarchy{Finest: finest, BuildTime: time.Since(start), method: krylov.Short(m.IsSymmetric(), work[n:]), residual: work[:n]}, nil
}

// Reset computes the coarse matrices afresh from M, whose values may have changed.
func (h *Hierarchy) Reset(ctx context.Context) error {
	for l := h.Finest; l != nil; l = l.Coarser {
		l.slow = false
	}
	h.Finest.Invalidate()
	return (&Solver{h, h.Finest}).Factor(ctx, nil)
}

// Solver solves with the matrix of one level, by cycles on those below it. Only
// one Solver of a hierarchy may be in use at a time.
type Solver struct {
	*Hierarchy
	Level *Level
}

// Factor is as for a backend, but takes the values of the matrix to be unchanged.
// It is quick if d differs from the last one in few places. It alters the coarser
// matrices until the next Reset.
func (s *Solver) Factor(ctx context.Context, d []float64) error {
	start := time.Now()
	err := s.Level.SetDiagonal(ctx, d, s.Level.slow)
	s.Updates++
	s.UpdateTime += time.Since(start)
	return err
}

// Solve is as for a backend, but trusts the Krylov method's own residual.
func (s *Solver) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	l, r := s.Level, s.residual[:len(b)]
	clear(dst)
	squares := l.each(func(p pass, rows parallel.Span) (squares parallel.Total) {
		r, b := p.x[rows.From:rows.To], p.b[rows.From:rows.To]
		for i, w := range p.inverse[rows.From:rows.To] {
			if r[i] = b[i]; w == 0 {
				r[i] = 0
			}
			squares.Sum += (w * r[i]) * (w * r[i])
		}
		return squares
	}, r, b)
	goal := krylov.Goal{Weight: l.inverse, Residual: tol * math.Sqrt(squares.Sum), Threads: l.threads, Steps: mostCycles, Patience: solvePatience}
	out, err := s.method.Improve(ctx, l, dst, r, goal)
	s.Steps += out.Steps
	l.slow = l.slow || float64(out.Steps-1) > -slowSteps*math.Log10(tol)
	if err != nil || out.Residual <= goal.Residual {
		return err
	}
	if !(out.Residual < goal.Residual/tol) {
		clear(dst)
	}
	return krylov.ErrInaccurate
}
