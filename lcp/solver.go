package lcp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/driver"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Solve solves a problem once. The settings may be nil.
//
// An error means faulty input, and wraps [ErrProblem] or [ErrSettings], or else
// comes from a user's own backend or preconditioner. Every other outcome, a
// limit or the end of ctx among them, is a [Status] in the result. Any number
// of calls may run at once, also on the same data.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	began := time.Now()
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	}
	return s.solveNew(ctx, began)
}

// Solver solves a sequence of problems. It keeps its memory, and its analysis while the
// pattern of M stays, and starts each solve from the last solution. It is not safe for
// concurrent use.
type Solver struct {
	problem  model.Problem
	settings Settings
	driver   *driver.Driver
	ledger   driver.Ledger
	account  *budget.Budget

	start []float64 // nil for a cold start
	// solvedAt is the version that kept solves, and hasIterated says that it took no factors.
	solvedAt    model.Version
	hasIterated bool
	kept        []float64        // the last point, and mostly the storage of start
	dense       sparsemat.Matrix // the storage of an M that came as a *mat.Dense
}

// NewSolver checks the problem and the settings, which may be nil, and copies
// the vectors. A *sparsemat.Matrix is not copied: after changing it, pass it to
// [Solver.SetMatrix] again.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	s := &Solver{}
	if err := s.initOwning(p, settings); err != nil {
		return nil, err
	}
	return s, nil
}

// initOwning is init for a Solver that outlives the call, and so needs its own vectors.
func (s *Solver) initOwning(p Problem, settings *Settings) error {
	if err := s.init(p, settings); err != nil {
		return err
	}
	own := func(v *[]float64) {
		*v = slices.Clone(*v)
		s.driver.Unbooked += budget.Floats(1, len(*v))
	}
	own(&s.problem.Q)
	if p.Lower != nil {
		own(&s.problem.Lower)
	}
	if p.Upper != nil {
		own(&s.problem.Upper)
	}
	s.kept = make([]float64, s.problem.N())
	s.driver.Unbooked += budget.Floats(1, len(s.kept))
	if s.settings.Method == Darvay {
		s.driver.Unbooked += budget.Floats(1, len(s.start))
	}
	if s.problem.M != nil {
		s.problem.NotePattern()
	}
	s.remember(s.start)
	return nil
}

func newSolver(p Problem, settings *Settings) (*Solver, error) {
	s := &Solver{}
	return s, s.init(p, settings)
}

// init leaves s as it was if it fails.
func (s *Solver) init(p Problem, settings *Settings) error {
	problem, err := adopt(p)
	if err != nil {
		return err
	}
	resolved, err := resolve(settings, &problem)
	if err != nil {
		return err
	}
	*s = Solver{problem: problem, settings: resolved}
	n := s.problem.N()
	s.problem.Threads = s.settings.Threads
	s.account, s.start = budget.New(s.settings.MemoryLimit), s.settings.Start
	t := &s.settings
	t.Darvay.StartSlack = slices.Clone(t.Darvay.StartSlack)
	s.driver = driver.New(&s.problem, driver.Settings{
		Method: driver.Name(t.Method), Linsys: t.Linsys, Backend: t.Backend, Preconditioner: t.Preconditioner,
		Tolerance: t.Tolerance, KappaMax: t.KappaMax, Threads: t.Threads, NoPresolve: t.NoPresolve, NoRescue: t.NoRescue,
		Darvay: darvay.Params(t.Darvay),
	}, s.account, &s.ledger)
	if _, shared := p.M.(*sparsemat.Matrix); p.M != nil && !shared {
		s.driver.Unbooked += s.problem.M.Bytes()
	}
	s.driver.Unbooked += budget.Floats(1, 2*n-len(p.Lower)-len(p.Upper)) // the default bounds
	if l := &s.ledger; t.Progress != nil {
		l.Progress = reporter(t.Progress, l)
	}
	return nil
}

func reporter(progress func(Iteration), l *driver.Ledger) func(driver.Name, method.Progress) {
	return func(name driver.Name, p method.Progress) {
		progress(Iteration{l.Iterations, Method(name), p.Residual, p.Mu, p.Step, l.Kappa, time.Since(l.Began), l.Switch()})
	}
}

// Solve solves the problem as it now stands, as the function [Solve] does. The
// limits of the settings apply to each call afresh. After a call that one of them stopped,
// the next goes on from there. The result is the caller's to keep.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	began := time.Now()
	if err := s.checkPattern(); err != nil {
		return nil, err
	}
	result, err := s.solveNew(ctx, began)
	if err == nil {
		s.carryOver(result)
	}
	return result, err
}

// SolveInto is [Solver.Solve] into a result of the caller's, whose X and S it reuses if they
// are large enough. Once a sequence has had its largest problem, a call that ends
// with a solution allocates nothing under Auto: if only q or the bounds have changed and
// the active set changes little, or after any change to a problem that takes the short path
// of docs/methods.md. A TimeLimit costs a few allocations.
func (s *Solver) SolveInto(ctx context.Context, result *Result) error {
	began := time.Now()
	if result == nil {
		return fmt.Errorf("%w: the result to solve into is nil", ErrSettings)
	} else if err := s.checkPattern(); err != nil {
		return err
	}
	x, slack := result.X[:0], result.S[:0]
	if err := s.solve(ctx, began, result); err != nil {
		*result = Result{}
		return err
	}
	if result.X != nil {
		result.X, result.S = append(x, result.X...), append(slack, result.S...)
	}
	s.driver.Referee().Reclaim()
	s.carryOver(result)
	return nil
}

func (s *Solver) checkPattern() error {
	if s.problem.M != nil && !s.problem.HasNotedPattern() {
		return fmt.Errorf("%w: the pattern of M was changed in place; pass M to SetMatrix or SetProblem again", ErrProblem)
	}
	return nil
}

// carryOver keeps a solution, or the progress of a stopped solve, as the next start.
func (s *Solver) carryOver(result *Result) {
	if s.solvedAt = (model.Version{}); result.Status == Solved {
		s.problem.Since(&s.solvedAt)
		s.hasIterated = result.Stats.Linsys == "" || result.Stats.Linsys == linsys.Krylov
	}
	switch result.Status {
	case Solved, IterationLimit, TimeLimit, Canceled:
		// Darvay's method needs a positive start, which these are not.
		if copy(s.kept, result.X); result.X != nil && s.settings.Method != Darvay {
			s.start = s.kept
		}
	}
}

func (s *Solver) remember(start []float64) {
	if start == nil || s.settings.Method == Darvay { // its start must outlive the solutions in kept
		s.start = slices.Clone(start)
		return
	}
	copy(s.kept, start)
	s.start = s.kept
}

// auxiliarySettings are those for another problem that serves the user's.
func (s *Solver) auxiliarySettings() *Settings {
	t := &s.settings
	return &Settings{Tolerance: t.Tolerance, Threads: t.Threads, MemoryLimit: s.account.Spare(), NoRescue: t.NoRescue}
}

// open starts the ledger of a solve.
func (s *Solver) open(ctx context.Context, began time.Time) {
	s.ledger = driver.Ledger{Context: ctx, Began: began, MaxIterations: s.settings.MaxIterations, Progress: s.ledger.Progress}
}

func (s *Solver) solveNew(ctx context.Context, began time.Time) (*Result, error) {
	result := &Result{}
	if err := s.solve(ctx, began, result); err != nil {
		return nil, err
	}
	return result, nil
}

// solve gives result the referee's own vectors.
func (s *Solver) solve(ctx context.Context, began time.Time, result *Result) error {
	if s.settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(s.settings.TimeLimit))
		defer cancel()
	}
	s.open(ctx, began)
	report, l := s.driver.Solve(ctx, s.start), &s.ledger
	*result = Result{Kappa: l.Kappa, KappaMax: s.settings.KappaMax}
	if err := result.take(s.driver.Referee(), report); err != nil {
		return err
	}
	result.Stats = Stats{
		N: s.problem.N(), Method: Method(report.Method), Linsys: report.Linsys,
		Iterations: l.Iterations, EpsilonIterations: l.EpsilonIterations, Factorizations: l.Factorizations, FactorEntries: l.FactorEntries,
		SolveTime: time.Since(began), AnalyzeTime: l.AnalyzeTime, FactorTime: l.FactorTime,
		PeakBytes: s.account.Peak(), NeededBytes: report.NeededBytes,
	}
	if s.problem.M != nil {
		result.Stats.NNZ = s.problem.M.NNZ()
	}
	return nil
}

// Predict says what [Solve] would do first with these settings, and how much
// memory that would take. It tries the cheap routes briefly, and orders and
// analyses M, but does not factor it.
// A rescue after a stall may take more, though never more than the limit.
func Predict(ctx context.Context, p Problem, settings *Settings) (Plan, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return Plan{}, err
	}
	s.ledger = driver.Ledger{Context: ctx}
	first, err := s.driver.Predict(ctx, s.start)
	plan := Plan{Method(first.Method), first.Linsys, first.FactorEntries, s.account.Peak(), err == nil}
	if short, ok := errors.AsType[*budget.Error](err); ok {
		plan.Bytes, err = short.Need, nil
	}
	return plan, asSettingsError(err)
}
