// Package lemke solves complementarity problems by pivoting, which asks nothing
// of M and ends on an exact vertex.
//
// [Method] follows the solutions of the problem with q + t·d as t falls to 0.
// Lemke's method, that of Lemke and Howson for games, and a warm start differ
// only in their first basis and covering vector d. [Enumeration] searches all
// the complementary faces of a small problem.
package lemke

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// A monotone problem takes a few pivots for each unknown. The constant
	// term lets a small hard problem try many paths.
	basePivots, pivotsPerUnknown = 200_000, 30
	defaultRestarts              = 1000
	// The lengths of paths have a heavy tail, so it pays to drop a long one.
	// The patience starts at basePatience + n and doubles every so many restarts.
	basePatience, restartsPerDoubling = 50, 16
	// repairs is how often in a row a path that rounding has spoilt is taken up again.
	repairs = 4
	// marginGrowth takes each repair further from the trouble.
	marginGrowth = 30
	// A path that fails below nearlyThere has probably been spoilt by rounding.
	nearlyThere = 1e-6
)

// ErrInfeasible ends a run once Options.Ray has accepted a ray.
var ErrInfeasible = fmt.Errorf("%w: a ray proves the problem infeasible", method.ErrStalled)

var errPivots = errors.New("the limit on pivots")

// Options bound the effort of a run. The zero value gives the defaults.
type Options struct {
	// MaxPivots bounds the pivots of all paths together.
	MaxPivots int
	// MaxRestarts bounds the paths after the first. A negative number allows none.
	MaxRestarts int
	// Seed selects the covering vectors and the starts.
	Seed uint64
	// Ray, if not nil, sees the candidates for a Farkas vector that each ray
	// gives, scaled to a largest entry of 1, and reports whether one proves
	// the problem infeasible. The slice is valid only during the call.
	Ray func(direction []float64) (proved bool)
}

func (o Options) withDefaults(n int) Options {
	if o.MaxPivots <= 0 {
		o.MaxPivots = basePivots + pivotsPerUnknown*n
	}
	if o.MaxRestarts == 0 {
		o.MaxRestarts = defaultRestarts
	}
	return o
}

// Method is Lemke's method with bounds and restarts. It implements method.Method.
type Method struct {
	basis
	host    method.Host
	options Options
	source  rand.PCG
	random  *rand.Rand

	perturbation []float64 // by variable: the coefficient of ε in its value
	closest      []float64 // the x at which t was lowest on the current path
	lowest       float64
	pivots       int
}

// New returns the method for p.
func New(p *model.Problem, host method.Host, options Options) *Method {
	w := host.Workspace()
	m := &Method{basis: newBasis(p, w), host: host, options: options.withDefaults(p.N())}
	m.perturbation, m.closest = workspace.Make[float64](w, 2*p.N()+1), workspace.Make[float64](w, p.N())
	m.random = rand.New(&m.source)
	return m
}

// Run implements method.Method. A start gives the first basis.
func (m *Method) Run(ctx context.Context, start []float64) error {
	if err := m.prepare(); err != nil {
		return err
	}
	m.source.Seed(m.options.Seed, 0)
	m.pivots = 0
	plan := schedule{start: start, game: m.isGame()}
	for restarts := 0; ; restarts++ {
		err := m.begin(ctx, &plan)
		if err == nil && !m.leap() {
			err = m.follow(ctx, plan.patience(m.p.N()))
		}
		if !isDeadEnd(err) {
			return err
		}
		if m.host.Offer(m.closest) <= 1 {
			return nil
		}
		if restarts >= m.options.MaxRestarts || errors.Is(err, errPivots) {
			return fmt.Errorf("%w: path %d ended with %w", method.ErrStalled, restarts+1, err)
		}
		plan.spoilt = errors.Is(err, errSingular) || m.lowest < nearlyThere
	}
}

func isDeadEnd(err error) bool {
	for _, end := range [...]error{errRay, errLoop, errLong, errRejected, errSingular, errPivots} {
		if errors.Is(err, end) {
			return true
		}
	}
	return false
}

// schedule is what decides the next start.
type schedule struct {
	start   []float64 // the caller's, until it has been used
	game    bool
	spoilt  bool // the last path failed through rounding
	repairs int  // since the last fresh start
	fresh   int  // the starts of our own so far
}

func (s *schedule) patience(n int) int {
	const mostDoublings = 20
	return (basePatience + n) << min(s.fresh/restartsPerDoubling, mostDoublings)
}

// begin sets up the next path: from the caller's start, from where rounding
// spoilt the last one, or else from each kind of fresh start in turn.
func (m *Method) begin(ctx context.Context, plan *schedule) error {
	if start := plan.start; start != nil {
		plan.start = nil
		return m.startNear(ctx, start, leastMargin)
	}
	if plan.spoilt && plan.repairs < repairs {
		plan.repairs++
		return m.startNear(ctx, m.closest, leastMargin*math.Pow(marginGrowth, float64(plan.repairs-1)))
	}
	turn := plan.fresh
	plan.fresh, plan.repairs = turn+1, 0
	// A game with zero costs may need the other starts too, so they get a turn.
	const kinds, mostDecades, gameTurns = 3, 4, 7
	switch {
	case plan.game && turn%(gameTurns+1) < gameTurns:
		return m.startGame(ctx, variable(m.random.IntN(m.p.N())))
	case turn%kinds == 0:
		return m.startOnRay(ctx, float64(turn/kinds%(mostDecades+1)))
	case turn%kinds == 1:
		return m.startNear(ctx, m.closest, m.random.Float64())
	}
	return m.startAnywhere(ctx)
}
