// Package multilevel is the active-set method for a matrix like a discretised
// diffusion. It solves its systems inexactly by multigrid, and takes a cold start
// from ever coarser problems, so that its work does not grow with the mesh.
package multilevel

import (
	"context"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/multigrid"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// firstCoarseSteps are Newton steps on the first coarse level. Each level
	// below is far cheaper, and gets one more.
	firstCoarseSteps = 2
	// startSweeps smooth a prolonged solution enough to show its active set.
	startSweeps = 2
	// The coarse levels together have about one in coarsening of the unknowns.
	coarsening = 5
	// predictionMargin allows for the hierarchy being larger than is typical.
	predictionMargin = 1.125
)

// ErrMultigrid ends a run whose linear solves fall short.
var ErrMultigrid = fmt.Errorf("%w: multigrid does not converge", method.ErrStalled)

// stage is the problem itself or a coarse version of it.
type stage struct {
	activeset.Newton
	multigrid.Solver
}

// Solve ends the run if multigrid falls short: where it does once, it will again.
func (st *stage) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	const passes = 3 // of a cycle over each matrix; the rest of a Newton step is like two cycles more
	before := st.Steps
	err := st.Solver.Solve(ctx, dst, b, tol)
	if st.Work += passes * float64(st.Steps-before+2) * float64(int64(st.M.NNZ())+st.Level.Entries()); !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	return ErrMultigrid
}

// Method implements method.Method. M must have entries.
type Method struct {
	host        method.Host
	hostBackend bool
	fine        stage
	coarse      []stage
	seen        model.Version // by the hierarchy
	altered     bool          // Newton steps have changed the coarse matrices
	// wanted is the limit that the whole hierarchy may need, if there was less.
	wanted int64
}

// New returns the method for p. With hostBackend the steps on p itself use that,
// as when the user has named one.
func New(p *model.Problem, host method.Host, hostBackend bool) *Method {
	w := host.Workspace()
	m := &Method{host: host, hostBackend: hostBackend, fine: stage{Newton: activeset.NewNewton(p, host, w)}}
	w.Expect(m.hierarchyBytes)
	return m
}

func (m *Method) hierarchyBytes() int64 {
	stages := budget.New(0)
	m.newCoarseStage(&sparsemat.Matrix{Rows: m.fine.N() / coarsening}, workspace.Rehearsal(stages))
	return int64(predictionMargin * float64(stages.Used()+multigrid.HierarchyBytes(m.fine.Structure())))
}

func (m *Method) newCoarseStage(a *sparsemat.Matrix, w *workspace.Space) activeset.Newton {
	p := &model.Problem{Op: a, M: a}
	w.Vectors(a.Rows, &p.Q, &p.Lower, &p.Upper)
	return activeset.NewNewton(p, m.host, w)
}

// Stats returns the work of multigrid since New.
func (m *Method) Stats() linsys.Stats {
	h := m.fine.Hierarchy
	if h == nil {
		return linsys.Stats{}
	}
	return linsys.Stats{
		Kind: linsys.Krylov, Factorizations: h.Updates, FactorEntries: h.Finest.Entries(), Iterations: h.Steps,
		AnalyzeTime: h.BuildTime, FactorTime: h.UpdateTime, NeededBytes: m.wanted,
	}
}

// Run implements method.Method. It soon gives up on a start, since a front that
// has far to go gets there sooner from the coarse problems.
func (m *Method) Run(ctx context.Context, start []float64) error {
	if m.fine.Structure().Dominance().Positive < m.fine.N() {
		return ErrMultigrid
	}
	err := m.prepare(ctx, start == nil)
	var sys activeset.Solver = &m.fine
	if err == nil && m.hostBackend {
		sys, err = m.host.Backend(ctx)
	}
	if err != nil {
		return err
	}
	m.fine.Begin(start)
	patience := activeset.ShortPatience
	if m.altered = true; start == nil {
		patience = activeset.FullPatience
		m.fine.startFrom(ctx, m.coarse, firstCoarseSteps, model.Huge*max(1, m.fine.Scale))
	}
	return m.fine.End(m.fine.Converge(ctx, sys, patience))
}

// prepare builds the hierarchy, or brings it up to date.
func (m *Method) prepare(ctx context.Context, cold bool) (err error) {
	change := m.fine.Since(&m.seen)
	if m.fine.Hierarchy == nil {
		err = m.coarsen(ctx)
	} else if change >= model.NewValues || cold && m.altered {
		err = m.fine.Reset(ctx)
	}
	if err != nil {
		m.seen = model.Version{}
	}
	return err
}

// coarsen makes as many levels and stages as fit.
func (m *Method) coarsen(ctx context.Context) error {
	w := m.host.Workspace()
	available := w.Account().Available()
	if bytes := m.hierarchyBytes(); bytes > available {
		m.wanted = bytes
	}
	account := w.Account().Part(available)
	h, err := multigrid.NewHierarchy(ctx, m.fine.Structure(), m.host.Threads(), account)
	if err != nil {
		return w.Account().Explain(err)
	}
	w.Book(account.Used())
	m.fine.Solver = multigrid.Solver{Hierarchy: h, Level: h.Finest}
	for l := h.Finest.Coarser; l != nil; l = l.Coarser {
		st := stage{m.newCoarseStage(l.A, w), multigrid.Solver{Hierarchy: h, Level: l}}
		if w.Err() != nil {
			break
		}
		m.coarse = append(m.coarse, st)
	}
	return nil
}
