package activeset

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// A linear solve is given up after solvePatience steps that do not halve its
	// residual, or mostSteps in all. More would solve harder systems, which factors solve sooner.
	solvePatience, mostSteps = 12, 300
	// restart is the length of a cycle of GMRES, which unlike BiCGStab bears a large
	// skew part. A longer one converges in fewer steps, each of which costs more.
	restart = 6
)

var errKrylov = fmt.Errorf("%w: Jacobi's preconditioner is too weak", method.ErrStalled)

// Iterative is the method with Krylov solves and Jacobi's preconditioner, which
// need no analysis. M must have entries and a positive diagonal.
type Iterative struct {
	Newton
	krylov *krylov.GMRES
	r      []float64
}

// NewIterative returns the method for p.
func NewIterative(p *model.Problem, host method.Host) *Iterative {
	w := host.Workspace()
	m := &Iterative{Newton: NewNewton(p, host, w), r: workspace.Make[float64](w, p.N())}
	m.krylov = krylov.NewGMRES(workspace.Make[float64](w, krylov.GMRESVectors(restart)*p.N()), restart)
	return m
}

// Run implements method.Method.
func (m *Iterative) Run(ctx context.Context, start []float64) error {
	m.Begin(start)
	return m.End(m.Converge(ctx, m, FullPatience))
}

// Factor implements Solver. The diagonal is the iterate's own.
func (m *Iterative) Factor(context.Context, []float64) error { return nil }

// Solve implements Solver.
func (m *Iterative) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	clear(dst)
	for i, d := range m.d {
		if m.r[i] = b[i]; d != 0 {
			m.r[i] = 0
		}
	}
	first := krylov.Norm(m.Jacobi, m.r)
	out, err := m.krylov.Improve(ctx, m, dst, m.r, krylov.Goal{Weight: m.Jacobi, Residual: tol * first, Steps: mostSteps, Patience: solvePatience})
	if m.Work += float64((out.Steps + 2) * (m.M.NNZ() + 2*restart*len(b))); err == nil && !(out.Residual <= max(tol, LooseSolve)*first) {
		return errKrylov
	}
	return err
}

// MulVec implements krylov.System.
func (m *Iterative) MulVec(dst, x []float64) {
	m.Problem.MulVec(dst, x)
	krylov.AddShift(dst, x, m.d)
}

// Precondition implements krylov.System.
func (m *Iterative) Precondition(dst, r []float64) { floats.MulTo(dst, r, m.Jacobi) }
