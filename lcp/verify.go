package lcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

// Verify checks what a result claims against the problem's own data, with the
// code that the solver runs before it makes a claim. It trusts only the status,
// the vectors X, Correction, Farkas and Witness, FarkasRadius and KappaMax. If a
// claim does not hold, the error wraps [ErrUnproven]. A status that claims
// nothing passes. A tolerance of 0 means [DefaultTolerance].
//
// Solved holds if X + Correction is within the bounds, and exactly solves the
// problem for a q whose entries differ by at most tolerance·(1 + |q[i]|), with a
// complementarity gap within the tolerance of the objective's terms.
//
// Infeasible holds if the signs of y = Farkas force yᵀs ≥ 0 at any solution,
// while yᵀ(Mx + q) is negative throughout the bounds. For the standard LCP that
// is y ≥ 0, Mᵀy ≤ 0 and qᵀy < 0, where each entry of Mᵀy may exceed 0 only by
// the rounding of its own terms.
//
// A vector that falls just short is refined, as the solver would refine it, and
// passes if the outcome bears it out. That can take as long as a solve.
// docs/methods.md has the details. A Witness is checked in exact arithmetic,
// whichever status it accompanies.
func Verify(p Problem, result *Result, tolerance float64) error {
	s, err := newSolver(p, &Settings{Tolerance: tolerance})
	if err != nil {
		return err
	}
	if result == nil {
		return fmt.Errorf("%w: there is no result", ErrUnproven)
	}
	if err := s.verify(result); err != nil {
		return fmt.Errorf("%w: %w", ErrUnproven, err)
	}
	return nil
}

func (s *Solver) verify(result *Result) error {
	p := &s.problem
	if result.Witness != nil && result.WitnessClaim != "" && result.WitnessClaim != result.Status {
		if err := verifyWitness(p, result, result.WitnessClaim); err != nil {
			return err
		}
	}
	if err := s.begin(context.Background(), time.Now()); err != nil {
		return err
	}
	switch result.Status {
	case Solved:
		return s.verifySolution(result)
	case Infeasible:
		return s.verifyProof(result)
	case NotP0, NotSufficient, KappaExceeded:
		return verifyWitness(p, result, result.Status)
	case Stalled, IterationLimit, TimeLimit, MemoryLimit, Canceled:
		return nil
	}
	return fmt.Errorf("there is no status %q", result.Status)
}

// nearMiss is the factor by which a point may miss the tests of the whole
// problem, and still be borne out by its refinement.
const nearMiss = 100

func (s *Solver) verifySolution(result *Result) error {
	p, r := &s.problem, &s.referee
	if len(result.X) != p.N() {
		return wrongLength("x", result.X, p)
	}
	if result.Correction != nil && (len(result.Correction) != p.N() || p.M == nil) {
		return wrongLength("the correction", result.Correction, p)
	}
	given := check.Point{X: result.X, Correction: result.Correction}
	whole := check.Checker{Problem: p, Units: r.Units.Undivided(), Tolerance: r.Tolerance}
	// Measure moves unknowns onto their bounds.
	pt := check.Point{X: slices.Clone(given.X), Correction: slices.Clone(given.Correction)}
	e := r.Measure(pt, r.slack, r.Tolerance)
	if e.Local <= r.Tolerance {
		return nil
	} else if e.Local == check.Invalid {
		return errors.New("x is not finite, or not within its bounds")
	}
	missed := fmt.Errorf("the residual of x is %.3g, above the tolerance %.3g", r.residual(e), r.Tolerance)
	rough := whole.Measure(given, r.slack, 0)
	if e.Relative > r.Tolerance && (max(rough.UnitFree, rough.Gap) > nearMiss*r.Tolerance || !whole.IsWithinTerms(given, given.X, r.Tolerance)) {
		return missed
	}
	switch err := s.correct(s.ledger.ctx, pt); {
	case err != nil:
		return err
	case r.accepted:
		if whole.IsWithinTerms(given, r.best.X, nearMiss*r.Tolerance) {
			return nil
		}
	case r.proof.y != nil:
		return fmt.Errorf("%w, and a Farkas vector proves that there is no solution", missed)
	case min(e.Relative, rough.Local) <= r.Tolerance:
		return nil
	}
	return missed
}

func (s *Solver) verifyProof(result *Result) error {
	if len(result.Farkas) != s.problem.N() {
		return wrongLength("the Farkas vector", result.Farkas, &s.problem)
	}
	radius, err := s.prove(slices.Clone(result.Farkas))
	if errors.Is(err, check.ErrInexact) {
		// Where mending a rough proof fails, the search may still find a sharp one.
		s.lastTier, s.referee.proof.failedAt = proving, 0
		if s.followPolicy(s.ledger.ctx) == nil && !s.referee.accepted {
			radius, err = s.referee.proof.radius, nil
		}
	}
	if err == nil && !(result.FarkasRadius <= radius) {
		return fmt.Errorf("the Farkas vector rules out solutions below %.3g, and not below %.3g as stated", radius, result.FarkasRadius)
	}
	return err
}

func verifyWitness(p *task.Problem, result *Result, claim Status) error {
	if p.M == nil {
		return errors.New("a witness cannot be checked without the entries of M")
	}
	if len(result.Witness) != p.N() {
		return wrongLength("the witness", result.Witness, p)
	}
	return witness.Confirm(p.M, result.Witness, witness.Claim(claim), cmp.Or(result.KappaMax, DefaultKappaMax))
}

func wrongLength(name string, v []float64, p *task.Problem) error {
	return fmt.Errorf("%s has %d entries, but the problem has %d unknowns", name, len(v), p.N())
}
