// Package mehrotra is an infeasible-start predictor-corrector interior-point
// method for equilibrated problems with bounds.
package mehrotra

import (
	"cmp"
	"context"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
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

// Method implements method.Method.
type Method struct {
	problem *model.Problem
	host    method.Host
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

// New returns the method for p.
func New(p *model.Problem, host method.Host, options Options) *Method {
	options.Depth = cmp.Or(options.Depth, usualDepth)
	options.Proximity = cmp.Or(options.Proximity, usualProximity)
	options.Patience = cmp.Or(options.Patience, usualPatience)
	m := &Method{problem: p, host: host, options: options}
	m.fit()
	return m
}

// fit sizes the workspace, which depends on the number of finite bounds.
func (m *Method) fit() {
	w, sides := m.host.Workspace(), listSides(nil, m.problem)
	w.Vectors(m.problem.N(), &m.at.x, &m.step.x, &m.trial.x, &m.residual, &m.d, &m.rhs)
	w.Vectors(sides, &m.at.gap, &m.at.mult, &m.step.gap, &m.step.mult, &m.trial.gap, &m.trial.mult, &m.target)
	workspace.Fit(w, &m.sides, sides)
}

// Run implements method.Method.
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
	m.fit()
	if err := m.host.Workspace().Err(); err != nil {
		return err
	}
	listSides(m.sides, m.problem)
	if m.sys, err = m.host.Backend(ctx); err != nil {
		return err
	}
	m.correctors = affordableCorrectors(m.sys)
	return nil
}
