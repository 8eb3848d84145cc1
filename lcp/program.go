package lcp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Program is a linear or convex quadratic program:
//
//	minimise ½·xᵀ·P·x + Cᵀ·x + Constant  subject to  RowLower ≤ A·x ≤ RowUpper,  Lower ≤ x ≤ Upper.
//
// [Program.Solve] solves it, and a [ProgramSolver] solves it again and again.
type Program struct {
	// P is the Hessian, or nil for a linear program. It is the whole matrix, unless Triangular is set.
	P mat.Matrix
	// C is the linear cost. Its length is the number of variables.
	C []float64
	// A holds the constraints, or is nil.
	A mat.Matrix
	// RowLower and RowUpper bound A·x; nil means −∞ and +∞, and so do −1e20
	// and 1e20 or beyond. Equal bounds make an equation.
	RowLower, RowUpper []float64
	// Lower and Upper bound x; nil means 0 and +∞, as in a Problem.
	Lower, Upper []float64
	// Constant is added to the objective.
	Constant float64
	// Triangular says that P holds only the upper or the lower triangle of the Hessian.
	Triangular bool
}

// Optimum is the answer to a Program.
type Optimum struct {
	// X is the minimiser.
	X []float64
	// Duals holds, for each row of A, the rate at which the objective changes
	// with that row's active bound.
	Duals []float64
	// Objective is the value at X.
	Objective float64
	// BoundDuals holds the same rate for the active bound of each variable, or 0 if it has none.
	BoundDuals []float64
}

// noLimit is the magnitude from which a row limit stands for none.
const noLimit = 1e20

// multiplier is the unknown that belongs to one bound of a row of A, or to both
// bounds of an equation.
type multiplier struct {
	row                 int
	bound, lower, upper float64
}

// parts is a checked Program.
type parts struct {
	p, a        *sparsemat.Matrix
	multipliers []multiplier
}

// Problem returns the optimality conditions, with M = [P −Aᵀ; A 0]. Its
// unknowns are x and then the multipliers. If it is [Infeasible], the program has no
// feasible point or is unbounded. Any P is replaced by its symmetric part, and convexity
// is not checked; without it, a solution is only a stationary point. An error wraps [ErrProblem].
func (g Program) Problem() (Problem, error) {
	parts, err := g.parts()
	if err != nil {
		return Problem{}, err
	}
	return g.conditions(parts)
}

func (g Program) conditions(parts parts) (problem Problem, err error) {
	var entries triplets
	add := func(i int, j int32, v, mirror float64) {
		entries.add(i, int(j), v)
		entries.add(int(j), i, mirror)
	}
	problem = g.vectors(parts)
	for i := range g.C {
		index, value := parts.p.Row(i)
		for k, j := range index {
			add(i, j, value[k]/2, value[k]/2)
		}
	}
	for row, y := range parts.multipliers {
		index, value := parts.a.Row(y.row)
		for k, j := range index {
			add(len(g.C)+row, j, value[k], -value[k])
		}
	}
	if problem.M, err = entries.matrix(len(problem.Q), len(problem.Q)); err != nil {
		return Problem{}, fmt.Errorf("%w: %w", ErrProblem, err)
	}
	return problem, nil
}

// vectors returns the optimality conditions without their matrix.
func (g Program) vectors(parts parts) Problem {
	problem := Problem{Q: slices.Clone(g.C)}
	for i := range g.C {
		lower, upper := boundsAt(g.Lower, g.Upper, i)
		problem.Lower, problem.Upper = append(problem.Lower, lower), append(problem.Upper, upper)
	}
	for _, y := range parts.multipliers {
		problem.Q = append(problem.Q, -y.bound)
		problem.Lower, problem.Upper = append(problem.Lower, y.lower), append(problem.Upper, y.upper)
	}
	return problem
}

// Optimum reads the answer from the result of solving g's Problem. Unless that
// is Solved, the error wraps [ErrUnproven].
func (g Program) Optimum(result *Result) (Optimum, error) {
	parts, err := g.parts()
	if err != nil {
		return Optimum{}, err
	}
	n := len(g.C)
	if result == nil || result.Status != Solved || len(result.X) != n+len(parts.multipliers) {
		return Optimum{}, fmt.Errorf("%w: the result is not a solution of this program", ErrUnproven)
	}
	return g.optimum(parts, result), nil
}

func (g Program) optimum(parts parts, result *Result) Optimum {
	n := len(g.C)
	best := Optimum{X: slices.Clone(result.X[:n]), Duals: parts.byRow(result.X[n:]), BoundDuals: make([]float64, n)}
	for i, s := range result.S[:min(n, len(result.S))] {
		if lower, upper := boundsAt(g.Lower, g.Upper, i); s > 0 && best.X[i] == lower || s < 0 && best.X[i] == upper {
			best.BoundDuals[i] = s
		}
	}
	px := make([]float64, n)
	parts.p.MulVec(px, best.X)
	best.Objective = floats.Dot(px, best.X)/2 + floats.Dot(g.C, best.X) + g.Constant
	return best
}

// byRow adds up the values of the multipliers of each row of A.
func (c parts) byRow(values []float64) []float64 {
	sums := make([]float64, c.a.Rows)
	for k, y := range c.multipliers {
		sums[y.row] += values[k]
	}
	return sums
}

// sides reports whether m has nonzeros below its diagonal, and above it.
func sides(m *sparsemat.Matrix) (below, above bool) {
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			below, above = below || int(j) < i && value[k] != 0, above || int(j) > i && value[k] != 0
		}
	}
	return below, above
}

// doubleOffDiagonal returns the matrix whose symmetric part has the given triangle.
func doubleOffDiagonal(triangle *sparsemat.Matrix) (*sparsemat.Matrix, error) {
	if below, above := sides(triangle); below && above {
		return nil, fmt.Errorf("%w: P is declared Triangular, but has entries on both sides of its diagonal", ErrProblem)
	}
	m := *triangle
	m.Value = slices.Clone(m.Value)
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			if int(j) != i {
				value[k] *= 2
			}
		}
	}
	return &m, nil
}

func (g Program) parts() (checked parts, err error) {
	n := len(g.C)
	if err := checkVector(ErrProblem, "C", g.C, n); err != nil {
		return checked, err
	}
	if err := checkBounds(g.Lower, g.Upper, n); err != nil {
		return checked, err
	}
	if checked.p, err = optionalMatrix("P", g.P, n, n); err != nil {
		return checked, err
	}
	if checked.a, err = optionalMatrix("A", g.A, 0, n); err != nil {
		return checked, err
	}
	if checked.p.Rows != n {
		return checked, fmt.Errorf("%w: P is %d×%d, not square", ErrProblem, checked.p.Rows, n)
	}
	if g.Triangular {
		if checked.p, err = doubleOffDiagonal(checked.p); err != nil {
			return checked, err
		}
	}
	if !(math.Abs(g.Constant) <= math.MaxFloat64) {
		return checked, fmt.Errorf("%w: Constant is %v", ErrProblem, g.Constant)
	}
	checked.multipliers, err = g.multipliers(checked.a.Rows)
	return checked, err
}

// optionalMatrix converts a matrix with the given columns. Nil stands for so
// many rows of zeros.
func optionalMatrix(name string, a mat.Matrix, rows, cols int) (*sparsemat.Matrix, error) {
	if a == nil {
		return sparsemat.FromTriplets(rows, cols, nil, nil, nil)
	}
	m, err := sparsemat.From(a)
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrProblem, name, err)
	}
	if m.Cols != cols {
		return nil, fmt.Errorf("%w: %s has %d columns, but C has length %d", ErrProblem, name, m.Cols, cols)
	}
	return m, nil
}

func (g Program) multipliers(rows int) ([]multiplier, error) {
	inf, lowers := math.Inf(1), g.RowLower
	if lowers == nil {
		lowers = slices.Repeat([]float64{-inf}, rows)
	}
	if err := checkBounds(lowers, g.RowUpper, rows); err != nil {
		return nil, fmt.Errorf("the rows of A: %w", err)
	}
	var list []multiplier
	for i := range rows {
		lower, upper := boundsAt(lowers, g.RowUpper, i)
		if lower == upper {
			list = append(list, multiplier{i, lower, -inf, inf})
			continue
		}
		if lower > -noLimit {
			list = append(list, multiplier{i, lower, 0, inf})
		}
		if upper < noLimit {
			list = append(list, multiplier{i, upper, -inf, 0})
		}
	}
	return list, nil
}
