package lcp

import (
	"context"
	"fmt"

	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Verdict says whether a matrix has a property.
type Verdict string

// The verdicts. Yes and No are proved, in exact or rigorously bounded arithmetic.
const (
	Yes     Verdict = "yes"
	No      Verdict = "no"
	Unknown Verdict = "unknown"
)

// Finding is the verdict on one property.
type Finding struct {
	// Verdict is Unknown if neither the property nor its lack could be proved.
	Verdict Verdict
	// Reason gives the proof in a few words, with rows counted from 1. It is
	// empty if the verdict is Unknown.
	Reason string
}

// Class is what has been proved about a matrix M.
type Class struct {
	// DiagonallyDominant: in every row, or in every column, the diagonal entry is
	// at least as large in magnitude as the others together.
	DiagonallyDominant Finding
	// ZMatrix: no entry off the diagonal is positive.
	ZMatrix Finding
	// MMatrix: M is both a Z-matrix and a P-matrix.
	MMatrix Finding
	// PMatrix: all principal minors are positive, so that every problem with this
	// matrix has exactly one solution.
	PMatrix Finding
	// Monotone: vᵀ·M·v ≥ 0 for every v.
	Monotone Finding
	// Sufficient: M is P*(κ) for some κ, as interior-point methods need for their
	// guarantees. Monotone matrices and P-matrices are.
	Sufficient Finding
	// P0: no principal minor is negative.
	P0 Finding

	// Witness, if not nil, proves WitnessClaim, which is NotP0 or NotSufficient.
	Witness      []float64
	WitnessClaim Status
}

// Classify proves what it can about the class of a square matrix, and never
// guesses. Deciding most of these classes is co-NP-complete, so Unknown is
// common. It makes a few passes over the entries, and up to three factorisations
// if each is cheap and fits in memoryLimit bytes; 0 means no limit.
//
// The error is that of ctx, or a *linsys.MemoryError if not even a few vectors
// fit, or it wraps ErrProblem.
func Classify(ctx context.Context, m *sparsemat.Matrix, memoryLimit int64) (Class, error) {
	if m == nil || m.Rows != m.Cols {
		return Class{}, fmt.Errorf("%w: only a square matrix has a class", ErrProblem)
	}
	if err := m.Validate(); err != nil {
		return Class{}, fmt.Errorf("%w: %w", ErrProblem, err)
	}
	e, err := class.Examine(ctx, m, memoryLimit)
	if err != nil {
		return Class{}, err
	}
	return Class{
		DiagonallyDominant: newFinding(e.Dominant),
		ZMatrix:            newFinding(e.Z),
		MMatrix:            newFinding(e.M),
		PMatrix:            newFinding(e.P),
		Monotone:           newFinding(e.Monotone),
		Sufficient:         newFinding(e.Sufficient),
		P0:                 newFinding(e.P0),
		Witness:            e.Witness,
		WitnessClaim:       Status(e.Claim),
	}, nil
}

func newFinding(f class.Finding) Finding {
	verdicts := [...]Verdict{class.Unknown: Unknown, class.Yes: Yes, class.No: No}
	return Finding{Verdict: verdicts[f.Verdict], Reason: f.Reason}
}
