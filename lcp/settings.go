package lcp

import (
	"time"

	"github.com/sparselcp/sparselcp/linsys"
)

// Method names an algorithm. The zero value means Auto.
type Method string

// The methods. A named one runs alone, with no rescue by another.
const (
	// Auto picks methods by the structure of M and by measured progress.
	Auto Method = "auto"
	// Mehrotra is an infeasible-start predictor-corrector interior-point method.
	Mehrotra Method = "mehrotra"
	// Darvay is the predictor-corrector of Darvay and Füstös. It takes only the
	// standard LCP, and runs on it exactly as given.
	Darvay Method = "darvay"
	// Newton is the active-set and semismooth Newton method.
	Newton Method = "newton"
	// Lemke is Lemke's pivoting method.
	Lemke Method = "lemke"
	// Descent minimises ½·xᵀMx + qᵀx by projected Gauss–Seidel and conjugate
	// gradients. It takes any symmetric M, definite or not, and makes no factors.
	Descent Method = "descent"
	// Sweeps is projected successive over-relaxation, for a positive diagonal.
	Sweeps Method = "sweeps"
	// Presolve appears only in [Stats], when no iteration was needed.
	Presolve Method = "presolve"
)

// The defaults that a zero field of Settings stands for.
const (
	DefaultTolerance = 1e-8
	DefaultKappaMax  = 1e40
)

// Settings control a solve. A nil *Settings, or a zero field, means the default.
type Settings struct {
	// Method is the algorithm.
	Method Method
	// Linsys picks a built-in backend for the Newton systems.
	Linsys linsys.Kind
	// Backend, if set, solves the Newton systems instead. It is given the
	// problem's own M, with no presolve or scaling.
	Backend linsys.Backend
	// Preconditioner, if set, selects the Krylov backend and preconditions it.
	// It too works on the problem's own M.
	Preconditioner linsys.Preconditioner

	// Tolerance is the largest residual that counts as solved.
	Tolerance float64
	// MaxIterations bounds the iterations of all methods together. By default
	// each method has a limit that suits it.
	MaxIterations int
	// TimeLimit bounds the wall time of one solve. By default there is none.
	TimeLimit time.Duration
	// MemoryLimit bounds the bytes that the solver holds, beyond the problem's
	// own data. By default there is none.
	MemoryLimit int64
	// Threads is the most goroutines that compute at once; by default GOMAXPROCS.
	Threads int

	// NoPresolve turns off the reductions made before iterating.
	NoPresolve bool
	// NoRescue ends a solve under Auto once the usual methods and the search for a proof of
	// infeasibility have failed. The rescues solve more, but can take a hundred times as long to fail.
	NoRescue bool
	// Start is a guess at x. Darvay needs it to be positive.
	Start []float64
	// KappaMax is the handicap κ̃ beyond which a direction is a witness that M
	// is not P*(κ̃).
	KappaMax float64
	// Darvay holds the parameters of that method.
	Darvay DarvaySettings

	// Progress, if set, is called after each iteration, while the solve waits.
	Progress func(Iteration)
}

// DarvaySettings are the parameters of the Darvay–Füstös method. A zero field
// means the paper's value.
type DarvaySettings struct {
	// Rho is the share ρ of each step that is taken (0.95).
	Rho float64
	// Sigma is the corrector's centring σ (0.1).
	Sigma float64
	// Epsilon is the ε of the paper's stop test (1e-5).
	Epsilon float64
	// Gamma is the width γ of the neighbourhood (0.9).
	Gamma float64
	// Beta is the number β of points in the corrector's line search (100), and
	// BetaMax the bound on doubling it (1000).
	Beta, BetaMax int
	// StartSlack is the first s, which must be positive (all ones).
	StartSlack []float64
	// NoSafeguard makes a failed line search end the run as Stalled, as in the paper.
	NoSafeguard bool
}

// Iteration describes one iteration to [Settings.Progress]. What a method
// does not have is 0.
type Iteration struct {
	// Number counts from 1, over all methods tried.
	Number int
	// Method is the method that is running.
	Method Method
	// Residual is the method's own estimate of its relative error.
	Residual float64
	// Mu is the mean complementarity product.
	Mu float64
	// Step is the step length.
	Step float64
	// Kappa is the largest local κ seen so far.
	Kappa float64
	// Elapsed is the time since the solve began.
	Elapsed time.Duration
	// Switch is empty unless another attempt has just taken over. It then names
	// that attempt, and says why the last one ended.
	Switch string
}
