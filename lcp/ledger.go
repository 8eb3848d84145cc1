package lcp

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

var (
	errIterationLimit = errors.New("the iteration limit was reached")
	// errMethodLimit ends one method, where errIterationLimit ends the solve.
	errMethodLimit = errors.New("its own iteration limit was reached")
)

// ledger is the running account of one solve.
type ledger struct {
	ctx   context.Context
	began time.Time
	stats Stats
	// method is running, with the backend kind, and must stop at iteration stopAt.
	method Method
	kind   linsys.Kind
	stopAt int
	// tried describes the attempts that failed.
	tried []string
	// neededBytes is a memory limit under which a method or a backend that was
	// ruled out could have run.
	neededBytes int64
	// refinedAt is the least error after the last refinement, and exhausted says
	// that only the precision of float64 kept that from succeeding.
	refinedAt float64
	exhausted bool
}

// step counts and reports an iteration, and says whether the method must stop.
func (s *Solver) step(progress task.Progress) error {
	l := &s.ledger
	l.stats.Iterations++
	if s.settings.Progress != nil {
		s.settings.Progress(Iteration{
			Number: l.stats.Iterations, Method: l.method,
			Residual: progress.Residual, Mu: progress.Mu, Step: progress.Step,
			Kappa: s.evidence.kappa(), Elapsed: l.elapsed(),
		})
	}
	if err := s.interruption(); err != nil {
		return err
	}
	if l.stats.Iterations == l.stopAt {
		return errMethodLimit
	}
	return nil
}

// interruption is the limit that ends the whole solve, if one has been reached.
func (s *Solver) interruption() error {
	if err := s.ledger.ctx.Err(); err != nil {
		return err
	}
	if limit := s.settings.MaxIterations; limit > 0 && s.ledger.stats.Iterations >= limit {
		return errIterationLimit
	}
	return nil
}

// limitMethod allows the running method so many more iterations. A limit that
// the user gave to a named method takes the place of this one.
func (l *ledger) limitMethod(iterations int, settings *Settings) {
	if settings.Method == Auto || settings.MaxIterations == 0 {
		l.stopAt = l.stats.Iterations + iterations
	}
}

func (l *ledger) elapsed() time.Duration { return time.Since(l.began) }

// charge adds the work that a backend has done since its earlier account.
func (l *ledger) charge(now, earlier linsys.Stats) {
	l.stats.Factorizations += now.Factorizations - earlier.Factorizations
	l.stats.AnalyzeTime += now.AnalyzeTime - earlier.AnalyzeTime
	l.stats.FactorTime += now.FactorTime - earlier.FactorTime
	if now != earlier && now.Kind != "" {
		l.stats.FactorEntries = max(l.stats.FactorEntries, now.FactorEntries)
		l.kind = now.Kind
	}
}

// noteFailure gives the reason for an early attempt. Of the many rescues it
// only names each method, once.
func (l *ledger) noteFailure(failed attempt, err error) {
	note := failed.name
	if _, short := errors.AsType[*budget.Error](err); short {
		note += " (too little memory)"
	} else if failed.tier < rescue {
		note += " (" + strings.TrimPrefix(err.Error(), task.ErrStalled.Error()+": ") + ")"
	}
	if !slices.Contains(l.tried, note) {
		l.tried = append(l.tried, note)
	}
}

// need notes a memory limit that would have allowed more, keeping the least.
func (l *ledger) need(bytes int64) {
	if l.neededBytes == 0 || bytes < l.neededBytes {
		l.neededBytes = bytes
	}
}
