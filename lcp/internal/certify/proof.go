package certify

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/lcp/internal/exact"
)

// repairSpacing is the factor by which a rough proof must have improved since a
// repair that failed, to be worth another's factorisations.
const repairSpacing = 1e3

var errPMatrix = errors.New("the problem has a solution, since M is a P-matrix")

// OfferFarkas zeroes the entries of y whose sign the bounds forbid, and
// reports whether it then proves the problem infeasible.
func (r *Referee) OfferFarkas(ctx context.Context, y []float64) bool {
	if r.outer != nil { // a shift of x leaves the proofs as they are
		if r.outer.OfferFarkas(ctx, y) {
			r.Farkas = r.outer.Farkas
		}
		return r.Farkas != nil
	}
	clean := r.candidate
	for i, yi := range y {
		if clean[i] = yi; !allows(r.Problem, i, yi) {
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
	return r.prove(ctx, clean, true) == nil
}

// Prove keeps y if it is a proof, after mending it in place if it is nearly one.
func (r *Referee) Prove(ctx context.Context, y []float64) error { return r.prove(ctx, y, false) }

// prove is Prove, and may be told to mend even a rough vector. That serves the solver,
// which wants any proof, but would let Verify pass a vector that is none.
func (r *Referee) prove(ctx context.Context, y []float64, mendRough bool) error {
	r.slackOfBest = false
	if err := r.screen(y, r.slack); err != nil {
		return err
	}
	w := workspace.New(r.space.Account())
	defer w.Release()
	g, trial := columns{product: r.slack, sums: workspace.Make[exact.Sum](w, len(y))}, workspace.Make[float64](w, len(y))
	w.Vectors(len(y), &g.terms, &g.scratch)
	if err := w.Err(); err != nil {
		return err
	}
	radius, err := r.farkas(y, g)
	inexact := errors.Is(err, ErrInexact) || mendRough && errors.Is(err, errRough)
	if (inexact || err == nil && !math.IsInf(radius, 1)) && r.IsPMatrix(ctx) {
		return errPMatrix
	}
	if inexact {
		mended := r.prune(trial, y, g)
		if mended == 0 && radius > repairSpacing*r.failedRadius {
			r.failedRadius, mended = radius, r.repair(ctx, trial, y, g, w)
		}
		if mended > 0 {
			y, radius, err = trial, mended, nil
		}
	}
	if err == nil {
		r.Farkas, r.Radius = slices.Clone(y), radius
		r.Improvements++
	}
	return err
}

// IsPMatrix reports whether M can be proved a P-matrix.
func (r *Referee) IsPMatrix(ctx context.Context) bool {
	if r.isP == class.Unknown {
		if r.isP = class.No; r.Problem.M != nil && class.IsP(ctx, r.Problem.M, r.space.Account().Spare()) {
			r.isP = class.Yes
		}
	}
	return r.isP == class.Yes
}

// MayBeInfeasible is false once M has been proved a P-matrix.
func (r *Referee) MayBeInfeasible() bool { return r.isP != class.Yes }
