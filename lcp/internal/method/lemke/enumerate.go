package lemke

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// A pivot costs about workPerUnknown·n + nnz. By default a search may spend
// searchWork, which is a few seconds and enough to close twenty pairs.
const workPerUnknown, searchWork = 10, 1_000_000_000

// ErrExhausted is wrapped, with method.ErrStalled, by the error of an Enumeration
// that has searched every face. That is floating-point evidence, not a proof.
var ErrExhausted = errors.New("no complementary face holds a solution")

var errBranchEmpty = errors.New("an empty branch")

// side is what a branch has decided about one unknown.
type side int8

const (
	undecided side = iota
	atLower
	between
	atUpper
)

// Enumeration is a depth-first branch and bound over complementarity. Each node
// finds a point that meets the linear conditions and the decisions above it,
// then branches on the pair that is furthest from complementary. Since a node is
// a feasibility problem and not a linear system, singular faces are searched too.
// It implements method.Method.
type Enumeration struct {
	basis
	host    method.Host
	options Options

	sides        []side
	least, most  []float64 // by variable: its bounds in the current branch
	dual, prices []float64
	isBasic      []bool
	pivots       int
	doubtful     bool // a branch was left unsettled
}

// Enumerate returns the method for p. Of the options it uses MaxPivots.
func Enumerate(p *model.Problem, host method.Host, options Options) *Enumeration {
	if options.MaxPivots <= 0 && p.M != nil {
		options.MaxPivots = max(basePivots, searchWork/(1+workPerUnknown*p.N()+p.M.NNZ()))
	}
	n, w := p.N(), host.Workspace()
	e := &Enumeration{basis: newBasis(p, w), host: host, options: options, sides: workspace.Make[side](w, n), isBasic: workspace.Make[bool](w, 2*n)}
	w.Vectors(2*n, &e.least, &e.most)
	w.Vectors(n, &e.dual, &e.prices)
	return e
}

// Run implements method.Method. It has no use for a start.
func (e *Enumeration) Run(ctx context.Context, _ []float64) error {
	if err := e.prepare(); err != nil {
		return err
	}
	e.pivots, e.doubtful = 0, false
	for i := range e.n {
		e.decide(i, undecided)
	}
	if err := e.resetBasis(ctx); err != nil {
		return err
	}
	err := e.search(ctx)
	switch {
	case errors.Is(err, errPivots):
		return fmt.Errorf("%w: the search ended with %w", method.ErrStalled, err)
	case errors.Is(err, errBranchEmpty) && e.doubtful:
		return fmt.Errorf("%w: rounding left some faces unsettled", method.ErrStalled)
	case errors.Is(err, errBranchEmpty):
		return fmt.Errorf("%w: %w", method.ErrStalled, ErrExhausted)
	}
	return err
}

// search looks for a solution in the current branch.
func (e *Enumeration) search(ctx context.Context) error {
	feasible, err := e.findFeasible(ctx)
	if err != nil || e.host.Offer(e.x) <= 1 {
		return err
	}
	if !feasible {
		return errBranchEmpty
	}
	i, violation := e.worstPair()
	if violation == 0 {
		if excess, err := e.offer(ctx, e.host); err != nil || excess <= 1 {
			return err
		}
		e.doubtful = true
		return errBranchEmpty
	}
	for _, choice := range e.choices(i) {
		if math.IsInf(e.distance(i, choice), 1) {
			break
		}
		e.decide(i, choice)
		if err := e.search(ctx); !errors.Is(err, errBranchEmpty) {
			return err
		}
	}
	e.decide(i, undecided)
	return errBranchEmpty
}

// worstPair returns the undecided unknown that is furthest from complementary.
func (e *Enumeration) worstPair() (worst variable, violation float64) {
	for i := range e.n {
		if e.sides[i] != undecided || e.least[e.n+i] == e.most[e.n+i] {
			continue
		}
		if d := min(e.distance(i, atLower), e.distance(i, between), e.distance(i, atUpper)); d > violation {
			worst, violation = i, d
		}
	}
	return worst, violation
}

// choices returns the sides of an unknown, the nearest first.
func (e *Enumeration) choices(i variable) [3]side {
	sides := [3]side{atLower, between, atUpper}
	slices.SortFunc(sides[:], func(a, b side) int { return cmp.Compare(e.distance(i, a), e.distance(i, b)) })
	return sides
}

// distance returns how far (x_i, s_i) is from a side; a missing bound is infinitely far.
func (e *Enumeration) distance(i variable, to side) float64 {
	switch to {
	case atLower:
		return max(math.Abs(e.x[i]-e.p.Lower[i]), -e.s[i])
	case atUpper:
		return max(math.Abs(e.p.Upper[i]-e.x[i]), e.s[i])
	}
	return math.Abs(e.s[i])
}

// decide sets the bounds of x_i and s_i for a side.
func (e *Enumeration) decide(i variable, choice side) {
	lower, upper := e.p.Lower[i], e.p.Upper[i]
	e.sides[i] = choice
	e.least[i], e.most[i] = lower, upper
	switch choice {
	case atLower:
		e.most[i] = lower
	case atUpper:
		e.least[i] = upper
	}
	s := e.n + i
	e.least[s], e.most[s] = 0, 0
	if !math.IsInf(lower, 0) && (choice == undecided || choice == atLower) {
		e.most[s] = math.Inf(1)
	}
	if !math.IsInf(upper, 0) && (choice == undecided || choice == atUpper) {
		e.least[s] = math.Inf(-1)
	}
}
