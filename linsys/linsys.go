// Package linsys solves the systems (M + D)·x = b that every Newton-like method
// for a complementarity problem leads to. M is fixed, and the diagonal D ≥ 0
// changes from one iteration to the next.
//
// A [Backend] analyses M once, says how much memory it needs, and is then
// factored for one diagonal after another. [New] returns the built-in
// backends: sparse LDLᵀ and LU, dense LU, and preconditioned Krylov methods.
// Package lcp accepts any other implementation too.
package linsys

import (
	"context"
	"errors"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/krylov"
)

// Operator is a square matrix M known by its product. A *sparsemat.Matrix is
// one, and the only kind that the direct backends accept.
type Operator interface {
	// Dims returns the number of rows and columns.
	Dims() (rows, cols int)
	// MulVec sets dst = M·x. It must not keep or change x.
	MulVec(dst, x []float64)
}

// DiagonalOperator is an Operator that also knows its diagonal, which allows
// scaling and Jacobi preconditioning.
type DiagonalOperator interface {
	Operator
	// Diagonal writes the diagonal of M to dst.
	Diagonal(dst []float64)
}

// TransposeOperator is an Operator that can also multiply by its transpose,
// which a proof of infeasibility needs.
type TransposeOperator interface {
	Operator
	// MulVecTrans sets dst = Mᵀ·x.
	MulVecTrans(dst, x []float64)
}

// Backend solves (M + D)·x = b for one M and many diagonals D. It need not be
// safe for concurrent use. Its methods return the context's error soon after
// the context ends.
type Backend interface {
	// Analyze studies m and keeps a reference to it. Its values, but not its
	// pattern or its symmetry, may change between later calls of Factor.
	Analyze(ctx context.Context, m Operator) error
	// Bytes returns the memory that the backend holds at most once it has been
	// factored. It is known after Analyze, before most of it is allocated.
	Bytes() int64
	// Factor prepares to solve with M + diag(d), where d ≥ 0. An infinite d[i]
	// pins x[i] to 0 and drops equation i. The caller leaves d unchanged until
	// the next Factor.
	Factor(ctx context.Context, d []float64) error
	// Solve sets dst to x, aiming at a relative residual of tol, with the rows
	// weighted so that large entries of d do not swamp the rest. If it falls
	// short it returns ErrInaccurate, and dst holds the best finite x found.
	Solve(ctx context.Context, dst, b []float64, tol float64) error
}

// Unchecked is the tolerance at which a built-in backend that has factors applies
// them once, and spends no product on measuring the result.
const Unchecked = 1

// Preconditioner approximates the inverse of M + D for the Krylov backend.
type Preconditioner interface {
	// Update is called with each new diagonal, as [Backend.Factor] is.
	Update(ctx context.Context, d []float64) error
	// Apply sets dst ≈ (M + D)⁻¹·r.
	Apply(dst, r []float64)
}

// Reporter is a Backend that keeps account of its work. The built-in ones do.
type Reporter interface {
	Backend
	// Stats returns the work done so far.
	Stats() Stats
}

// Stats is the work that a backend has done.
type Stats struct {
	// Kind is the backend in use; after Analyze it is never Auto or Direct.
	Kind Kind
	// Factorizations counts numeric factorisations and preconditioner set-ups.
	Factorizations int
	// FactorEntries is the number of entries in the factors or the preconditioner.
	FactorEntries int64
	// FactorFlops is the arithmetic of one factorisation, or 0 if it is not known.
	FactorFlops float64
	// Iterations counts Krylov and refinement steps.
	Iterations int
	// NeededBytes, if not 0, is the memory limit that a stronger way of solving
	// would have needed, where the limit in force ruled it out.
	NeededBytes int64
	// AnalyzeTime and FactorTime are the wall time spent in Analyze and Factor.
	AnalyzeTime, FactorTime time.Duration
}

// Kind names a built-in backend. The zero value means Auto.
type Kind string

// The built-in backends.
const (
	Auto   Kind = "auto"   // direct if the factors fit and pay, else Krylov
	Direct Kind = "direct" // LDL where M allows it, else LU
	LDL    Kind = "ldl"    // sparse LDLᵀ, for M symmetric up to the signs of its rows
	LU     Kind = "lu"     // sparse LU
	Krylov Kind = "krylov" // CG, BiCGStab or GMRES with a preconditioner
	Dense  Kind = "dense"  // dense LU with partial pivoting
)

// Options tune a built-in backend. The zero value gives the defaults.
type Options struct {
	// Threads is the most goroutines that compute at once; 0 means GOMAXPROCS.
	Threads int
	// MemoryLimit bounds the bytes that the backend holds; 0 means no limit.
	MemoryLimit int64
	// Preconditioner replaces those of the Krylov backend.
	Preconditioner Preconditioner
}

// MemoryError reports that some work does not fit in a memory limit. Its
// fields Need and Limit are in bytes.
type MemoryError = budget.Error

var (
	// ErrInaccurate means that Solve did not reach its tolerance, as when
	// M + D is singular.
	ErrInaccurate = krylov.ErrInaccurate
	// ErrUnsupported means that a backend does not suit the matrix it was given.
	ErrUnsupported = errors.New("the backend does not suit this matrix")
)
