package lcp

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/lcp/internal/farkas"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

var errNoProof = fmt.Errorf("%w: none was found", task.ErrStalled)

// tryInfeasible looks for a Farkas vector by solving a problem that always has
// a solution.
func (s *Solver) tryInfeasible(ctx context.Context) error {
	return s.onPrepared(ctx, func(p *prepared) error {
		op, ok := p.problem.Op.(linsys.TransposeOperator)
		if !ok || !farkas.Fits(p.problem) || s.referee.proof.isP == class.Yes {
			return errSkipped
		}
		bytes := farkas.Bytes(p.problem)
		if err := s.account.Reserve(bytes); err != nil {
			return err
		}
		defer s.account.Release(bytes)
		err := s.minimiseViolation(ctx, p, farkas.Problem(p.problem, op, farkas.Absolute))
		if errors.Is(err, task.ErrStalled) && !errors.Is(err, errNoProof) {
			err = s.minimiseViolation(ctx, p, farkas.Problem(p.problem, op, farkas.Squared))
		}
		return err
	})
}

// minimiseViolation runs the interior point on the problem in (x, y) until y is
// a proof, or x shows that there can be none.
func (s *Solver) minimiseViolation(ctx context.Context, p *prepared, both *task.Problem) error {
	// No Farkas vector that is more than rounding survives a violation this small.
	const negligible = 1e-13
	n := p.problem.N()
	search := farkas.NewSearch(p.problem, both)
	feasible := false
	h := &host{solver: s, problem: both, judge: func(v []float64) float64 {
		violation, residual := search.Measure(v)
		if feasible = feasible || violation <= negligible; feasible || p.proves(v[n:]) {
			return 0
		}
		// Only a proof ends the search, so its excess is counted from rounding level.
		return 1 + min(residual/negligible, math.MaxFloat64)
	}}
	s.ledger.limitMethod(interiorIterations, &s.settings)
	method := mehrotra.New(both, h)
	err := method.Run(ctx, nil)
	method.Release()
	h.release()
	if feasible {
		return errNoProof
	}
	return err
}
