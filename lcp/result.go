package lcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/certify"
	"github.com/sparselcp/sparselcp/lcp/internal/driver"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/linsys"
)

// Status is the outcome of a solve.
type Status string

// The statuses. The first five are claims, each checked on the problem's own
// data before it is made. The others give the reason for stopping without one.
const (
	Solved        Status = "solved"         // X is a solution
	Infeasible    Status = "infeasible"     // Farkas proves that there is none
	NotP0         Status = "not_p0"         // Witness proves that M is not a P0-matrix
	NotSufficient Status = "not_sufficient" // Witness proves that M is not sufficient
	KappaExceeded Status = "kappa_exceeded" // Witness proves that M is not P*(KappaMax)

	Stalled        Status = "stalled"
	IterationLimit Status = "iteration_limit"
	TimeLimit      Status = "time_limit"
	MemoryLimit    Status = "memory_limit"
	Canceled       Status = "canceled"
)

// The statuses that only a [Program] can have. Both are claims.
const (
	Unbounded  Status = "unbounded"  // it has a feasible point, and no least value
	Stationary Status = "stationary" // X meets the optimality conditions, but P is not convex
)

// Result is the outcome of a solve, with its evidence.
type Result struct {
	// Status says what was found, or why the search ended.
	Status Status
	// Message says the same in plain words, and what was tried.
	Message string

	// X is the solution, or else the best point seen, and S is M·X + Q. Both
	// are nil if the solve ended before it had a point.
	X, S []float64
	// Correction is nil unless float64 has too few digits for the solution. Then
	// that is the unrounded sum X + Correction, and S and Residual belong to the sum.
	Correction []float64
	// Residual is the residual of X (see [Verify]), or NaN if there is no X.
	Residual float64

	// Farkas is the proof of Infeasible, and otherwise nil.
	Farkas []float64
	// FarkasRadius is the size below which that proof rules out solutions: none
	// has every |x[i]| smaller. It is +∞ if the proof is exact, and 0 without one.
	FarkasRadius float64
	// Witness, if not nil, proves WitnessClaim about M. It can accompany any
	// status, since a problem may have a solution whatever the class of M.
	Witness []float64
	// WitnessClaim is NotP0, NotSufficient or KappaExceeded if there is a Witness.
	WitnessClaim Status
	// Kappa is the largest local κ seen, a lower bound on the handicap of M.
	Kappa float64
	// KappaMax is the bound κ̃ that was in force.
	KappaMax float64

	// Stats is the work done.
	Stats Stats
}

// Stats is the work that a solve took.
type Stats struct {
	// N and NNZ are the order of M and its stored entries (0 if matrix-free).
	N, NNZ int
	// Method and Linsys name what produced the answer. Linsys is empty if no
	// built-in backend took part.
	Method Method
	Linsys linsys.Kind
	// Iterations adds up all methods tried.
	Iterations int
	// EpsilonIterations is the iteration at which the stop test of Darvay and
	// Füstös first held, or 0.
	EpsilonIterations int
	// Factorizations counts numeric factorisations and preconditioner set-ups.
	Factorizations int
	// FactorEntries is the size of the largest factors.
	FactorEntries int64
	// SolveTime is the whole wall time; AnalyzeTime and FactorTime are parts of it.
	SolveTime, AnalyzeTime, FactorTime time.Duration
	// PeakBytes is the most memory that the solver held, by its own account.
	PeakBytes int64
	// NeededBytes, under the status MemoryLimit, is a Settings.MemoryLimit that
	// would have let the solve go on.
	NeededBytes int64
}

// Plan is what a solve would do first, and what it would take.
type Plan struct {
	// Method and Linsys are the first choices. Linsys is empty if the method
	// needs no backend.
	Method Method
	Linsys linsys.Kind
	// FactorEntries is the predicted size of the factors, if Linsys is direct.
	FactorEntries int64
	// Bytes is the predicted peak of the solver's memory, beyond the problem's data.
	Bytes int64
	// Fits reports whether Bytes is within Settings.MemoryLimit.
	Fits bool
}

var headlines = map[Status]string{
	Solved:         "found a solution",
	Infeasible:     "proved that no x within the bounds gives Mx + q the signs of a solution",
	NotP0:          "found no solution, and a witness proves that M is not a P0-matrix",
	NotSufficient:  "found no solution, and a witness proves that M is not sufficient",
	KappaExceeded:  "found no solution, and a witness proves that the handicap of M is above the bound on κ",
	Stalled:        "found neither a solution nor a proof that there is none",
	IterationLimit: "reached the iteration limit",
	TimeLimit:      "reached the time limit",
	MemoryLimit:    "the memory limit is too low",
	Canceled:       "stopped on request",
}

// take fills in what a solve found, and why it ended. It returns any fault that ended it.
func (result *Result) take(r *certify.Referee, report driver.Report) error {
	if result.Residual = math.NaN(); r.HasPoint() {
		result.X, result.Correction, result.S, result.Residual = r.Best.X, r.Best.Correction, r.Slack(), r.Residual(r.Errors)
	}
	v, claim := r.Watcher.Witness()
	result.Witness, result.WitnessClaim = v, Status(claim)
	switch {
	case r.Accepted:
		result.Status, result.Residual = Solved, r.Errors.Relative
	case r.Farkas != nil:
		result.Status, result.Farkas, result.FarkasRadius = Infeasible, r.Farkas, r.Radius
	case statusOfContext(report.Err) != "":
		result.Status = statusOfContext(report.Err)
	case errors.Is(report.Err, driver.ErrIterationLimit):
		result.Status = IterationLimit
	case report.Err != nil:
		return asSettingsError(report.Err)
	case report.NeededBytes > 0:
		result.Status = MemoryLimit
	default:
		result.Status = cmp.Or(result.WitnessClaim, Stalled)
	}
	if result.Message = headlines[result.Status]; report.Exhausted && !r.Settled() {
		result.Message += "; the best point is exact to rounding, and float64 can do no better, so only a larger tolerance can be met"
	}
	if tried := strings.Join(report.Tried, ", "); tried != "" && r.Settled() {
		result.Message += ", by " + string(report.Method) + ", after trying " + tried
	} else if tried != "" {
		result.Message += "; tried " + tried
	}
	return nil
}

// statusOfContext returns the status for the error of a context, and "" for any other.
func statusOfContext(err error) Status {
	if errors.Is(err, context.DeadlineExceeded) {
		return TimeLimit
	} else if errors.Is(err, context.Canceled) {
		return Canceled
	}
	return ""
}

// asSettingsError marks the errors of a method or backend that does not suit the problem.
func asSettingsError(err error) error {
	if errors.Is(err, linsys.ErrUnsupported) || errors.Is(err, darvay.ErrInvalid) {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return err
}
