// Package method is the seam between the driver and the methods, which are its
// subpackages. A method proposes points, and its Host alone judges them.
package method

import (
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/linsys"
)

// Method is one way to solve a model.Problem, which it leaves unchanged. Between
// runs, q, the bounds and the values of M may change, but not the pattern.
//
// Its constructor takes its arrays from Host.Workspace, and does nothing with
// them: they are nil if memory is short or is only being predicted, and Run is
// then not called.
type Method interface {
	// Run iterates from start, or from a point of its own choice if that is
	// nil. It returns nil once the host has accepted a point. Otherwise it
	// returns an error that wraps ErrStalled, or one that the host gave it.
	Run(ctx context.Context, start []float64) error
}

// Resumer is a Method whose state is more than its point, so that a start cannot restore it.
type Resumer interface {
	// CanResume reports whether the last run was stopped between its steps.
	CanResume() bool
	// Resume goes on with that run. The problem must be unchanged.
	Resume(ctx context.Context) error
}

// Host is what the driver does for a method.
type Host interface {
	// Workspace is the method's memory, which the host releases.
	Workspace() *workspace.Space
	// Step counts and reports one iteration. An error, for a limit or a
	// cancellation, ends the run.
	Step(Progress) error
	// Offer clips x to the bounds, checks it on the user's data and keeps the
	// best point so far. It returns the error of x as a multiple of the
	// tolerance, so x is accepted if excess ≤ 1. It costs about two products with M.
	Offer(x []float64) (excess float64)
	// Backend returns a backend that has analysed M and whose memory is booked.
	// Repeated calls return the same one.
	Backend(ctx context.Context) (linsys.Backend, error)
	// Finish guesses the active set from x and its slack s, solves for the
	// other unknowns, and offers the result. It refactors the Backend.
	Finish(ctx context.Context, x, s []float64) (accepted bool, err error)
	// Tolerance is the relative error at which points begin to be accepted.
	Tolerance() float64
	// Threads is the most goroutines that may compute at once.
	Threads() int
}

// Progress describes one iteration. A method leaves what it lacks as 0.
type Progress struct {
	Residual float64 // the method's own estimate of its relative error
	Mu       float64 // mean complementarity product
	Step     float64 // step length
	// Work is what the iteration cost, in entries of a sparse product. If it is 0,
	// the host counts a Newton step. It counts the work of its Backend in any case.
	Work float64
	// Indefinite says that the method has met a direction of negative curvature.
	Indefinite bool
}

// Provisional is the excess of a point that only rounding keeps from passing. A
// method may end there, and the host then refines it.
const Provisional = 1

// ErrStalled is wrapped by the error of a method that gives up.
var ErrStalled = errors.New("stalled")

// SolveRoughly takes an inaccurate solution as it is: it often still makes
// progress, and a method's own stall test notices when it does not.
func SolveRoughly(ctx context.Context, sys linsys.Backend, dst, b []float64, tol float64) error {
	if err := sys.Solve(ctx, dst, b, tol); !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	return nil
}
