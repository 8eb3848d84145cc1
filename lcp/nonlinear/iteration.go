package nonlinear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp"
)

const (
	// A step must bring the merit below the largest of the last few, by armijo of its length.
	memory, armijo = 4, 1e-4
	// Where F may be the gradient of a convex energy, that may rise at the end of a step by at most overshoot of
	// its fall at the start. The merit alone would pass any step if F is bounded, as for a minimal surface.
	overshoot = 0.25
	// halvings bounds a search. A shorter step is better had from a proximal term.
	halvings = 12
	// The proximal term begins at leastDamping of each row, and changes by dampingGrowth, up to mostDamping.
	leastDamping, dampingGrowth, mostDamping = 1e-3, 10, 1e3
	// Newton's method is stuck after patience steps that do not cut the least merit to progress of itself.
	patience, progress = 8, 0.9
	// The flow goes on for at most flowSteps, until the merit is below escaped of where it began.
	flowSteps, escaped = 40, 0.5
	// restarts is how many other starts are tried.
	restarts = 10
)

var errStuck = errors.New("no progress")

type iteration struct {
	Problem
	ctx       context.Context
	settings  Settings
	tolerance float64
	linear    *linearisation
	began     time.Time
	stats     lcp.Stats

	at, trial, best point
	leastMerit      float64 // since the last start
	// outside counts the steps in a row whose full length left the domain of F.
	outside int
}

func newIteration(ctx context.Context, p Problem, settings Settings) (*iteration, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	n := len(p.Start)
	it := &iteration{
		Problem: p, ctx: ctx, settings: settings, tolerance: cmp.Or(settings.Tolerance, lcp.DefaultTolerance),
		began: time.Now(), at: newPoint(n), trial: newPoint(n), best: newPoint(n),
	}
	if !(it.tolerance > 0 && it.tolerance < 1) || settings.MaxIterations < 0 || settings.TimeLimit < 0 {
		return nil, fmt.Errorf("%w: the tolerance must lie between 0 and 1, and the limits cannot be negative", lcp.ErrSettings)
	}
	for i, x := range p.Start {
		it.at.x[i] = p.clip(i, x)
	}
	err := it.evaluate(&it.at)
	if err == nil {
		it.linear, err = newLinearisation(p, it.at.x, settings.Settings)
	}
	if err != nil {
		return nil, startFault(err)
	}
	it.stats = lcp.Stats{N: n, NNZ: it.linear.jacobian.NNZ(), Method: lcp.Newton}
	it.measure()
	it.best.set(&it.at)
	it.leastMerit = it.at.merit
	return it, nil
}

// run ends with a *stop, or with a fault.
func (it *iteration) run() error {
	random := rand.New(rand.NewPCG(1, 1))
	err := it.verdict()
	for start := 0; err == nil; {
		if err = it.newton(); errors.Is(err, errStuck) {
			err = it.flow()
		}
		if errors.Is(err, errStuck) {
			if start++; start > restarts {
				return stalled
			}
			err = it.restart(random)
		}
	}
	return err
}

// verdict returns the reason to stop, if there is one.
func (it *iteration) verdict() error {
	if it.at.residual <= it.tolerance {
		it.best.set(&it.at)
		return solved
	} else if err := it.interruption(); err != nil {
		return err
	} else if limit := it.settings.MaxIterations; limit > 0 && it.stats.Iterations >= limit {
		return outOfIterations
	} else if limit == 0 && it.stats.Iterations >= defaultIterations {
		return stalled
	}
	return nil
}

func (it *iteration) interruption() error {
	if err := it.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		return outOfTime
	} else if err != nil {
		return canceled
	}
	return nil
}

// accept moves to the trial point, and returns any reason to stop.
func (it *iteration) accept(length float64) error {
	it.at, it.trial = it.trial, it.at
	if err := it.linear.update(it.at.x); err != nil && !errors.Is(err, ErrUndefined) {
		return err
	}
	if it.measure(); it.at.residual < it.best.residual {
		it.best.set(&it.at)
	}
	it.leastMerit = min(it.leastMerit, it.at.merit)
	if it.stats.Iterations++; it.settings.Progress != nil {
		it.settings.Progress(lcp.Iteration{Number: it.stats.Iterations, Method: lcp.Newton, Residual: it.at.residual, Step: length, Elapsed: time.Since(it.began)})
	}
	return it.verdict()
}

// tryStep evaluates the point a share of the way along a step. It reports whether F is defined there.
func (it *iteration) tryStep(step []float64, length float64) (isDefined bool, err error) {
	for i, x := range it.at.x {
		lower, upper := it.bounds(i)
		switch move := length * step[i]; { // rounding must not keep x off a bound
		case move <= lower-x:
			it.trial.x[i] = lower
		case move >= upper-x:
			it.trial.x[i] = upper
		default:
			it.trial.x[i] = it.clip(i, x+move)
		}
	}
	if err := it.interruption(); err != nil || !isFinite(floats.Sum(it.trial.x)) {
		return false, err
	} else if err = it.evaluate(&it.trial); !errors.Is(err, ErrUndefined) {
		return err == nil, err
	}
	return false, nil
}

// search returns the length of a step that brings the merit below a reference, or 0.
func (it *iteration) search(step []float64, reference float64) (float64, error) {
	wasDefined, slope := false, floats.Dot(it.at.f, step)
	isGuarded := slope < 0 && !math.IsInf(reference, 1) && it.linear.leastDiagonal() > 0
	for k, length := 0, 1.0; k <= halvings; k, length = k+1, length/2 {
		isDefined, err := it.tryStep(step, length)
		if k == 0 {
			if it.outside++; isDefined {
				it.outside = 0
			}
		}
		if err != nil || isDefined && it.trial.merit <= reference-armijo*length*it.at.merit && !(isGuarded && floats.Dot(it.trial.f, step) > -overshoot*slope) {
			return length, err
		}
		wasDefined = wasDefined || isDefined
	}
	if copy(it.trial.x, it.at.x); !wasDefined {
		if err := it.evaluate(&it.trial); errors.Is(err, ErrUndefined) {
			return 0, fmt.Errorf("%w: at a point where F had a value before: %w", lcp.ErrProblem, err)
		}
	}
	return 0, nil
}

func (it *iteration) newton() error {
	it.outside = 0
	merits := slices.Repeat([]float64{it.at.merit}, memory)
	for idle, least, damping := 0, it.at.merit, 0.0; max(idle, it.outside) < patience && damping <= mostDamping; {
		step, err := it.linear.step(it.ctx, &it.at, damping, 0, &it.stats)
		length := 0.0
		if step != nil {
			length, err = it.search(step, slices.Max(merits))
		}
		if err = cmp.Or(err, it.interruption()); err != nil {
			return err
		} else if length == 0 {
			damping = max(leastDamping, damping*dampingGrowth)
			continue
		} else if err := it.accept(length); err != nil {
			return err
		}
		if it.outside > 0 { // a shorter step heads for the same edge, and a damped one turns
			damping = min(max(leastDamping, damping)*dampingGrowth, 1)
		} else if damping /= dampingGrowth; damping < leastDamping {
			damping = 0
		}
		if merits[it.stats.Iterations%memory], idle = it.at.merit, idle+1; it.at.merit < progress*least {
			idle, least = 0, it.at.merit
		}
	}
	return errStuck
}

// flow takes implicit steps along −F, whatever they do to the merit. Each is a proximal step that is just
// damped enough to be stable, as Billups and Ferris (1997) leave a local minimum.
func (it *iteration) flow() error {
	goal, caution := escaped*it.leastMerit, 1.0
	for range flowSteps {
		size := 1 + floats.Norm(it.at.x, 2)
		step, err := it.linear.step(it.ctx, &it.at, 0, caution*(2*max(0, -it.linear.leastDiagonal())+it.at.merit/size), &it.stats)
		isDefined := false
		if step != nil {
			isDefined, err = it.tryStep(step, 1)
		}
		if err = cmp.Or(err, it.interruption()); err != nil {
			return err
		} else if !isDefined {
			caution *= 4
			continue
		} else if err := it.accept(1); err != nil || it.at.merit < goal {
			return err
		}
		caution = max(1, caution/2)
	}
	return errStuck
}

// restart moves to a random point around the start, at which F is defined.
func (it *iteration) restart(random *rand.Rand) error {
	step, reach := make([]float64, len(it.Start)), math.Pow(10, random.Float64()-0.5)
	for i, x := range it.Start {
		x = it.clip(i, x)
		step[i] = x - it.at.x[i] + reach*(1+math.Abs(x))*random.NormFloat64()
	}
	if _, err := it.search(step, math.Inf(1)); err != nil {
		return err
	} else if slices.Equal(it.trial.x, it.at.x) {
		return nil
	}
	it.leastMerit = math.Inf(1)
	return it.accept(1)
}
