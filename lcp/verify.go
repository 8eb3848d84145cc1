package lcp

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

// Verify checks what a result claims against the problem's own data, with the
// code that the solver runs before it makes a claim. It trusts only the status,
// the vectors X, Farkas and Witness, and KappaMax. If a claim does not hold,
// the error wraps [ErrUnproven]. A status that claims nothing passes.
//
// Solved holds if X is finite, within the bounds, and has a residual of at most
// tolerance (0 means [DefaultTolerance]). With s = Mx + q, the residual is the
// largest of
//
//	|max(min(s[i], x[i]−lower[i]), x[i]−upper[i])| / (1 + min(‖q‖∞, |q[i]| + (|M||x|)[i]))
//
// Infeasible holds if the signs of y = Farkas force yᵀs ≥ 0 at any solution,
// while yᵀ(Mx + q) is negative throughout the bounds. For the standard LCP that
// is y ≥ 0, Mᵀy ≤ 0 and qᵀy < 0, where Mᵀy may exceed 0 by 1e-6 of |qᵀy|.
//
// A Witness is checked in exact arithmetic, whichever status it accompanies.
func Verify(p Problem, result *Result, tolerance float64) error {
	problem, err := adopt(p)
	if err != nil {
		return err
	}
	if !(tolerance >= 0 && tolerance < 1) {
		return fmt.Errorf("%w: the tolerance is %v; it must lie between 0 and 1", ErrSettings, tolerance)
	}
	if result == nil {
		return fmt.Errorf("%w: there is no result", ErrUnproven)
	}
	if err := verify(&problem, result, cmp.Or(tolerance, DefaultTolerance)); err != nil {
		return fmt.Errorf("%w: %w", ErrUnproven, err)
	}
	return nil
}

func verify(p *task.Problem, result *Result, tolerance float64) error {
	if result.Witness != nil && result.WitnessClaim != "" && result.WitnessClaim != result.Status {
		if err := verifyWitness(p, result, result.WitnessClaim); err != nil {
			return err
		}
	}
	scratch := make([]float64, p.N())
	switch result.Status {
	case Solved:
		if len(result.X) != p.N() {
			return wrongLength("x", result.X, p)
		}
		residual := check.Point(p, nil, result.X, scratch).Residual
		if residual == check.Invalid {
			return errors.New("x is not finite, or not within its bounds")
		} else if residual > tolerance {
			return fmt.Errorf("the residual of x is %.3g, above the tolerance %.3g", residual, tolerance)
		}
	case Infeasible:
		if len(result.Farkas) != p.N() {
			return wrongLength("the Farkas vector", result.Farkas, p)
		}
		return check.Farkas(p, nil, result.Farkas, scratch)
	case NotP0, NotSufficient, KappaExceeded:
		return verifyWitness(p, result, result.Status)
	case Stalled, IterationLimit, TimeLimit, MemoryLimit, Canceled:
	default:
		return fmt.Errorf("there is no status %q", result.Status)
	}
	return nil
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
