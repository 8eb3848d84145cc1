package lcp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/lcp/internal/farkas"
	"github.com/sparselcp/sparselcp/linsys"
)

// repairSpacing is the factor by which a rough proof must have improved since a
// repair that failed, to be worth another's factorisations.
const repairSpacing = 1e3

var errPMatrix = errors.New("M is a P-matrix, so the problem has a solution")

// proof is the state of the search for a Farkas vector.
type proof struct {
	y      []float64
	radius float64
	// failedAt is the radius of the last vector that could not be repaired.
	failedAt float64
	// isP is Unknown until M's class has been looked at, and then says whether
	// it was proved a P-matrix.
	isP class.Verdict
}

// offerFarkas zeroes the entries of y whose sign the bounds forbid, and
// reports whether it then proves the problem infeasible.
func (s *Solver) offerFarkas(y []float64) bool {
	r := &s.referee
	if r.outer != nil { // a shift of x leaves the proofs as they are
		if r.outer.solver.offerFarkas(y) {
			r.proof = r.outer.solver.referee.proof
		}
		return r.proof.y != nil
	}
	clean := r.candidate
	for i, yi := range y {
		if clean[i] = yi; !farkas.Allows(r.Problem, i, yi) {
			clean[i] = 0
		}
	}
	size := floats.Norm(clean, math.Inf(1))
	if !(size > 0) {
		return false
	}
	// A power of two rescales without rounding.
	_, exponent := math.Frexp(size)
	floats.Scale(math.Ldexp(1, 1-exponent), clean)
	radius, err := s.prove(clean)
	if err != nil {
		return false
	}
	r.proof.y, r.proof.radius = slices.Clone(clean), radius
	r.improvements++
	return true
}

// prove checks a Farkas vector, and mends it in place if it is nearly a proof.
func (s *Solver) prove(y []float64) (radius float64, err error) {
	r := &s.referee
	if r.proof.isP == class.Yes {
		return 0, errPMatrix
	}
	bytes := check.FarkasBytes(len(y))
	if err := s.account.Reserve(bytes); err != nil {
		return 0, err
	}
	defer s.account.Release(bytes)
	r.slackOfBest = false
	g := check.Columns{Product: r.slack, Terms: make([]float64, len(y))}
	radius, err = r.Farkas(y, g)
	inexact := errors.Is(err, check.ErrInexact)
	if (inexact || err == nil && !math.IsInf(radius, 1)) && s.isPMatrix() {
		return 0, errPMatrix
	}
	if !inexact {
		return radius, err
	}
	mended := farkas.Prune(&r.Checker, y, g)
	if mended == 0 && radius > repairSpacing*r.proof.failedAt {
		r.proof.failedAt, mended = radius, s.repair(y, g)
	}
	if mended == 0 {
		return 0, err
	}
	return mended, nil
}

// repair returns the radius of the mended proof, or 0.
func (s *Solver) repair(y []float64, g check.Columns) float64 {
	bytes := farkas.Bytes(&s.problem)
	if !farkas.Fits(&s.problem) || s.account.Reserve(bytes) != nil {
		return 0
	}
	defer s.account.Release(bytes)
	sys, _ := linsys.New(linsys.Auto, linsys.Options{Threads: s.settings.Threads, MemoryLimit: s.spareMemory()})
	radius, _ := farkas.Repair(s.ledger.ctx, &s.referee.Checker, y, g, sys) // a limit is noticed at the next step
	s.account.Churn(sys.Bytes())
	return radius
}

// spareMemory is the limit for work that keeps an account of its own.
func (s *Solver) spareMemory() int64 {
	if s.settings.MemoryLimit == 0 {
		return 0
	}
	return s.account.Available()
}

// isPMatrix reports whether M has been proved a P-matrix.
func (s *Solver) isPMatrix() bool {
	verdict := &s.referee.proof.isP
	if *verdict == class.Unknown {
		if *verdict = class.No; s.problem.M != nil && class.IsP(s.ledger.ctx, s.problem.M, s.spareMemory()) {
			*verdict = class.Yes
		}
	}
	return *verdict == class.Yes
}
