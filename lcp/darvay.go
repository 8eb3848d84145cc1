package lcp

import (
	"context"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

func (s *Solver) tryDarvay(ctx context.Context) error {
	s.ledger.limitMethod(darvay.IterationLimit(s.problem.N()), &s.settings)
	return s.runDarvay(ctx, darvay.Params(s.settings.Darvay), s.start)
}

// rescueByDarvay is for sufficient matrices with a huge handicap. A wide
// neighbourhood takes a tenth of the iterations of the paper's.
func (s *Solver) rescueByDarvay(ctx context.Context) error {
	if v, _ := s.evidence.witness(); v != nil || !s.problem.IsStandard() {
		return errSkipped
	}
	s.evidence.earlierKappa = s.evidence.kappa() // the method resets the watcher
	s.ledger.limitMethod(interiorIterations, &s.settings)
	return s.runDarvay(ctx, darvay.Params{Gamma: 0.1}, nil)
}

func (s *Solver) runDarvay(ctx context.Context, params darvay.Params, start []float64) error {
	watcher, err := s.watch()
	if err != nil {
		return err
	}
	method, err := darvay.New(&s.problem, &s.plain, watcher, params)
	if err != nil {
		return err
	}
	defer s.account.Release(darvay.Bytes(s.problem.N()))
	before := s.ledger.stats.Iterations
	err = method.Run(ctx, start)
	if reached := method.EpsilonIterations(); reached > 0 {
		s.ledger.stats.EpsilonIterations = before + reached
	}
	if errors.Is(err, darvay.ErrWitness) {
		return fmt.Errorf("%w: %w", task.ErrStalled, err)
	}
	return err
}
