package lcp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// worstRows is how many rows a Diagnosis lists for a point.
const worstRows = 10

// Diagnosis points at what kept a problem from being solved.
type Diagnosis struct {
	// Worst has up to ten rows that the best point misses most, the worst first. It is empty
	// under Solved and Infeasible, and if there is no point.
	Worst []Miss
	// Rows and Bounds, under Infeasible, cannot all hold together.
	Rows   []Condition
	Bounds []Condition
	// Minimal says that the conflict goes away with any one of the Rows. It is false if the search for
	// a smaller one was cut short.
	Minimal bool
	// Farkas and FarkasRadius prove the conflict, as a Result's do. Farkas is 0 outside the Rows.
	Farkas       []float64
	FarkasRadius float64
}

// Miss is a row that a point does not meet, with its unknown.
type Miss struct {
	Index              int // from 0
	Name               string
	X, S, Lower, Upper float64
	// Error is the natural residual: |S|, or the distance of X from the bound that S presses on, if that is less.
	Error float64
}

// Condition is an inequality on the slack of a row, or on an unknown.
type Condition struct {
	Index int // from 0
	Name  string
	// AtLeast tells ≥ from ≤. The Limit of a row is 0.
	AtLeast bool
	Limit   float64
}

// Diagnose explains a result for p. The names, one for each unknown and its row, may be nil.
// Of the settings, which may be nil too, it uses the Tolerance, Threads, MemoryLimit and TimeLimit.
//
// For Infeasible it shrinks the proof by solving for subsets of its rows, which takes up to some tens of
// times the work of the solve. If a limit or ctx ends that, the conflict is only larger.
func Diagnose(ctx context.Context, p Problem, result *Result, names []string, settings *Settings) (*Diagnosis, error) {
	given := cmp.Or(settings, &Settings{})
	s, err := newSolver(p, &Settings{Tolerance: given.Tolerance, Threads: given.Threads, MemoryLimit: given.MemoryLimit, TimeLimit: given.TimeLimit, NoRescue: true})
	if err != nil {
		return nil, err
	}
	n, d := s.problem.N(), &Diagnosis{}
	nameOf := func(i int) string {
		if names == nil {
			return ""
		}
		return names[i]
	}
	switch {
	case names != nil && len(names) != n:
		return nil, fmt.Errorf("%w: there are %d names for %d unknowns", ErrProblem, len(names), n)
	case result == nil:
		return nil, fmt.Errorf("%w: there is no result", ErrUnproven)
	case result.Status == Infeasible:
		err = s.findConflict(ctx, d, result.Farkas, nameOf)
	case result.Status != Solved && result.X != nil:
		if err = checkVector(ErrProblem, "X", result.X, n); err == nil {
			d.Worst = findWorst(&s.problem, result.X, nameOf)
		}
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// findWorst ranks the rows as the check does, each beside its own q.
func findWorst(p *model.Problem, x []float64, nameOf func(int) string) (worst []Miss) {
	slack := make([]float64, len(x))
	p.Slack(slack, x)
	rank := func(m Miss) float64 { return m.Error / (1 + math.Abs(p.Q[m.Index])) }
	for i, s := range slack {
		miss := Miss{i, nameOf(i), x[i], s, p.Lower[i], p.Upper[i], math.Abs(p.Natural(i, x[i], s))}
		if !(miss.Error > 0) || len(worst) == worstRows && rank(miss) <= rank(worst[worstRows-1]) {
			continue
		}
		worst = append(worst[:min(len(worst), worstRows-1)], miss)
		slices.SortStableFunc(worst, func(a, b Miss) int { return cmp.Compare(rank(b), rank(a)) })
	}
	return worst
}
