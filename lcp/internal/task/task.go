// Package task is the seam between the solver and its methods. A method gets a
// Problem and a Host; it proposes points, and the host alone judges them.
package task

import (
	"context"
	"errors"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Problem is a valid LCP with bounds, as a method sees it: perhaps presolved
// and scaled. Methods leave it unchanged. Between runs the solver may change
// Q, the bounds and the values of M in place.
type Problem struct {
	// Op multiplies by M. It is M itself unless the problem is matrix-free.
	Op linsys.Operator
	// M is nil if the problem is matrix-free.
	M *sparsemat.Matrix
	// Q, Lower and Upper all have length n. Bounds may be infinite or equal.
	Q, Lower, Upper []float64
}

// Huge is the ratio to the rest of the data from which a limit may be only a way
// of writing none.
const Huge = 1e5

// N returns the number of unknowns.
func (p *Problem) N() int { return len(p.Q) }

// Slack sets s = M·x + q.
func (p *Problem) Slack(s, x []float64) {
	p.Op.MulVec(s, x)
	for i, q := range p.Q {
		s[i] += q
	}
}

// RowSlack returns (M·x + q)[i]. It needs the entries of M.
func (p *Problem) RowSlack(i int, x []float64) float64 {
	index, value := p.M.Row(i)
	sum := 0.0
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum + p.Q[i]
}

// Clip returns the value nearest to v within the bounds of unknown i.
func (p *Problem) Clip(i int, v float64) float64 {
	if v < p.Lower[i] {
		return p.Lower[i]
	}
	if v > p.Upper[i] {
		return p.Upper[i]
	}
	return v
}

// Natural is the natural residual of unknown i at the value x and the slack s.
// It is 0 just where the two are complementary.
func (p *Problem) Natural(i int, x, s float64) float64 {
	return max(min(s, x-p.Lower[i]), x-p.Upper[i])
}

// IsStandard reports whether all bounds are 0 and +∞.
func (p *Problem) IsStandard() bool {
	for i, lower := range p.Lower {
		if lower != 0 || !math.IsInf(p.Upper[i], 1) {
			return false
		}
	}
	return true
}

// Method is one way to solve a Problem. It keeps its workspace between runs.
type Method interface {
	// Run iterates from start, or from a point of its own choice if that is
	// nil. It returns nil once the host has accepted a point. Otherwise it
	// returns an error that wraps ErrStalled, or one that the host gave it.
	Run(ctx context.Context, start []float64) error
}

// Host is what the solver does for a method.
type Host interface {
	// Step counts and reports one iteration. An error, for a limit or a
	// cancellation, ends the run.
	Step(Progress) error
	// Offer clips x to the bounds, checks it on the user's data and keeps the
	// best point so far. It returns the error of x as a multiple of the
	// tolerance, so x is accepted if excess ≤ 1. It costs about two products with M.
	Offer(x []float64) (excess float64)
	// Finish guesses the active set from x and its slack s, solves for the
	// other unknowns, and offers the result. It refactors sys.
	Finish(ctx context.Context, sys linsys.Backend, x, s []float64) (accepted bool, err error)
	// Backend returns a backend that has analysed M and whose memory is booked.
	// Repeated calls return the same one.
	Backend(ctx context.Context) (linsys.Backend, error)
	// Budget is the account in which a method books memory before allocating it.
	Budget() *budget.Budget
	// Tolerance is the relative error at which points begin to be accepted.
	Tolerance() float64
}

// Progress describes one iteration. A method leaves what it lacks as 0.
type Progress struct {
	Residual float64 // the method's own estimate of its relative error
	Mu       float64 // mean complementarity product
	Step     float64 // step length
}

// ErrStalled is wrapped by the error of a method that gives up.
var ErrStalled = errors.New("stalled")
