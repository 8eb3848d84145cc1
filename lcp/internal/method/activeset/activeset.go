// Package activeset is the primal-dual active-set method (Hintermüller, Ito and
// Kunisch, 2002): Newton's method on the natural residual. It is quick from a
// nearby start with any matrix, and from anywhere with an M-matrix.
package activeset

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/sweeps"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// ShortPatience is the steps without progress that a gamble on a warm start or
	// an unsuitable matrix gets: few, so that losing it costs little.
	ShortPatience = 3
	// FullPatience is the same for a method that is expected to succeed.
	FullPatience = 8
	// stepsPerPatience bounds a run that makes progress, but slowly.
	stepsPerPatience = 8

	// LooseSolve is what a linear solve leaves of its residual while the active set
	// is changing, and settledSolve once it has stopped, in case it moves again.
	LooseSolve, settledSolve = 0.1, 1e-3
	// tightestSolve is as much as one linear solve can be asked for.
	tightestSolve = 1e-12
)

// ErrUnsettled ends a run that has lost patience.
var ErrUnsettled = fmt.Errorf("%w: the active set does not settle", method.ErrStalled)

// Solver is the part of a backend that a Newton step uses.
type Solver interface {
	Factor(ctx context.Context, d []float64) error
	Solve(ctx context.Context, dst, b []float64, tol float64) error
}

// Newton is an iterate with the workspace of its steps.
type Newton struct {
	sweeps.Iterate
	S, Step []float64
	d       []float64 // +∞ for an unknown that is held at a bound, else 0
	band    []int32
	inBand  []bool
	loop    parallel.Loop[*Newton]
}

// NewNewton returns an iterate whose points go to host.
func NewNewton(p *model.Problem, host method.Host, w *workspace.Space) Newton {
	st := Newton{Iterate: sweeps.NewIterate(p, host, w), band: workspace.Make[int32](w, p.N()), inBand: workspace.Make[bool](w, p.N())}
	w.Vectors(p.N(), &st.S, &st.Step, &st.d)
	return st
}

// Method implements method.Method, on the host's backend.
type Method struct {
	Newton
	host method.Host
}

// New returns the method for p.
func New(p *model.Problem, host method.Host) *Method {
	return &Method{NewNewton(p, host, host.Workspace()), host}
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	sys, err := m.host.Backend(ctx)
	if err != nil {
		return err
	}
	m.Begin(start)
	return m.End(m.Converge(ctx, sys, ShortPatience))
}

// progress notices when an iteration has stopped getting anywhere.
type progress struct {
	patience, steps, idle int
	residual              float64
	changes               int
}

// stalled records a step. It is progress to halve the least error so far, or
// to change the active set less than ever before.
func (p *progress) stalled(residual float64, changes int) bool {
	p.steps++
	p.idle++
	if residual < p.residual/2 {
		p.residual, p.idle = residual, 0
	}
	if changes < p.changes {
		p.changes, p.idle = changes, 0
	}
	return p.idle >= p.patience || p.steps > stepsPerPatience*p.patience
}

// Converge takes steps until the host accepts X. It judges an inaccurate step by
// the progress that it makes.
func (st *Newton) Converge(ctx context.Context, sys Solver, patience int) error {
	relaxes := st.Structure().Dominance().Relaxes
	_, iterates := sys.(*Iterative)
	for watch := (progress{patience: patience, residual: math.Inf(1), changes: math.MaxInt}); ; {
		residual, changes := st.Guess()
		if st.Accepted(residual) {
			return nil
		}
		if watch.steps == 0 {
			changes = st.N() // the last run's active set says nothing of this one
		}
		if watch.stalled(residual, changes) {
			return ErrUnsettled
		}
		if err := st.Report(ctx, residual); err != nil {
			return err
		}
		err := st.Advance(ctx, sys, changes > 0, st.solveTolerance(residual, changes, relaxes || iterates))
		if err != nil && !errors.Is(err, linsys.ErrInaccurate) {
			return err
		}
		if relaxes && changes > 0 {
			st.Relax()
		}
	}
}

// solveTolerance asks little of a linear solve while the active set is still
// moving, if the matrix forgives that or accuracy is dear.
func (st *Newton) solveTolerance(residual float64, changes int, loosely bool) float64 {
	const margin = 0.3
	enough := min(max(margin*st.Target/residual, tightestSolve), margin)
	switch {
	case !loosely:
		return max(enough*enough, tightestSolve)
	case changes > 0:
		return max(enough, LooseSolve)
	}
	return max(enough, settledSolve)
}

// Guess holds at its bound each unknown that its own row would push
// there, and sets s. It returns the error of x, and how many guesses changed.
func (st *Newton) Guess() (residual float64, changes int) {
	st.SetSlack(st.S)
	guessed := st.loop.Run(st.Division.Seamless(), st, (*Newton).guess)
	if guessed.Sum != 0 {
		st.SetSlack(st.S)
	}
	return guessed.Largest, guessed.Count
}

// guess counts the changes, and finds the largest error and the sum of the moves to a bound.
func (st *Newton) guess(rows parallel.Span) (total parallel.Total) {
	x := st.X[rows.From:rows.To]
	s, d, jacobi := st.S[rows.From:][:len(x)], st.d[rows.From:][:len(x)], st.Jacobi[rows.From:][:len(x)]
	lower, upper := st.Lower[rows.From:][:len(x)], st.Upper[rows.From:][:len(x)]
	for i, v := range x {
		move, hold := -s[i]*jacobi[i], 0.0
		if trial := v + move; trial < lower[i] || trial > upper[i] || lower[i] == upper[i] {
			x[i], hold = st.Clip(rows.From+i, trial), math.Inf(1)
			move = x[i] - v
			total.Sum += math.Abs(move)
		}
		if hold != d[i] {
			d[i] = hold
			total.Count++
		}
		if move = math.Abs(move); move > total.Largest || math.IsNaN(move) {
			total.Largest = move
		}
	}
	return total
}

// Advance makes the slacks of the free unknowns vanish, to a tolerance.
func (st *Newton) Advance(ctx context.Context, sys Solver, refactor bool, tol float64) error {
	if refactor {
		if err := sys.Factor(ctx, st.d); err != nil {
			return err
		}
	}
	err := sys.Solve(ctx, st.Step, st.S, tol)
	if err == nil || errors.Is(err, linsys.ErrInaccurate) {
		floats.Sub(st.X, st.Step)
	}
	return err
}
