package lcp

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// conclude makes the result of a solve that ended with the given error.
func (s *Solver) conclude(end error) (*Result, error) {
	if r := &s.referee; s.start != nil && r.slack != nil && !r.accepted && !s.isInner {
		r.offer(s.start) // so that no solve ends worse than it began
	}
	result := &Result{Kappa: s.evidence.kappa(), KappaMax: s.settings.KappaMax, Stats: s.ledger.stats}
	s.referee.handOver(result)
	result.Witness, result.WitnessClaim = s.evidence.witness()
	var err error
	if result.Status, err = s.status(end, result); err != nil {
		return nil, err
	}
	// The estimate takes an analysis, and nothing reads that of a block.
	if result.Status == MemoryLimit && !s.isInner {
		result.Stats.NeededBytes = max(s.ledger.neededBytes, s.fullNeed(s.ledger.ctx))
	}
	result.Message = s.describe(result)
	if s.problem.M != nil {
		result.Stats.NNZ = s.problem.M.NNZ()
	}
	result.Stats.PeakBytes, result.Stats.SolveTime = max(result.Stats.PeakBytes, s.account.Peak()), s.ledger.elapsed()
	return result, nil
}

func (s *Solver) status(end error, result *Result) (Status, error) {
	switch {
	case s.referee.accepted:
		return Solved, nil
	case result.Farkas != nil:
		return Infeasible, nil
	case errors.Is(end, context.DeadlineExceeded):
		return TimeLimit, nil
	case errors.Is(end, context.Canceled):
		return Canceled, nil
	case errors.Is(end, errIterationLimit), errors.Is(end, errMethodLimit) && s.settings.Method != Auto:
		return IterationLimit, nil
	case !s.gaveUp(end):
		return "", asSettingsError(end)
	case s.ledger.neededBytes > 0:
		return MemoryLimit, nil
	case result.Witness != nil:
		return result.WitnessClaim, nil
	}
	return Stalled, nil
}

// asSettingsError marks the errors of a method or backend that does not suit the problem.
func asSettingsError(err error) error {
	if errors.Is(err, linsys.ErrUnsupported) || errors.Is(err, darvay.ErrInvalid) {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return err
}

// gaveUp reports whether an error ends only a method, so that another may be
// tried. It notes any memory that the method lacked.
func (s *Solver) gaveUp(err error) bool {
	if short, ok := errors.AsType[*budget.Error](err); ok {
		s.ledger.need(short.Need)
		return true
	}
	return errors.Is(err, task.ErrStalled) || errors.Is(err, errMethodLimit)
}

var headlines = map[Status]string{
	Solved:         "found a solution",
	Infeasible:     "proved that no x within the bounds gives Mx + q the signs of a solution",
	NotP0:          "found no solution, and a witness proves that M is not a P0-matrix",
	NotSufficient:  "found no solution, and a witness proves that M is not sufficient",
	KappaExceeded:  "found no solution, and a witness proves that the handicap of M is above the bound on κ",
	Stalled:        "found neither a solution nor a proof that there is none",
	IterationLimit: "reached the iteration limit",
	TimeLimit:      "reached the time limit",
	MemoryLimit:    "the memory limit is too low",
	Canceled:       "stopped on request",
}

// describe says what was found, and which attempts failed on the way.
func (s *Solver) describe(result *Result) string {
	message := headlines[result.Status]
	if s.ledger.exhausted && !s.referee.settled() {
		message += "; the best point is exact to rounding, and float64 can do no better, so only a larger tolerance can be met"
	}
	if len(s.ledger.tried) == 0 {
		return message
	}
	tried := strings.Join(s.ledger.tried, ", ")
	if s.referee.settled() {
		return message + ", by " + string(result.Stats.Method) + ", after trying " + tried
	}
	return message + "; tried " + tried
}
