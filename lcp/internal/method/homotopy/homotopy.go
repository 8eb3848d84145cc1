// Package homotopy follows the path on which each gap times its multiplier is μ
// and M·x + q + μ·c is the sum of the multipliers (Kojima, Megiddo and Noma, 1991),
// from a large μ to 0.
//
// Where M is not a P0-matrix, as with friction, the path can bend sharply and turn
// back, and long steps lose it. So this keeps near it, and goes by arc length, which
// lets μ rise for a while. For a copositive M and c > 0 the path stays bounded.
package homotopy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// A step may leave each product off μ by width of it. A wider one takes longer
	// steps, and may jump across a fold to another path.
	width = 0.3
	// corrections for the second-order term are each one more solve, and allow a longer step.
	corrections = 2
	// A step is sought among lengths that shrink by backOff, at most tries times.
	backOff, tries = 0.8, 60
	// largestFall is the most that μ shrinks by in a step.
	largestFall = 0.1
	// The finish is first tried at firstFinish, and again after each fall by
	// finishSpacing, since it costs a few factorisations.
	firstFinish, finishSpacing = 1e-9, 1e-2
	// A path is lost below leastMu, once μ has risen by largestRise, after patience
	// steps with no halving of it, or after stuckSteps in a row shorter than shortArc.
	leastMu, largestRise, patience = 1e-28, 1e4, 400
	stuckSteps, shortArc           = 20, 1e-2
	// paths are followed in all, from seeded starts.
	paths = 8
	// accuracy is asked of the linear solves. Near a fold they are nearly singular.
	accuracy = 1e-9
	// proximity keeps the system regular where unknowns have no bound.
	proximity = 1e-15
)

var errLost = fmt.Errorf("%w: the path was lost", method.ErrStalled)

// point is on the path, or is a direction. Gaps and multipliers come in pairs, for
// the lower and the upper bound of each unknown, and are 0 for an infinite one.
type point struct {
	x, gap, mult []float64
	mu           float64
}

// Method implements method.Method, for an equilibrated problem.
type Method struct {
	problem *model.Problem
	host    method.Host
	sys     linsys.Backend

	// back leads to the path at right angles to tangent, and former is the one before it.
	// heading is the last tangent's relative change of each gap.
	at, back, former, tangent point
	heading                   []float64
	headingMu                 float64
	cover, d, rhs             []float64
	target                    []float64
}

// New returns the method for p.
func New(p *model.Problem, host method.Host) *Method {
	m, w := &Method{problem: p, host: host}, host.Workspace()
	w.Vectors(p.N(), &m.at.x, &m.back.x, &m.former.x, &m.tangent.x, &m.cover, &m.d, &m.rhs)
	w.Vectors(2*p.N(), &m.at.gap, &m.at.mult, &m.back.gap, &m.back.mult, &m.former.gap, &m.former.mult, &m.tangent.gap, &m.tangent.mult, &m.heading, &m.target)
	return m
}

func sign(side int) float64 { return float64(1 - 2*(side%2)) }

// Run implements method.Method. It has no use for a start.
func (m *Method) Run(ctx context.Context, _ []float64) (err error) {
	if m.sys, err = m.host.Backend(ctx); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(1, 1))
	err = errLost
	for path := 0; path < paths && errors.Is(err, errLost); path++ {
		m.begin(random, float64(min(path, 1)))
		err = m.follow(ctx)
	}
	return err
}

func (m *Method) follow(ctx context.Context) error {
	least, finishAt, short := m.at.mu, firstFinish, 0
	for idle := 0; idle < patience && short < stuckSteps && m.at.mu > leastMu && m.at.mu < largestRise*least; idle++ {
		arc, err := m.step(ctx)
		if err == nil {
			err = m.host.Step(method.Progress{Residual: math.Sqrt(m.at.mu), Mu: m.at.mu, Step: arc})
		}
		if err != nil {
			m.host.Offer(m.at.x)
			return err
		}
		if short++; arc >= shortArc {
			short = 0
		}
		if m.at.mu < least/2 {
			least, idle = m.at.mu, 0
		}
		if m.at.mu < finishAt {
			finishAt = finishSpacing * m.at.mu
			if m.problem.Slack(m.rhs, m.at.x); m.host.Offer(m.at.x) <= 1 {
				return nil
			} else if done, err := m.host.Finish(ctx, m.at.x, m.rhs); done || err != nil {
				return err
			}
		}
	}
	return errLost
}

// begin starts about a unit inside the bounds, give or take the jitter in octaves,
// at a μ so large that the multipliers outweigh the slack, and c has their signs.
func (m *Method) begin(random *rand.Rand, jitter float64) {
	p, at := m.problem, &m.at
	for i := range at.x {
		inset := min(math.Exp2(-jitter*random.Float64()), (p.Upper[i]-p.Lower[i])/2)
		at.x[i] = min(max(0, p.Lower[i]+inset), p.Upper[i]-inset)
	}
	p.Slack(m.cover, at.x)
	at.mu, m.headingMu = 1+floats.Norm(m.cover, math.Inf(1)), -1
	clear(m.heading)
	for i, x := range at.x {
		m.cover[i] /= -at.mu
		for k, bound := range [2]float64{p.Lower[i], p.Upper[i]} {
			side := 2*i + k
			if at.gap[side], at.mult[side] = 0, 0; !math.IsInf(bound, 0) && x != bound {
				at.gap[side] = math.Abs(x - bound)
				at.mult[side] = at.mu / at.gap[side]
				m.cover[i] += sign(side) / at.gap[side]
			}
		}
	}
}
