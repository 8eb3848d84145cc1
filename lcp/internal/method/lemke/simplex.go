package lemke

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
)

const (
	// feasibleWithin is the violation of a bound that is put down to rounding.
	// It is well above the ratio test's overshoot.
	feasibleWithin = 1e-10
	// noisePrice, beside the largest dual value, is taken to be rounding error.
	noisePrice = 1e-11
	// A node that takes over nodePivots for each unknown is cycling through rounding.
	nodePivots = 50
)

// findFeasible minimises the sum of the violations of the branch's bounds, by
// the simplex method from the basis that the last node left.
func (e *Enumeration) findFeasible(ctx context.Context) (feasible bool, err error) {
	e.enterBranch()
	for range nodePivots * e.n {
		violation := e.relaxViolated()
		if e.pivots++; e.pivots > e.options.MaxPivots {
			return false, errPivots
		}
		if err := cmp.Or(e.host.Step(method.Progress{Residual: violation, Work: e.pivotWork() + float64(e.p.M.NNZ())}), ctx.Err()); err != nil {
			return false, err
		}
		if violation == 0 {
			return true, nil
		}
		entering, found := e.price()
		if !found {
			return false, nil
		}
		err := e.descend(ctx, entering)
		if errors.Is(err, errRay) {
			break
		}
		if errors.Is(err, errSingular) {
			err = e.resetBasis(ctx)
		}
		if err != nil {
			return false, err
		}
	}
	e.doubtful = true
	return false, nil
}

func (e *Enumeration) descend(ctx context.Context, entering move) error {
	at, err := e.findStop(ctx, entering, e)
	if err != nil {
		return err
	}
	if math.IsInf(at.length, 1) {
		return errRay // the violations are bounded below, so the price was noise
	}
	e.isBasic[entering.variable] = true
	e.isBasic[at.leaving.variable] = false
	return e.pivot(ctx, entering, at)
}

// resetBasis makes all slacks basic, which is never singular.
func (e *Enumeration) resetBasis(ctx context.Context) error {
	for i := range e.n {
		e.basic[i], e.isBasic[i], e.isBasic[e.n+i] = e.n+i, false, true
		e.x[i] = 0
	}
	if err := e.refactor(ctx); err != nil {
		return err
	}
	e.enterBranch()
	return nil
}

// enterBranch moves the nonbasic variables into their bounds; the rest follow.
func (e *Enumeration) enterBranch() {
	for v, basic := range e.isBasic {
		// A value from a remote bound would leave its rounding behind.
		if basic || math.Abs(e.value[v]) > remoteBound {
			e.value[v] = 0
		}
		if !basic {
			e.value[v] = min(max(e.value[v], e.least[v]), e.most[v])
		}
	}
	e.correct()
}

// relaxViolated lets each variable that is out of bounds move freely up to the
// bound that it violates. It leaves the gradient of the sum of the violations
// in e.rhs, and returns that sum.
func (e *Enumeration) relaxViolated() (sum float64) {
	copy(e.lower, e.least)
	copy(e.upper, e.most)
	for j, v := range e.basic {
		e.rhs[j] = 0
		if under := e.least[v] - e.value[v]; under > feasibleWithin {
			e.lower[v], e.upper[v], e.rhs[j] = math.Inf(-1), e.least[v], -1
			sum += under
		} else if over := e.value[v] - e.most[v]; over > feasibleWithin {
			e.lower[v], e.upper[v], e.rhs[j] = e.most[v], math.Inf(1), 1
			sum += over
		}
	}
	return sum
}

// price finds a nonbasic variable that lowers the violations steeply.
func (e *Enumeration) price() (entering move, found bool) {
	e.factors.SolveTrans(e.dual, e.rhs)
	e.p.M.MulVecTrans(e.prices, e.dual)
	noise, best := noisePrice*magnitude(e.dual), 0.0
	consider := func(v variable, gain float64) {
		candidate := move{v, math.Copysign(1, gain)}
		if e.isBasic[v] || math.Abs(gain) <= noise || e.room(candidate) <= 0 {
			return
		}
		if score := math.Abs(gain) * e.shake(v); score > best {
			entering, best = candidate, score
		}
	}
	for i := range e.n {
		consider(i, e.prices[i])
		consider(e.n+i, -e.dual[i])
	}
	return entering, best > 0
}

// rank prefers large pivots.
func (e *Enumeration) rank(at stop) float64 { return -at.rate * e.shake(at.leaving.variable) }

// shake returns a weight from 1 to 2 that changes with each pivot, so that
// degenerate pivots do not repeat in a cycle.
func (e *Enumeration) shake(v variable) float64 {
	return 1 + float64(scramble(v+variable(scramble(variable(e.pivots)))))/math.MaxUint64
}
