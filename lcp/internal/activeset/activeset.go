// Package activeset has the cheap methods for problems whose matrix is
// diagonally dominant or like a discretised diffusion, and for re-solves from a
// nearby answer with any matrix.
//
// It tries projected SOR sweeps while their rate pays, and then active-set
// Newton steps, started from coarser problems and solved inexactly by multigrid.
// A tridiagonal matrix is eliminated directly. Each of these gives up soon after
// it stops making progress.
package activeset

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/hierarchy"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

var (
	errSlow      = fmt.Errorf("%w: the sweeps converge too slowly", task.ErrStalled)
	errUnsettled = fmt.Errorf("%w: the active set does not settle", task.ErrStalled)
	errMultigrid = fmt.Errorf("%w: multigrid does not converge", task.ErrStalled)
	errDiverged  = fmt.Errorf("%w: the iterates grow without bound", task.ErrStalled)
)

// Options tune the method. The zero value gives the defaults.
type Options struct {
	// HostBackend makes every Newton step on the problem itself use the host's
	// backend, as when the user has named one.
	HostBackend bool
}

// Method implements task.Method.
type Method struct {
	options Options
	host    task.Host
	booked  int64
	kind    linsys.Kind

	problem    *task.Problem
	renumbered *renumbering // once there is one, the levels are made from it
	fine       stage
	shape      structure
	examined   bool // shape and fine.reach describe the present values of M
	backward   bool // the direction of the next tridiagonal elimination

	levels hierarchy.Level
	coarse []stage
	stale  bool // the values of M have changed since the levels were computed
	worn   bool // Newton steps have altered the coarse matrices

	scale  float64 // of the errors in this run
	target float64 // the error at which to offer a point
}

// New returns the method for p. It allocates its workspace when it is needed.
func New(p *task.Problem, host task.Host, options Options) *Method {
	return &Method{options: options, host: host, problem: p, fine: stage{Problem: p}}
}

// Invalidate notes that the values of M have changed.
func (m *Method) Invalidate() { m.examined, m.stale = false, true }

// Release drops the workspace and gives its memory back to the host's budget.
func (m *Method) Release() {
	m.host.Budget().Release(m.booked)
	*m = *New(m.problem, m.host, m.options)
}

// Stats returns the work of the method's own linear solvers since New or
// Release. Its Kind is empty if the last run ended without them.
func (m *Method) Stats() (stats linsys.Stats) {
	if m.levels != nil {
		work := m.levels.Work()
		stats.Factorizations, stats.FactorEntries, stats.Iterations = work.Updates, work.Entries, work.Steps
		stats.AnalyzeTime, stats.FactorTime = work.BuildTime, work.UpdateTime
	}
	stats.Kind = m.kind
	return stats
}

// Run implements task.Method. It returns a *budget.Error if nothing fits.
func (m *Method) Run(ctx context.Context, start []float64) error {
	if err := m.begin(start); err != nil {
		return err
	}
	err := m.iterate(ctx, start != nil)
	// The host keeps the best point, even from a run that fails.
	if err != nil && !errors.Is(err, errDiverged) && m.offer() <= 1 {
		return nil
	}
	return err
}

func (m *Method) iterate(ctx context.Context, warm bool) error {
	if !m.shape.suited {
		return m.newton(ctx, hastyPatience)
	}
	if m.shape.tridiagonal && !m.options.HostBackend {
		if err := m.eliminate(ctx); !errors.Is(err, errUnsettled) {
			return err
		}
	}
	if err := m.sweep(ctx, sweepsWorth(m.fine.M)); !errors.Is(err, errSlow) {
		return err
	}
	if m.renumber() {
		return m.iterate(ctx, warm)
	}
	err := m.multilevel(ctx, warm)
	// Without the memory for anything better, slow sweeps will have to do.
	if m.lackedMemory(err) {
		if err := m.sweep(ctx, lastResortSweeps); !errors.Is(err, errSlow) {
			return err
		}
	}
	return err
}

// lackedMemory reports whether the multilevel method failed for want of memory,
// outright or because levels had to be left out.
func (m *Method) lackedMemory(err error) bool {
	const predictionError = 1.25
	if errors.Is(err, errUnsettled) || errors.Is(err, errMultigrid) {
		return float64(m.booked+m.host.Budget().Available()) < predictionError*float64(multilevelBytes(m.fine.M))
	}
	_, short := errors.AsType[*budget.Error](err)
	return short
}

func (m *Method) multilevel(ctx context.Context, warm bool) error {
	// A front that has far to go gets there sooner from the coarse problems.
	if warm {
		if err := m.newton(ctx, hastyPatience); !errors.Is(err, errUnsettled) {
			return err
		}
	}
	if err := m.startFromCoarse(ctx); err != nil {
		return err
	}
	return m.newton(ctx, fullPatience)
}

func (m *Method) reserve(bytes int64) error {
	err := m.host.Budget().Reserve(bytes)
	if err == nil {
		m.booked += bytes
	}
	return err
}

// begin sets the first point and the scale of errors.
func (m *Method) begin(start []float64) error {
	// A cold run takes the same course whatever came before it, and a new
	// matrix may need the host's backend, which knows only the user's numbering.
	if m.isRenumbered() && (start == nil || !m.examined) {
		m.fine.Problem, m.examined = m.problem, false
	}
	m.backward = m.backward && start != nil
	st := &m.fine
	if n := st.N(); st.x == nil {
		if err := m.reserve(budget.Floats(sweepVectors, n)); err != nil {
			return err
		}
		st.x, st.reach = pages.Make[float64](n), pages.Make[float64](n)
	}
	if m.isRenumbered() {
		start = m.renumbered.load(start)
	}
	if !m.examined {
		m.shape, m.examined = examine(st.M, st.x), true
		st.measureRows()
	}
	m.scale = st.startAt(start)
	m.target = m.host.Tolerance() * m.scale
	return nil
}

func (m *Method) offer() (excess float64) {
	if m.isRenumbered() {
		return m.host.Offer(m.renumbered.restore(m.fine.x))
	}
	return m.host.Offer(m.fine.x)
}

// accepts offers x if its error is small enough. A refusal shows how much
// smaller the error must be.
func (m *Method) accepts(residual float64) bool {
	const margin = 0.5
	if residual > m.target {
		return false
	}
	excess := m.offer()
	if excess > 1 {
		m.target = margin * residual / excess
	}
	return excess <= 1
}

// report counts an iteration, and returns any reason to stop.
func (m *Method) report(ctx context.Context, residual float64) error {
	if !(residual <= math.MaxFloat64) {
		return errDiverged
	}
	if err := m.host.Step(task.Progress{Residual: residual / m.scale, Step: 1}); err != nil {
		return err
	}
	return ctx.Err()
}
