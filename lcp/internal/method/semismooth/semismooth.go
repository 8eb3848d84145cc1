// Package semismooth solves complementarity problems by Newton's method on
// Φ(x) = 0, where Φ is the penalised Fischer–Burmeister function.
//
// A non-monotone line search on ‖Φ‖ makes it converge from afar. Singular
// systems and false minima of ‖Φ‖ are met by a proximal term, its kinks by
// smoothing, and what those do not cure by a restart. None of this needs Mᵀ or
// the entries of M.
package semismooth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	defaultPatience = 40
	defaultRestarts = 8
	// progressShare is the fall in the merit that counts as progress.
	progressShare = 0.8
	// The active set is first guessed at a residual of firstFinish, and again
	// after each fall by finishSpacing, since a guess costs a factorisation.
	firstFinish, finishSpacing = 1e-5, 1e-2
	// The host may measure in other units, so points are offered a little early.
	offerEarly = 100
)

// Options bound the effort of a run. The zero value gives the defaults.
type Options struct {
	// Patience is how many iterations in a row may pass without progress.
	Patience int
	// MaxRestarts bounds the starts after the first. A negative number allows none.
	MaxRestarts int
	// Seed selects those starts.
	Seed uint64
}

// Method is the semismooth Newton method. It implements method.Method.
type Method struct {
	p       *model.Problem
	host    method.Host
	options Options
	source  rand.PCG
	random  *rand.Rand

	subproblem
	sys                   linsys.Backend
	x, s, dx, ds          []float64
	diagonal, rhs, pinned []float64
	best                  []float64 // the x with the least residual in this run
	bestResidual          float64
}

// New returns the method for p.
func New(p *model.Problem, host method.Host, options Options) *Method {
	options.Patience = cmp.Or(options.Patience, defaultPatience)
	options.MaxRestarts = cmp.Or(options.MaxRestarts, defaultRestarts)
	m := &Method{p: p, host: host, options: options}
	m.random = rand.New(&m.source)
	host.Workspace().Vectors(p.N(), &m.x, &m.s, &m.dx, &m.ds, &m.diagonal, &m.rhs, &m.pinned, &m.best, &m.centre)
	return m
}

func (m *Method) prepare(ctx context.Context) (err error) {
	m.source.Seed(m.options.Seed, 0)
	m.bestResidual, m.smoothing = math.Inf(1), firstSmoothing
	m.sys, err = m.host.Backend(ctx)
	return err
}

// Run implements method.Method.
func (m *Method) Run(ctx context.Context, start []float64) error {
	if err := m.prepare(ctx); err != nil {
		return err
	}
	clear(m.x)
	copy(m.x, start)
	copy(m.best, m.x)
	for restarts := 0; ; restarts++ {
		if accepted, err := m.descend(ctx); accepted || err != nil {
			return err
		}
		if restarts >= m.options.MaxRestarts {
			break
		}
		m.scatter(restarts)
	}
	if m.host.Offer(m.best) <= 1 {
		return nil
	}
	return fmt.Errorf("%w: no progress below a residual of %.1e", method.ErrStalled, m.bestResidual)
}

// descend iterates from m.x until the host accepts a point or progress ends.
func (m *Method) descend(ctx context.Context) (accepted bool, err error) {
	m.begin()
	record, finishAt := math.Inf(1), firstFinish
	for idle := 0; idle < m.options.Patience; idle++ {
		residual := m.keepBest()
		if accepted, err := m.propose(ctx, residual, &finishAt); accepted || err != nil {
			return accepted, err
		}
		if m.centreMerit < progressShare*record {
			record, idle = m.centreMerit, 0
		}
		if err := m.direction(ctx, m.now); err != nil {
			return false, err
		}
		length, merit := m.search(m.now, m.reference())
		m.adapt(length, merit)
		if err := cmp.Or(m.host.Step(method.Progress{Residual: residual, Step: length}), ctx.Err()); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (m *Method) begin() {
	for i, x := range m.x {
		m.x[i] = m.p.Clip(i, x)
	}
	m.p.Slack(m.s, m.x)
	clear(m.dx)
	clear(m.ds)
	m.recentre(firstWeight)
}

// keepBest returns the residual of the current point, and keeps it if it is the best.
func (m *Method) keepBest() float64 {
	residual := m.residual()
	if residual < m.bestResidual {
		m.bestResidual = residual
		copy(m.best, m.x)
	}
	return residual
}

// propose hands a point that is near a solution to the host.
func (m *Method) propose(ctx context.Context, residual float64, finishAt *float64) (accepted bool, err error) {
	if residual <= offerEarly*m.host.Tolerance() && m.host.Offer(m.x) <= 1 {
		return true, nil
	}
	if residual >= *finishAt {
		return false, nil
	}
	*finishAt = finishSpacing * residual
	return m.host.Finish(ctx, m.x, m.s)
}

// scatter draws a new start, and a smoothing, of which an indefinite problem
// may bear little. Most often it keeps the best point but for the unknowns that
// are most in error, since a false minimum is usually a local matter.
func (m *Method) scatter(restarts int) {
	const decades, afreshEvery, worstShare = 3, 4, 0.1
	m.smoothing = firstSmoothing * m.random.Float64() * m.random.Float64()
	if restarts%afreshEvery == afreshEvery-1 {
		scale := math.Pow(10, decades*m.random.Float64()-2)
		for i := range m.x {
			m.x[i] = scale * m.random.NormFloat64()
		}
		return
	}
	m.p.Slack(m.s, m.best)
	for i, x := range m.best {
		m.x[i] = x
		if miss := x - m.p.Clip(i, x-m.s[i]); math.Abs(miss) >= worstShare*m.bestResidual {
			m.x[i] -= math.Copysign(math.Pow(10, decades*m.random.Float64()-1), miss)
		}
	}
}
