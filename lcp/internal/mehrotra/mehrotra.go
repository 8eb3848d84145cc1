// Package mehrotra is an infeasible-start predictor-corrector interior-point
// method for equilibrated problems with bounds.
package mehrotra

import (
	"cmp"
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// The usual options.
const (
	usualDepth     = 0.2
	usualProximity = 1e-15
	usualPatience  = 15
)

// Options vary the method. A zero field means the usual value.
type Options struct {
	// Depth is the distance of the start from the bounds, as a share of the
	// error of the first estimate. A shallow start is quick, a deep one sure.
	Depth float64
	// Proximity is added to D, so that free unknowns and dependent rows leave
	// the system regular. It damps the steps, but does not move the solution.
	Proximity float64
	// Patience is how many iterations may pass without halving an error.
	Patience int
	// Observe, if set, sees each affine direction. An error ends the run.
	Observe func(x, dx []float64) error
}

// Method implements task.Method.
type Method struct {
	problem *task.Problem
	host    task.Host
	options Options
	sys     linsys.Backend

	sides            []side
	at, step, trial  point
	target           []float64 // the change asked of each product
	residual, d, rhs []float64

	correctors int
	depth      float64 // of the start
	length     float64 // of the last step
	missedAt   float64 // μ when the finish last missed
	progress   progress
}

// Bytes is the memory of a Method for p, apart from its backend.
func Bytes(p *task.Problem) int64 { return bytesFor(p.N(), countSides(p)) }

func bytesFor(n, sides int) int64 { return budget.Floats(6, n) + budget.Floats(8, sides) }

// New returns the method. It allocates on its first run, and again only if
// the number of finite bounds has changed.
func New(p *task.Problem, host task.Host) *Method {
	m := &Method{problem: p, host: host}
	m.Configure(Options{})
	return m
}

// Configure sets the options of the next runs.
func (m *Method) Configure(options Options) {
	options.Depth = cmp.Or(options.Depth, usualDepth)
	options.Proximity = cmp.Or(options.Proximity, usualProximity)
	options.Patience = cmp.Or(options.Patience, usualPatience)
	m.options = options
}

// Run implements task.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	if err := m.prepare(ctx); err != nil {
		return err
	}
	if err := m.begin(ctx, start); err != nil {
		return err
	}
	for {
		if err := m.iterate(ctx); err != nil {
			return err
		}
		if done, err := m.conclude(ctx); done || err != nil {
			return err
		}
		m.deepenIfCreeping()
	}
}

// iterate takes one step.
func (m *Method) iterate(ctx context.Context) error {
	if err := m.factor(ctx); err != nil {
		return err
	}
	affineLength, shrink, err := m.predict(ctx)
	if err != nil {
		return err
	}
	goal := m.progress.mu * shrink * shrink * shrink
	if err := m.correct(ctx, goal, affineLength); err != nil {
		return err
	}
	if err := m.centre(ctx, goal); err != nil {
		return err
	}
	m.absorbError(&m.step)
	m.length = m.at.safeLength(&m.step, shrink)
	m.at.move(&m.step, m.length)
	m.progress.recordStep(m.length)
	return nil
}

func (m *Method) prepare(ctx context.Context) (err error) {
	n, sides := m.problem.N(), countSides(m.problem)
	if m.d == nil || sides != len(m.sides) {
		m.Release()
		if err := m.host.Budget().Reserve(bytesFor(n, sides)); err != nil {
			return err
		}
		m.sides, m.target = make([]side, sides), pages.Make[float64](sides)
		m.at, m.step, m.trial = newPoint(n, sides), newPoint(n, sides), newPoint(n, sides)
		m.residual, m.d, m.rhs = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
	}
	m.sides = appendSides(m.sides[:0], m.problem)
	if m.sys, err = m.host.Backend(ctx); err != nil {
		return err
	}
	m.correctors = affordableCorrectors(m.sys)
	return nil
}

// Release drops the workspace and returns its memory to the budget.
func (m *Method) Release() {
	m.host.Budget().Release(bytesFor(len(m.d), len(m.sides)))
	*m = Method{problem: m.problem, host: m.host, options: m.options}
}
