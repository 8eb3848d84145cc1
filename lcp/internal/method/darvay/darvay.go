// Package darvay is the predictor-corrector method of Darvay and Füstös for
// general linear complementarity problems. It ends with a solution, or with
// proof that M is not P*(κ̃). docs/darvay.md states it in full.
package darvay

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
)

// ErrWitness ends a run in which the watcher has confirmed a witness.
var ErrWitness = fmt.Errorf("%w: found a witness against the class of M", method.ErrStalled)

// Method implements method.Method.
type Method struct {
	Params
	problem *model.Problem
	host    method.Host
	watcher *witness.Watcher
	sys     linsys.Backend

	ray
	residual []float64 // M·x + q - s
	diagonal []float64 // s/x
	rhs      []float64
	search   gridSearch

	kappa      float64 // the method's estimate of the handicap, raised by short steps only
	localKappa float64 // that of the latest direction
	monitor    monitor
}

// IterationLimit returns a default limit for n unknowns. It is generous, since
// the count in a narrow neighbourhood grows with n, and a stall is noticed anyway.
func IterationLimit(n int) int { return 10_000 + n }

// New returns the method for a standard LCP. The watcher must be one for p.M.
func New(p *model.Problem, host method.Host, watcher *witness.Watcher, params Params) *Method {
	m := &Method{Params: params.withDefaults(), problem: p, host: host, watcher: watcher}
	host.Workspace().Vectors(p.N(), &m.x, &m.s, &m.dx, &m.ds, &m.residual, &m.diagonal, &m.rhs)
	return m
}

// EpsilonIterations returns the iteration of the last run at which the paper's
// stop test first held, or 0.
func (m *Method) EpsilonIterations() int { return m.monitor.epsilonIterations }

// Run implements method.Method. It may also return an error that wraps
// ErrInvalid. It resets the watcher, so that no run depends on an earlier one.
func (m *Method) Run(ctx context.Context, start []float64) error {
	err := m.Check(m.problem, start)
	if err != nil {
		return err
	}
	if m.sys, err = m.host.Backend(ctx); err != nil {
		return err
	}
	m.begin(start)
	if err = m.iterate(ctx); err == nil || m.host.Offer(m.x) <= 1 {
		return nil
	}
	if errors.Is(err, method.ErrStalled) && !errors.Is(err, ErrWitness) {
		return m.explainStall(ctx, err)
	}
	return err
}

func (m *Method) iterate(ctx context.Context) error {
	for {
		if solved, err := m.finish(ctx); solved || err != nil {
			return err
		}
		if err := m.predict(ctx); err != nil {
			return err
		}
		if err := m.correct(ctx); err != nil {
			return err
		}
		if err := m.endIteration(); err != nil {
			return err
		}
	}
}

// predict aims at x·s = 0, and goes as far as a slightly wider neighbourhood allows.
func (m *Method) predict(ctx context.Context) error {
	if err := m.factorAndAim(ctx, 0); err != nil {
		return err
	}
	widening := (1 - m.Gamma) / (m.difficulty() + 1)
	step := m.predictorStep((1 - widening) * m.Gamma)
	if promised := 2 * math.Sqrt((1-m.Gamma)*m.Gamma) / (m.difficulty() + 2); step < promised {
		if err := m.testDirection(); err != nil {
			return err
		}
	}
	m.advance(step)
	m.monitor.count(step)
	return nil
}

// correct aims at the central path, and takes the best grid point in the neighbourhood.
func (m *Method) correct(ctx context.Context) error {
	if err := m.factorAndAim(ctx, m.Sigma); err != nil {
		return err
	}
	if promised := 2 * m.Gamma / (m.difficulty() + 1); !m.staysWithin(promised, m.Gamma) {
		if err := m.testDirection(); err != nil {
			return err
		}
	}
	for parts := m.Beta; parts == m.Beta || parts < m.BetaMax; parts *= 2 {
		if step := m.search.leastGap(&m.ray, parts, m.Gamma); step > 0 {
			m.advance(step)
			m.monitor.count(step)
			return nil
		}
	}
	return m.recentre(ctx)
}

// recentre is the safeguard: a pure centring step on the corrector's factors.
func (m *Method) recentre(ctx context.Context) error {
	if m.NoSafeguard {
		return fmt.Errorf("%w: the corrector found no point in the neighbourhood, and the safeguard is off", method.ErrStalled)
	}
	if err := m.aim(ctx, 1); err != nil {
		return err
	}
	m.advance(m.search.mostCentral(&m.ray, m.Beta))
	return nil
}

// testDirection follows a step shorter than theory promises for a P*(κ) matrix:
// either M is outside the class, or κ was too small.
func (m *Method) testDirection() error {
	if found, _ := m.watcher.Witness(); found != nil {
		return ErrWitness
	}
	m.kappa = max(m.kappa, m.localKappa)
	return nil
}

// difficulty is (1 + 4κ)·n, by which all promised steps shrink.
func (m *Method) difficulty() float64 { return (1 + 4*m.kappa) * float64(len(m.x)) }
