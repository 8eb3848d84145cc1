package lcp

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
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
	return s.solve(ctx, began)
}

// Solver solves a sequence of problems with the same pattern of M. It keeps
// its analysis and workspace, and starts each solve from the last solution.
// It is not safe for concurrent use.
type Solver struct {
	problem  task.Problem
	settings Settings
	// isInner marks the solver of a block of another problem, or of a correction.
	isInner  bool
	lastTier tier
	policy   []attempt
	account  *budget.Budget
	// unbooked is memory that the solver holds from its making. The first
	// solve books it, so that a shortage is a status and not an error.
	unbooked int64

	start []float64 // nil for a cold start
	kept  []float64 // the storage of start

	referee  referee
	evidence evidence
	ledger   ledger

	// plain is the problem as given, and activeSet the method that works on it.
	plain     host
	activeSet *activeset.Method
	prepared  *prepared
	structure structure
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
		s.unbooked += budget.Floats(1, len(*v))
	}
	own(&s.problem.Q)
	if p.Lower != nil {
		own(&s.problem.Lower)
	}
	if p.Upper != nil {
		own(&s.problem.Upper)
	}
	own(&s.settings.Darvay.StartSlack)
	s.kept = make([]float64, s.problem.N())
	s.unbooked += budget.Floats(1, len(s.kept))
	if s.problem.M != nil {
		s.rowSigns() // now, so that SetMatrix can tell when values changed in place alter them
	}
	s.remember(s.start)
	return s, nil
}

func newSolver(p Problem, settings *Settings) (*Solver, error) {
	s := &Solver{lastTier: lastResort}
	var err error
	if s.problem, err = adopt(p); err != nil {
		return nil, err
	}
	if s.settings, err = resolve(settings, &s.problem); err != nil {
		return nil, err
	}
	n := s.problem.N()
	s.policy = policyOf(s.settings.Method)
	s.account, s.start, s.unbooked = budget.New(s.settings.MemoryLimit), s.settings.Start, refereeBytes(n)
	if _, shared := p.M.(*sparsemat.Matrix); p.M != nil && !shared {
		s.unbooked += s.problem.M.Bytes()
	}
	s.unbooked += budget.Floats(1, 2*n-len(p.Lower)-len(p.Upper)) // the default bounds
	s.referee = referee{Checker: check.Checker{Problem: &s.problem, Tolerance: s.settings.Tolerance}, account: s.account}
	s.plain = host{solver: s, problem: &s.problem, judge: s.referee.offer}
	if sys := s.settings.Backend; sys != nil {
		s.plain.borrow = func(ctx context.Context) (linsys.Backend, error) {
			if err := sys.Analyze(ctx, s.problem.Op); err != nil {
				return nil, err
			}
			return sys, s.plain.book(sys.Bytes())
		}
	}
	return s, nil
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
	s.outdate(false)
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
	s.outdate(false)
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
	signs := m.RowSigns()
	if !slices.Equal(m.Ptr, held.Ptr) || !slices.Equal(m.Index, held.Index) || !slices.Equal(signs, s.structure.signs) {
		s.releasePlain()
		s.dropPrepared()
	}
	*held, s.structure, s.referee.Units = *m, structure{signs: signs, hasSigns: true}, nil
	if s.prepared != nil {
		s.prepared.scaling.Share(held)
	}
	s.outdate(true)
	return nil
}

// outdate marks what was derived from the vectors, and perhaps from M, as old.
func (s *Solver) outdate(matrix bool) {
	if p := s.prepared; p != nil {
		p.current, p.currentMatrix = false, p.currentMatrix && !matrix
	}
	if matrix && s.activeSet != nil {
		s.activeSet.Invalidate()
	}
}

func (s *Solver) solve(ctx context.Context, began time.Time) (*Result, error) {
	if s.settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(s.settings.TimeLimit))
		defer cancel()
	}
	if err := s.begin(ctx, began); err != nil {
		return s.conclude(err)
	}
	if s.start == nil {
		s.forget()
	}
	return s.conclude(s.followPolicy(ctx))
}

func (s *Solver) begin(ctx context.Context, began time.Time) error {
	s.ledger = ledger{ctx: ctx, began: began, refinedAt: math.Inf(1), stats: Stats{N: s.problem.N(), Method: s.settings.Method}}
	s.referee.reset()
	s.evidence.reset()
	if err := s.account.Reserve(s.unbooked); err != nil {
		return err
	}
	s.unbooked = 0
	s.referee.begin()
	return nil
}

// forget makes a cold solve give the same bits as a new Solver would.
func (s *Solver) forget() {
	if s.activeSet != nil || s.keepsMatrix() {
		s.releasePlain()
	}
	s.plain.restart()
	if s.prepared != nil {
		s.prepared.restart()
	}
}
