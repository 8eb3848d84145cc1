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
//	minimise ½·xᵀ·P·x + Cᵀ·x  subject to  RowLower ≤ A·x ≤ RowUpper,  Lower ≤ x ≤ Upper.
//
// Its optima are the solutions of the problem that [Program.Problem] returns.
// If that is [Infeasible], the program has no feasible point or is unbounded.
// Convexity is not checked; without it, a solution is only a stationary point.
type Program struct {
	// P is the whole Hessian, not one triangle, or nil for a linear program.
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
// unknowns are x and then the multipliers. An error wraps [ErrProblem].
func (g Program) Problem() (Problem, error) {
	parts, err := g.parts()
	if err != nil {
		return Problem{}, err
	}
	var rows, cols []int32
	var values []float64
	add := func(i, j int32, v, mirror float64) {
		rows, cols, values = append(rows, i, j), append(cols, j, i), append(values, v, mirror)
	}
	problem := Problem{Q: slices.Clone(g.C)}
	for i := range g.C {
		index, value := parts.p.Row(i)
		for k, j := range index {
			add(int32(i), j, value[k]/2, value[k]/2)
		}
		lower, upper := boundsAt(g.Lower, g.Upper, i)
		problem.Lower, problem.Upper = append(problem.Lower, lower), append(problem.Upper, upper)
	}
	for _, y := range parts.multipliers {
		index, value := parts.a.Row(y.row)
		for k, j := range index {
			add(int32(len(problem.Q)), j, value[k], -value[k])
		}
		problem.Q = append(problem.Q, -y.bound)
		problem.Lower, problem.Upper = append(problem.Lower, y.lower), append(problem.Upper, y.upper)
	}
	if problem.M, err = sparsemat.FromTriplets(len(problem.Q), len(problem.Q), rows, cols, values); err != nil {
		return Problem{}, fmt.Errorf("%w: %w", ErrProblem, err)
	}
	return problem, nil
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
	best := Optimum{X: slices.Clone(result.X[:n]), Duals: make([]float64, parts.a.Rows)}
	for k, y := range parts.multipliers {
		best.Duals[y.row] += result.X[n+k]
	}
	px := make([]float64, n)
	parts.p.MulVec(px, best.X)
	best.Objective = floats.Dot(px, best.X)/2 + floats.Dot(g.C, best.X)
	return best, nil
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
