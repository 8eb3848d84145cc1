package lcp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/driver"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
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
	return s.solve(ctx, began)
}

// Solver solves a sequence of problems with the same pattern of M. It keeps
// its analysis and workspace, and starts each solve from the last solution.
// It is not safe for concurrent use.
type Solver struct {
	problem  model.Problem
	settings Settings
	driver   *driver.Driver
	ledger   driver.Ledger
	account  *budget.Budget

	start []float64 // nil for a cold start
	kept  []float64 // the storage of start
}

// NewSolver checks the problem and the settings, which may be nil, and copies
// the vectors. A *sparsemat.Matrix is not copied: change it only as
// [Solver.SetMatrix] allows.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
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
	s.problem.Structure().RowSigns() // now, so that SetMatrix can tell when values changed in place alter them
	s.remember(s.start)
	return s, nil
}

func newSolver(p Problem, settings *Settings) (*Solver, error) {
	s := &Solver{}
	var err error
	if s.problem, err = adopt(p); err != nil {
		return nil, err
	}
	if s.settings, err = resolve(settings, &s.problem); err != nil {
		return nil, err
	}
	n := s.problem.N()
	s.problem.Threads = s.settings.Threads
	s.account, s.start = budget.New(s.settings.MemoryLimit), s.settings.Start
	t := &s.settings
	t.Darvay.StartSlack = slices.Clone(t.Darvay.StartSlack)
	s.driver = driver.New(&s.problem, driver.Settings{
		Method: driver.Name(t.Method), Linsys: t.Linsys, Backend: t.Backend, Preconditioner: t.Preconditioner,
		Tolerance: t.Tolerance, KappaMax: t.KappaMax, Threads: t.Threads, NoPresolve: t.NoPresolve, Darvay: darvay.Params(t.Darvay),
	}, s.account, &s.ledger)
	if _, shared := p.M.(*sparsemat.Matrix); p.M != nil && !shared {
		s.driver.Unbooked += s.problem.M.Bytes()
	}
	s.driver.Unbooked += budget.Floats(1, 2*n-len(p.Lower)-len(p.Upper)) // the default bounds
	if l := &s.ledger; t.Progress != nil {
		l.Progress = reporter(t.Progress, l)
	}
	return s, nil
}

func reporter(progress func(Iteration), l *driver.Ledger) func(driver.Name, method.Progress) {
	return func(name driver.Name, p method.Progress) {
		progress(Iteration{l.Iterations, Method(name), p.Residual, p.Mu, p.Step, l.Kappa, time.Since(l.Began), l.Switch()})
	}
}

// Solve solves the problem as it now stands, as the function [Solve] does. The
// limits of the settings apply to each call afresh. The result is the caller's
// to keep. Under Auto, when only q or the bounds have changed and the active set
// changes little, a call allocates nothing else.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	result, err := s.solve(ctx, time.Now())
	// Darvay's method needs a positive start, which a solution is not.
	if err == nil && result.Status == Solved && s.settings.Method != Darvay {
		s.remember(result.X)
	}
	return result, err
}

func (s *Solver) remember(start []float64) {
	if s.start = nil; start != nil {
		copy(s.kept, start)
		s.start = s.kept
	}
}

// SetStart sets the start of the next solve. With nil it is cold, though the
// analysis of M is still reused.
func (s *Solver) SetStart(x []float64) error {
	if err := s.settings.checkStart(&s.problem, x); err != nil {
		return err
	}
	s.remember(x)
	return nil
}

// SetQ replaces q.
func (s *Solver) SetQ(q []float64) error {
	if err := checkVector(ErrProblem, "Q", q, s.problem.N()); err != nil {
		return err
	}
	copy(s.problem.Q, q)
	s.problem.Touch(model.NewVectors)
	return nil
}

// SetBounds replaces both bounds. As in a Problem, nil means 0 or +∞.
func (s *Solver) SetBounds(lower, upper []float64) error {
	if err := checkBounds(lower, upper, s.problem.N()); err != nil {
		return err
	}
	for i := range s.problem.Q {
		s.problem.Lower[i], s.problem.Upper[i] = boundsAt(lower, upper, i)
	}
	s.problem.Touch(model.NewVectors)
	return nil
}

// SetMatrix replaces M by a matrix of the same size. It may be the same
// *sparsemat.Matrix with its Value changed in place. The analysis is kept
// unless the pattern or the symmetry differs.
func (s *Solver) SetMatrix(a mat.Matrix) error {
	held := s.problem.M
	if held == nil {
		return fmt.Errorf("%w: a matrix-free problem cannot take a matrix", ErrProblem)
	}
	m, err := sparsemat.From(a)
	if err != nil {
		return fmt.Errorf("%w: M: %w", ErrProblem, err)
	}
	if m.Rows != held.Rows || m.Cols != held.Cols {
		return fmt.Errorf("%w: the new M is %d×%d, but the problem has %d unknowns", ErrProblem, m.Rows, m.Cols, held.Rows)
	}
	s.problem.SetMatrix(m)
	return nil
}

// open starts the ledger of a solve.
func (s *Solver) open(ctx context.Context, began time.Time) {
	s.ledger = driver.Ledger{Context: ctx, Began: began, MaxIterations: s.settings.MaxIterations, Progress: s.ledger.Progress}
}

func (s *Solver) solve(ctx context.Context, began time.Time) (*Result, error) {
	if s.settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(s.settings.TimeLimit))
		defer cancel()
	}
	s.open(ctx, began)
	report, l := s.driver.Solve(ctx, s.start), &s.ledger
	result := &Result{Kappa: l.Kappa, KappaMax: s.settings.KappaMax}
	if err := result.take(s.driver.Referee(), report); err != nil {
		return nil, err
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
	return result, nil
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
