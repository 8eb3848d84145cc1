package lcp

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/linsys"
)

// Problem asks for x with Lower ≤ x ≤ Upper such that s = M·x + Q has s[i] ≥ 0
// where x[i] is at its lower bound, s[i] ≤ 0 at its upper bound, and s[i] = 0
// in between. The solver never changes the data.
type Problem struct {
	// M is the square matrix. A *sparsemat.Matrix is used without a copy, and
	// the matrices of github.com/james-bowman/sparse are read in O(nnz).
	M mat.Matrix
	// Operator stands in for M in a matrix-free problem. Set one of the two.
	Operator linsys.Operator
	// Q is the constant vector.
	Q []float64
	// Lower and Upper are the bounds; nil means 0 and +∞, the standard LCP.
	// Two infinite bounds make an equation, and two equal ones fix an unknown.
	Lower, Upper []float64
}

var (
	// ErrProblem is wrapped by every error that describes a faulty Problem.
	ErrProblem = errors.New("invalid problem")
	// ErrSettings is wrapped by every error that describes Settings which are
	// faulty, or which do not suit the problem.
	ErrSettings = errors.New("invalid settings")
	// ErrUnproven is wrapped by the error of [Verify] when a claim does not hold.
	ErrUnproven = errors.New("the claim does not hold")
)
