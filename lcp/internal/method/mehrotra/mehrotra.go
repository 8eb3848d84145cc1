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
	// OfferAll is for a host that may accept a point long before it is a solution.
	OfferAll bool
	// Observer, if set, sees what the run finds beside points.
	Observer Observer
	// Shrinker, if set, lets the run leave out the unknowns that are clearly at a bound.
	Shrinker Shrinker
}

// Method implements method.Method.
type Method struct {
	problem *model.Problem
	host    method.Host
	options Options
	sys     linsys.Backend

	// signs tell the two blocks of an optimality system, and are nil for any other M.
	signs []int8
	// separate says whether each block takes a step of its own length.
	separate bool

	sides       []side
	at          point
	step, trial direction
	pull        []float64 // the product aimed at, over the gap
	deficit     []float64 // −(Mx + q)
	d, rhs      []float64

	correctors  int
	tolerance   float64 // of the linear solves of this step
	depth       float64 // of the start
	length      lengths // of the last step
	missedAt    float64 // μ when the finish last missed
	hasBegun    bool
	shrinks     int
	shrinkBelow float64 // the μ from which the next may be tried
	now         measures
	verdict     verdict
	progress    progress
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
	w, sides := m.host.Workspace(), listSides(nil, m.problem, nil)
	w.Vectors(m.problem.N(), &m.at.x, &m.step.x, &m.trial.x, &m.deficit, &m.d, &m.rhs)
	for _, pairs := range [...]*[]pair{&m.at.pairs, &m.step.pairs, &m.trial.pairs} {
		workspace.Fit(w, pairs, sides)
	}
	w.Vectors(sides, &m.pull)
	workspace.Fit(w, &m.sides, sides)
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	m.hasBegun = false
	if err := m.prepare(ctx); err != nil {
		return err
	}
	if err := m.begin(ctx, start); err != nil {
		return err
	}
	m.hasBegun, m.shrinks, m.shrinkBelow = true, 0, shrinkAfter*m.now.mu
	return m.Resume(ctx)
}

// CanResume implements method.Resumer.
func (m *Method) CanResume() bool { return m.hasBegun }

// Resume implements method.Resumer.
func (m *Method) Resume(ctx context.Context) error {
	defer m.tiltBackend(1) // other methods share it
	for {
		done, err := false, m.iterate(ctx)
		if err == nil {
			done, err = m.conclude(ctx)
		}
		if err == nil && !done {
			done, err = m.shrinkIfRipe(ctx)
		}
		if err != nil && m.verdict.age > 0 {
			m.host.Offer(m.at.x) // it may be the best point
		}
		if done || err != nil {
			return err
		}
		m.deepenIfCreeping()
	}
}

// iterate takes one step.
func (m *Method) iterate(ctx context.Context) error {
	// Separate lengths are exact for a linear program. For a quadratic one they add to the residual.
	m.separate = m.signs != nil && (m.problem.Structure().IsSkew() || !m.progress.lags(&m.now))
	m.tiltBackend(m.now.tilt)
	if err := m.sys.Factor(ctx, m.d); err != nil {
		return err
	}
	shrink, err := m.predict(ctx)
	if err == nil {
		err = m.show()
	}
	if err != nil {
		return err
	}
	goal := m.now.mu * shrink * shrink * shrink
	if err := m.correct(ctx, goal); err != nil {
		return err
	}
	if err := m.centre(ctx, goal); err != nil {
		return err
	}
	before := m.now
	m.move(m.safeLength(shrink))
	m.measure()
	m.progress.recordStep(m.length.least(), &before, &m.now)
	m.verdict.age++
	return nil
}

func (m *Method) prepare(ctx context.Context) (err error) {
	if err := m.arrange(); err != nil {
		return err
	} else if m.sys, err = m.host.Backend(ctx); err != nil {
		return err
	}
	m.correctors = affordableCorrectors(m.stats())
	return nil
}

// arrange lists the blocks and the sides.
func (m *Method) arrange() error {
	m.fit()
	if err := m.host.Workspace().Err(); err != nil {
		return err
	}
	if m.signs = m.problem.Structure().RowSigns(); !m.problem.Structure().HasTwoBlocks() {
		m.signs = nil
	}
	listSides(m.sides, m.problem, m.signs)
	return nil
}
