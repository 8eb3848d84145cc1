// Package mehrotra is an infeasible-start predictor-corrector interior-point
// method for equilibrated problems with bounds.
package mehrotra

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// leastProduct is how far below the mean a product may fall.
	leastProduct = 1e-4
	// leastDepth keeps a start that is already a solution off the boundary.
	leastDepth = 1e-6
	// defaultProximity is added to D, so that free unknowns and dependent rows
	// leave the system regular. It only damps the step, not the solution.
	defaultProximity = 1e-15
)

// Options vary the method. The zero value is the usual one.
type Options struct {
	// Depth multiplies the distance of the start from the bounds.
	Depth float64
	// Proximity is added to the diagonal of every Newton system.
	Proximity float64
	// Patience is how many iterations may pass without halving the error.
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
	target           []float64
	residual, d, rhs []float64

	depth float64 // of the start
	correctors int
	length     float64 // of the last step
	accuracy   float64 // asked of the linear solves
	progress   progress
}

// Bytes is the memory of a Method for p, apart from its backend.
func Bytes(p *task.Problem) int64 {
	return budget.Floats(6, p.N()) + budget.Floats(8, countSides(p))
}

// New returns the method. It allocates on its first run, and again only if
// the number of finite bounds has changed.
func New(p *task.Problem, host task.Host) *Method { return &Method{problem: p, host: host} }

// Configure sets the options of the next runs.
func (m *Method) Configure(options Options) {
	const patience = 15
	options.Depth = cmp.Or(options.Depth, K("depth", 1))
	options.Proximity = cmp.Or(options.Proximity, K("prox", defaultProximity))
	options.Patience = cmp.Or(options.Patience, int(K("patience", patience)))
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
		length, err := m.iterate(ctx)
		if err != nil {
			return err
		}
		if done, err := m.conclude(ctx, length); done || err != nil {
			return err
		}
		m.deepen()
	}
}

// iterate takes one step and returns its length.
func (m *Method) iterate(ctx context.Context) (float64, error) {
	mu := m.at.mu()
	infeasibility, err := m.factor(ctx)
	if err != nil {
		return 0, err
	}
	m.progress.record(mu, infeasibility)
	m.accuracy = m.progress.accuracy()
	if err := m.predict(ctx); err != nil {
		return 0, err
	}
	if m.options.Observe != nil {
		if err := m.options.Observe(m.at.x, m.trial.x); err != nil {
			return 0, err
		}
	}
	affineLength := min(1, m.at.reach(&m.trial))
	affineMu, _ := m.at.productsAfter(&m.trial, affineLength)
	shrink := min(1, max(affineMu, 0)/max(mu, math.SmallestNonzeroFloat64))
	goal := mu * shrink * shrink * shrink
	if err := m.correct(ctx, goal, affineLength); err != nil {
		return 0, err
	}
	if err := m.centre(ctx, goal); err != nil {
		return 0, err
	}
	m.absorbError(&m.step)
	length := m.at.safeLength(&m.step, 1-min(K("share", 0.01), max(shrink, K("share2", 1e-4))))
	m.at.move(&m.step, length)
	m.length = length
	m.progress.recordStep(length)
	if K("trace", 0) > 0 {
		fmt.Fprintf(os.Stderr, "mu %.2e inf %.2e aff %.3f len %.3f |x| %.2e %+v\n", mu, infeasibility, affineLength, length, nrm(m.at.x), m.sys.(linsys.Reporter).Stats())
	}
	return length, nil
}

func nrm(x []float64) (v float64) {
	for _, a := range x {
		v = max(v, math.Abs(a))
	}
	return v
}

func (m *Method) prepare(ctx context.Context) (err error) {
	n, sides := m.problem.N(), countSides(m.problem)
	if m.d == nil || sides != len(m.sides) {
		m.Release()
		if err := m.host.Budget().Reserve(Bytes(m.problem)); err != nil {
			return err
		}
		m.sides, m.target = make([]side, sides), make([]float64, sides)
		m.at, m.step, m.trial = newPoint(n, sides), newPoint(n, sides), newPoint(n, sides)
		m.residual, m.d, m.rhs = make([]float64, n), make([]float64, n), make([]float64, n)
	}
	m.sides = appendSides(m.sides[:0], m.problem)
	if m.sys, err = m.host.Backend(ctx, linsys.Auto); err != nil {
		return err
	}
	m.correctors = affordableCorrectors(m.sys)
	return nil
}

// Release drops the workspace and returns its memory to the budget.
func (m *Method) Release() {
	m.host.Budget().Release(budget.Floats(6, len(m.d)) + budget.Floats(8, len(m.sides)))
	*m = Method{problem: m.problem, host: m.host, options: m.options}
}
