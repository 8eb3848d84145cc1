package driver

import (
	"context"
	"errors"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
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

	running credit
	stopAt  int // the iteration at which the running method must stop
}

// step counts and reports an iteration, and says whether the method must stop.
func (l *Ledger) step(progress method.Progress) error {
	if l.Iterations++; l.Progress != nil {
		l.Progress(l.running.method, progress)
	}
	err := l.interruption()
	if err == nil && l.Iterations == l.stopAt {
		return errMethodLimit
	}
	return err
}

// interruption is the limit that ends the whole solve, if one has been reached.
func (l *Ledger) interruption() error {
	err := l.Context.Err()
	if err == nil && l.MaxIterations > 0 && l.Iterations >= l.MaxIterations {
		return ErrIterationLimit
	}
	return err
}

// charge adds the work that a linear solver has done since it was last charged.
func (l *Ledger) charge(now linsys.Stats, charged *linsys.Stats) {
	l.Factorizations += now.Factorizations - charged.Factorizations
	l.AnalyzeTime += now.AnalyzeTime - charged.AnalyzeTime
	l.FactorTime += now.FactorTime - charged.FactorTime
	if now != *charged && now.Kind != "" {
		l.FactorEntries, l.running.linsys = max(l.FactorEntries, now.FactorEntries), now.Kind
	}
	*charged = now
}
