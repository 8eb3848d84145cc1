// Package lcp solves large sparse linear complementarity problems: find x ≥ 0
// with s = M·x + q ≥ 0 and xᵀs = 0, or the same within bounds.
//
// # Solving
//
// Describe the [Problem], call [Solve], and look at the status:
//
//	result, err := lcp.Solve(ctx, lcp.Problem{M: m, Q: q}, nil)
//	if err != nil {
//		return err // the input is faulty
//	}
//	if result.Status != lcp.Solved {
//		return errors.New(result.Message)
//	}
//
// M may be any gonum matrix, one of github.com/james-bowman/sparse, or only its
// product as an Operator. A [Program] turns a linear or quadratic program into
// a Problem. Nil [Settings] pick the method and the linear solver from the
// structure of M and from counted work, and try others if those stall.
//
// # What a result means
//
// [Solved] and [Infeasible], and the statuses that say M lies outside a matrix
// class, are claims. Each comes with a vector that proves it, which has been
// checked on the problem's own unscaled data; [Verify] repeats that check. The
// other statuses claim nothing, and come with the best point seen.
//
// # Sequences of problems
//
// A [Solver] analyses M once, and solves again for a new q, new bounds or new
// values, starting from its last solution.
//
// # Limits
//
// A solve ends within about a second of its context, or of Settings.TimeLimit.
// Under Settings.MemoryLimit it works out each need before allocating, and
// turns to iterative linear solvers if factors do not fit; [Predict] tells the
// need in advance. The package never prints, exits or changes process-wide
// settings, and gives the same bits from run to run at a given thread count.
package lcp
