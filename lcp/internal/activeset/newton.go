package activeset

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// A run is given up after so many steps without progress: few if it is a
	// gamble on a warm start or an unsuitable matrix, and more otherwise.
	hastyPatience = 3
	fullPatience  = 8
	// stepsPerPatience bounds a run that makes progress, but slowly.
	stepsPerPatience = 8

	// A linear solve reduces its residual to movingSolve while the active set
	// is changing, and to settledSolve once it has stopped, in case it moves again.
	movingSolve, settledSolve = 0.1, 1e-3
	// tightestSolve is as much as one linear solve can be asked for.
	tightestSolve = 1e-12
)

// progress notices when an iteration has stopped getting anywhere.
type progress struct {
	patience, steps, idle int
	residual              float64
	changes               int
}

func newProgress(patience int) progress {
	return progress{patience: patience, residual: math.Inf(1), changes: math.MaxInt}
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

// newton runs the primal-dual active-set method (Hintermüller, Ito and Kunisch,
// 2002) on the problem itself.
func (m *Method) newton(ctx context.Context, patience int) error {
	st := &m.fine
	sys, err := m.solver(ctx)
	if err != nil {
		return err
	}
	for watch := newProgress(patience); ; {
		residual, changes := st.guessActiveSet()
		if m.accepts(residual) {
			return nil
		}
		if watch.steps == 0 {
			changes = st.N() // the last run's active set says nothing of this one
		}
		if watch.stalled(residual, changes) {
			return errUnsettled
		}
		if err := m.report(ctx, residual); err != nil {
			return err
		}
		// Where multigrid fails once it will again. An inaccurate step by the
		// host's backend is judged by the progress that it makes.
		err := st.newtonStep(ctx, sys, changes > 0, m.solveTolerance(residual, changes))
		if !errors.Is(err, linsys.ErrInaccurate) && err != nil {
			return err
		}
		if err != nil && !m.usesHostBackend() {
			return errMultigrid
		}
		if m.shape.suited && changes > 0 {
			st.relax()
		}
	}
}

func (m *Method) usesHostBackend() bool { return m.options.HostBackend || !m.shape.suited }

// solver returns what solves the Newton systems of the problem itself.
func (m *Method) solver(ctx context.Context) (solver, error) {
	if err := m.prepareNewton(); err != nil {
		return nil, err
	}
	if m.usesHostBackend() {
		m.kind = ""
		return m.host.Backend(ctx)
	}
	err := m.prepareLevels(ctx, m.stale)
	m.kind, m.worn = linsys.Krylov, true
	return m.levels, err
}

func (m *Method) prepareNewton() error {
	if m.fine.s != nil {
		return nil
	}
	err := m.reserve(newtonBytes(m.fine.N()))
	if err == nil {
		m.fine.allocateNewton()
	}
	return err
}

// solveTolerance asks little of a linear solve while the active set is still
// moving, if the matrix is one that forgives that.
func (m *Method) solveTolerance(residual float64, changes int) float64 {
	const margin = 0.3
	enough := min(max(margin*m.target/residual, tightestSolve), margin)
	switch {
	case !m.shape.suited:
		return max(enough*enough, tightestSolve)
	case changes > 0:
		return max(enough, movingSolve)
	}
	return max(enough, settledSolve)
}

// guessActiveSet holds at its bound each unknown that its own row would push
// there, and sets s. It returns the error of x, and how many guesses changed.
func (st *stage) guessActiveSet() (residual float64, changes int) {
	x := st.x
	s, d, reach, lower, upper := st.s[:len(x)], st.d[:len(x)], st.reach[:len(x)], st.Lower[:len(x)], st.Upper[:len(x)]
	st.Slack(s, x)
	moved := false
	for i, v := range x {
		move, hold := -s[i]*reach[i], 0.0
		if trial := v + move; trial < lower[i] || trial > upper[i] || lower[i] == upper[i] {
			x[i], hold = st.Clip(i, trial), math.Inf(1)
			move = x[i] - v
			moved = moved || move != 0
		}
		if hold != d[i] {
			d[i] = hold
			changes++
		}
		if move = math.Abs(move); move > residual || math.IsNaN(move) {
			residual = move
		}
	}
	if moved {
		st.Slack(s, x)
	}
	return residual, changes
}

// newtonStep makes the slacks of the free unknowns vanish, to a tolerance.
func (st *stage) newtonStep(ctx context.Context, sys solver, refactor bool, tol float64) error {
	if refactor {
		if err := sys.Factor(ctx, st.d); err != nil {
			return err
		}
	}
	err := sys.Solve(ctx, st.step, st.s, tol)
	if err == nil || errors.Is(err, linsys.ErrInaccurate) {
		floats.Sub(st.x, st.step)
	}
	return err
}
