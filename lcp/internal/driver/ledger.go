package driver

import (
	"context"
	"errors"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

var (
	// ErrIterationLimit ends the solve, where errMethodLimit ends one method.
	ErrIterationLimit = errors.New("the iteration limit was reached")
	errMethodLimit    = errors.New("its own iteration limit was reached")
)

// credit names a method and its backend.
type credit struct {
	method Name
	linsys linsys.Kind
}

// Ledger is the running account of one solve, with the solves within it.
type Ledger struct {
	// MaxIterations, unless 0, ends the solve. Progress, if set, sees each iteration.
	MaxIterations int
	Progress      func(Name, method.Progress)

	Iterations, EpsilonIterations, Factorizations int
	FactorEntries                                 int64
	AnalyzeTime, FactorTime                       time.Duration
	// Kappa is the largest local κ seen.
	Kappa float64

	// Context is that of the solve, which a method does not pass with each step.
	Context context.Context
	Began   time.Time

	pace
	work float64
	// attempt is the name of one that has yet to report a step, and reason says why
	// the one before it ended.
	attempt, reason string
}

// pace is the state of the running attempt, which a rescue keeps while it pauses.
type pace struct {
	running        credit
	iterationsLeft int // negative for any number
	race           race
	// Once the work reaches turnEnds, pause waits for the next turn, and reports whether there is one.
	turnEnds float64
	pause    func() bool
}

// Switch describes the change of attempts that came before this step, if there was one.
func (l *Ledger) Switch() string {
	if l.attempt == "" || l.reason == "" {
		return l.attempt
	}
	return l.attempt + ", after " + l.reason
}

// step counts and reports an iteration, and says whether the method must stop.
func (l *Ledger) step(progress method.Progress, tolerance float64) error {
	if l.Iterations, l.work = l.Iterations+1, l.work+progress.Work; l.Progress != nil {
		l.Progress(l.running.method, progress)
	}
	l.attempt, l.reason = "", ""
	l.iterationsLeft--
	switch err := l.interruption(); {
	case err != nil:
		return err
	case l.iterationsLeft == 0:
		return errMethodLimit
	case l.race.price > 0 && !l.race.continues(progress, tolerance):
		return errOutrun
	case l.pause != nil && l.work >= l.turnEnds && !l.pause():
		return errAbandoned
	}
	return nil
}

// interruption is the limit that ends the whole solve, if one has been reached.
func (l *Ledger) interruption() error {
	err := l.Context.Err()
	if err == nil && l.MaxIterations > 0 && l.Iterations >= l.MaxIterations {
		return ErrIterationLimit
	}
	return err
}

// charge adds the work that a linear solver has done since it was last charged,
// and returns it.
func (l *Ledger) charge(now linsys.Stats, charged *linsys.Stats, m *model.Problem) (work float64) {
	work = float64(now.Factorizations-charged.Factorizations)*factorWork(now) +
		float64(now.Iterations-charged.Iterations)*(2*float64(now.FactorEntries)+stepWork(m)/matrixPasses)
	l.Factorizations += now.Factorizations - charged.Factorizations
	l.AnalyzeTime += now.AnalyzeTime - charged.AnalyzeTime
	l.FactorTime += now.FactorTime - charged.FactorTime
	if now != *charged && now.Kind != "" {
		l.FactorEntries, l.running.linsys = max(l.FactorEntries, now.FactorEntries), now.Kind
	}
	*charged = now
	return work
}
