package lcp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sparselcp/sparselcp/lcp/internal/class"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// ProgramResult is the outcome of solving a [Program].
type ProgramResult struct {
	// Status is Solved for an optimum, Stationary, Infeasible, Unbounded, or a reason for stopping.
	Status Status
	// Message says the same in plain words.
	Message string
	// Optimum is filled in under Solved and Stationary. Under Unbounded it has only a feasible X.
	Optimum
	// Farkas, under Infeasible, has a weight y for each row of A: positive for its lower limit, and
	// negative for its upper. No x within the bounds brings yᵀ·A·x up to that sum of the limits.
	Farkas []float64
	// Ray, under Unbounded, is a feasible direction in which the objective falls without end, to
	// within the tolerance. The status does not rest on it, and it is nil if none was found.
	Ray []float64
	// Stats is the work on the optimality conditions.
	Stats Stats
}

// Solve solves the program once, as a [ProgramSolver] does.
func (g Program) Solve(ctx context.Context, settings *Settings) (*ProgramResult, error) {
	s, err := NewProgramSolver(g, settings)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx)
}

// ProgramSolver solves a program for one set of costs and limits after another, each time
// from the last answer. It is not safe for concurrent use.
type ProgramSolver struct {
	program   Program // without its matrices
	parts     parts
	solver    *Solver
	convexity *class.Finding // once it has been examined
}

// NewProgramSolver copies the program. It refuses a P with entries on only one side of its
// diagonal, unless that is declared Triangular. The settings may be nil. Their Start is a guess
// at x, or at x and the multipliers of [Program.Problem].
func NewProgramSolver(g Program, settings *Settings) (*ProgramSolver, error) {
	parts, err := g.parts()
	if err != nil {
		return nil, err
	}
	if below, above := sides(parts.p); below != above && !g.Triangular {
		return nil, fmt.Errorf("%w: P has only one triangle; set Triangular, or give the whole matrix", ErrProblem)
	}
	problem, err := g.conditions(parts)
	if err != nil {
		return nil, err
	}
	own := *cmp.Or(settings, &Settings{})
	if own.Start != nil && len(own.Start) == len(g.C) {
		own.Start = slices.Concat(own.Start, make([]float64, len(parts.multipliers)))
	}
	s := &ProgramSolver{parts: parts}
	if s.solver, err = NewSolver(problem, &own); err != nil {
		return nil, err
	}
	s.parts.p, s.parts.a = cloneMatrix(parts.p), cloneMatrix(parts.a)
	s.keep(g)
	return s, nil
}

func cloneMatrix(m *sparsemat.Matrix) *sparsemat.Matrix {
	return &sparsemat.Matrix{Rows: m.Rows, Cols: m.Cols, Ptr: slices.Clone(m.Ptr), Index: slices.Clone(m.Index), Value: slices.Clone(m.Value)}
}

func (s *ProgramSolver) keep(g Program) {
	s.program = Program{
		C: slices.Clone(g.C), Constant: g.Constant, Lower: slices.Clone(g.Lower), Upper: slices.Clone(g.Upper),
		RowLower: slices.Clone(g.RowLower), RowUpper: slices.Clone(g.RowUpper),
	}
}

// SetCosts replaces C.
func (s *ProgramSolver) SetCosts(c []float64) error {
	g := s.program
	if g.C = c; len(c) != len(s.program.C) {
		return fmt.Errorf("%w: the new C has length %d, but the program has %d variables", ErrProblem, len(c), len(s.program.C))
	}
	return s.change(g)
}

// SetRowLimits replaces RowLower and RowUpper. The analysis is kept while the same limits are
// finite, and the same rows are equations.
func (s *ProgramSolver) SetRowLimits(lower, upper []float64) error {
	g := s.program
	g.RowLower, g.RowUpper = lower, upper
	return s.change(g)
}

// SetBounds replaces Lower and Upper.
func (s *ProgramSolver) SetBounds(lower, upper []float64) error {
	g := s.program
	g.Lower, g.Upper = lower, upper
	return s.change(g)
}

func (s *ProgramSolver) change(g Program) (err error) {
	parts, n := s.parts, len(g.C)
	parts.multipliers, err = g.multipliers(parts.a.Rows)
	if err = cmp.Or(checkVector(ErrProblem, "C", g.C, n), checkBounds(g.Lower, g.Upper, n), err); err != nil {
		return err
	}
	problem := g.vectors(parts)
	if slices.EqualFunc(parts.multipliers, s.parts.multipliers, func(a, b multiplier) bool { return a.row == b.row }) {
		err = cmp.Or(s.solver.SetQ(problem.Q), s.solver.SetBounds(problem.Lower, problem.Upper))
	} else if problem, err = g.conditions(parts); err == nil {
		err = s.solver.SetProblem(problem)
	}
	if err == nil {
		s.parts = parts
		s.keep(g)
	}
	return err
}

// Solve solves the program as it now stands. An error is as for the function [Solve]. If the
// optimality conditions are infeasible, up to two more solves tell why, within the same TimeLimit.
//
// P counts as not convex once a direction is found whose curvature is below −1e-10 of that of
// the diagonal. The search for one is complete unless P is very large and hard to factor.
func (s *ProgramSolver) Solve(ctx context.Context) (*ProgramResult, error) {
	if limit := s.solver.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, time.Now().Add(limit))
		defer cancel()
	}
	r, err := s.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	result := &ProgramResult{Status: r.Status, Message: r.Message, Stats: r.Stats}
	switch r.Status {
	case Solved:
		s.classify(ctx, result, r)
	case Infeasible:
		err = s.explain(ctx, result)
	case NotP0, NotSufficient, KappaExceeded:
		result.Status, result.Message = Stalled, "found no stationary point, and P is not convex"
	}
	return result, err
}

// classify tells an optimum from a mere stationary point.
func (s *ProgramSolver) classify(ctx context.Context, result *ProgramResult, solved *Result) {
	if s.convexity == nil {
		evidence, err := class.Examine(ctx, s.liftedHessian(), s.solver.account.Spare())
		if err != nil {
			result.Status = cmp.Or(statusOfContext(err), MemoryLimit)
			result.Message = headlines[result.Status] + ", before P had been examined for convexity"
			return
		}
		s.convexity = &evidence.Monotone
	}
	result.Optimum, result.Message = s.program.optimum(s.parts, solved), "found an optimum"
	if s.convexity.Verdict == class.No {
		result.Status, result.Message = Stationary, "found a stationary point, which need not be an optimum, since P is not convex"
	}
}

// liftedHessian raises the diagonal a little, since rounding leaves a singular P as often indefinite as not.
func (s *ProgramSolver) liftedHessian() *sparsemat.Matrix {
	const lift = 1e-10
	m := cloneMatrix(s.parts.p)
	for i := range m.Rows {
		index, value := m.Row(i)
		if k, found := slices.BinarySearch(index, int32(i)); found {
			value[k] = min(value[k]*(1+lift), math.MaxFloat64)
		}
	}
	return m
}

// explain tells an infeasible program from an unbounded one. A quadratic that is bounded below
// on a polyhedron with any point in it has a minimum there (Frank and Wolfe, 1956), convex or not.
func (s *ProgramSolver) explain(ctx context.Context, result *ProgramResult) error {
	g, n := s.program, len(s.program.C)
	g.A, g.C = s.parts.a, make([]float64, n)
	point, err := s.findPoint(ctx, g)
	if err != nil {
		return err
	}
	switch result.Status = point.Status; point.Status {
	case Infeasible:
		result.Message, result.Farkas = "proved that no x meets the limits and the bounds", s.parts.byRow(point.Farkas[n:])
	case Solved:
		result.Status, result.Message, result.X = Unbounded, "proved that the objective has no least value", point.X[:n:n]
		if ray, err := s.findPoint(ctx, s.recession()); err == nil && ray.Status == Solved {
			result.Ray = ray.X[:n:n]
		}
	default:
		result.Message = "the program is infeasible or unbounded; in telling which, the solver " + point.Message
	}
	return nil
}

// findPoint solves a program with no costs.
func (s *ProgramSolver) findPoint(ctx context.Context, g Program) (*Result, error) {
	problem, err := g.Problem()
	if err != nil {
		return nil, err
	}
	return Solve(ctx, problem, s.solver.auxiliarySettings())
}

// recession returns the conditions on a ray d: it stays feasible, P·d = 0, and Cᵀ·d ≤ −|C|.
func (s *ProgramSolver) recession() Program {
	g, a, n, inf := s.program, s.parts.a, len(s.program.C), math.Inf(1)
	rows := a.Rows + n + 1
	ray := Program{C: make([]float64, n), RowLower: make([]float64, rows), RowUpper: make([]float64, rows)}
	for i := range n {
		lower, upper := boundsAt(g.Lower, g.Upper, i)
		ray.Lower, ray.Upper = append(ray.Lower, direction(lower)), append(ray.Upper, direction(upper))
	}
	for i := range a.Rows {
		ray.RowLower[i], ray.RowUpper[i] = -inf, inf
	}
	for _, y := range s.parts.multipliers {
		if y.upper > 0 {
			ray.RowLower[y.row] = 0
		}
		if y.lower < 0 {
			ray.RowUpper[y.row] = 0
		}
	}
	var entries triplets
	entries.addMatrix(a, 0, 0)
	entries.addMatrix(s.parts.p, a.Rows, 0)
	entries.addMatrix(s.parts.p.Transpose(), a.Rows, 0)
	for j, c := range g.C {
		entries.add(rows-1, j, c)
		ray.RowUpper[rows-1] = min(ray.RowUpper[rows-1], -math.Abs(c))
	}
	ray.RowLower[rows-1] = -inf
	ray.A, _ = entries.matrix(rows, n) // a nil A is refused later
	return ray
}

// direction is the bound on a ray that belongs to a bound on a point.
func direction(bound float64) float64 {
	if math.IsInf(bound, 0) {
		return bound
	}
	return 0
}
