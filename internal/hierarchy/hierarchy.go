// Package hierarchy is the seam through which the active-set method reaches the
// multigrid levels of package linsys, without their being public. The Krylov
// backend is a Builder.
package hierarchy

import (
	"context"
	"time"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Builder makes hierarchies by smoothed aggregation.
type Builder interface {
	// Coarsen returns the finest level for m, which must have a positive
	// diagonal and should be like a discretised diffusion operator. Levels that
	// do not fit in the memory limit are left out.
	Coarsen(ctx context.Context, m *sparsemat.Matrix) (Level, error)
	// CoarsenBytes predicts the memory of the hierarchy for m.
	CoarsenBytes(m *sparsemat.Matrix) int64
}

// Level is a matrix in a hierarchy of ever smaller ones. It solves with its own
// matrix by multigrid on those below it. The levels share their storage, so
// only one may be in use at a time.
type Level interface {
	// Matrix is R·A·P for the matrix A of the next finer level. Factor on a
	// finer level alters it until the next Reset.
	Matrix() *sparsemat.Matrix
	// Coarser returns the next level, or nil at the coarsest, where Restrict
	// and Prolong must not be called.
	Coarser() Level
	// Restrict sets coarse = R·fine. R has no negative entries.
	Restrict(coarse, fine []float64)
	// Prolong sets fine = P·coarse. P has no negative entries.
	Prolong(fine, coarse []float64)
	// Reset computes the coarser matrices afresh from this level's, whose
	// values may have changed.
	Reset(ctx context.Context) error
	// Factor is as for a backend, but takes the values of the matrix to be
	// unchanged. It is quick if d differs from the last one in few places.
	Factor(ctx context.Context, d []float64) error
	// Solve is as for a backend, but trusts the Krylov method's own residual.
	Solve(ctx context.Context, dst, b []float64, tol float64) error
	// Work is what has been done so far on all levels.
	Work() Work
}

// Work is the account of a whole hierarchy.
type Work struct {
	Bytes, Entries        int64
	Updates, Steps        int
	BuildTime, UpdateTime time.Duration
}
