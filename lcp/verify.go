package lcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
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
	p, ctx := &s.problem, context.Background()
	if result.Witness != nil && result.WitnessClaim != "" && result.WitnessClaim != result.Status {
		if err := verifyWitness(p, result, result.WitnessClaim); err != nil {
			return err
		}
	}
	s.open(ctx, time.Now())
	switch result.Status {
	case Solved:
		if len(result.X) != p.N() {
			return wrongLength("x", result.X, p)
		} else if result.Correction != nil && p.M == nil {
			return errors.New("a correction cannot be checked without the entries of M")
		} else if result.Correction != nil && len(result.Correction) != p.N() {
			return wrongLength("the correction", result.Correction, p)
		}
		return s.driver.VerifySolution(ctx, model.Point{X: result.X, Correction: result.Correction})
	case Infeasible:
		if len(result.Farkas) != p.N() {
			return wrongLength("the Farkas vector", result.Farkas, p)
		}
		return s.driver.VerifyProof(ctx, result.Farkas, result.FarkasRadius)
	case NotP0, NotSufficient, KappaExceeded:
		return verifyWitness(p, result, result.Status)
	case Stalled, IterationLimit, TimeLimit, MemoryLimit, Canceled:
		return nil
	}
	return fmt.Errorf("there is no status %q", result.Status)
}

func verifyWitness(p *model.Problem, result *Result, claim Status) error {
	if p.M == nil {
		return errors.New("a witness cannot be checked without the entries of M")
	}
	if len(result.Witness) != p.N() {
		return wrongLength("the witness", result.Witness, p)
	}
	return witness.Confirm(p.M, result.Witness, witness.Claim(claim), cmp.Or(result.KappaMax, DefaultKappaMax))
}

func wrongLength(name string, v []float64, p *model.Problem) error {
	return fmt.Errorf("%s has %d entries, but the problem has %d unknowns", name, len(v), p.N())
}
