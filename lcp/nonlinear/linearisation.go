package nonlinear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// stepTolerance is that of a linear problem. Each step gains at most so much, and a finer one costs more.
const stepTolerance = 1e-5

// linearisation is the linear problem of a step d: F + J·d, within the bounds less x.
type linearisation struct {
	Problem
	solver *lcp.Solver
	result lcp.Result
	// jacobian has the first pattern and the diagonal. damped has the same, and the proximal term.
	jacobian, damped sparsemat.Matrix
	diagonal         []int32 // where each row has it
	spare            []float64
	lower, upper     []float64
	noStep           []float64 // nil until a step has been found
}

func newLinearisation(p Problem, x []float64, settings lcp.Settings) (*linearisation, error) {
	n := len(x)
	l := &linearisation{Problem: p, lower: make([]float64, n), upper: make([]float64, n)}
	first, err := l.call(x)
	if err != nil {
		return nil, err
	}
	m := &l.jacobian
	*m = sparsemat.Matrix{Rows: n, Cols: n, Ptr: make([]int32, 1, n+1), Index: make([]int32, 0, first.NNZ()+n)}
	for i := range int32(n) {
		index, _ := first.Row(int(i))
		at, found := slices.BinarySearch(index, i)
		l.diagonal, m.Index = append(l.diagonal, m.Ptr[i]+int32(at)), append(m.Index, index...)
		if !found {
			m.Index = slices.Insert(m.Index, int(l.diagonal[i]), i)
		}
		m.Ptr = append(m.Ptr, int32(len(m.Index)))
	}
	m.Value, l.spare = make([]float64, m.NNZ()), make([]float64, m.NNZ())
	if err := l.take(first); err != nil {
		return nil, err
	}
	l.damped = *m
	l.damped.Value = slices.Clone(m.Value)
	settings.Tolerance, settings.MaxIterations, settings.TimeLimit = stepTolerance, 0, 0
	settings.Progress, settings.Start, settings.NoRescue = nil, nil, true // a proximal term is the better rescue
	l.solver, err = lcp.NewSolver(lcp.Problem{M: &l.damped, Q: l.lower}, &settings)
	return l, err
}

// call returns the user's Jacobian, checked.
func (l *linearisation) call(x []float64) (*sparsemat.Matrix, error) {
	given, err := l.Jacobian(x)
	if err != nil {
		return nil, err
	}
	if dense, ok := given.(*mat.Dense); ok && dense != nil {
		given = withZeros(dense)
	}
	if m, ok := given.(*sparsemat.Matrix); ok && m != nil && !slices.ContainsFunc(m.Value, math.IsNaN) &&
		slices.ContainsFunc(m.Value, func(v float64) bool { return !isFinite(v) }) {
		return nil, fmt.Errorf("%w: the Jacobian is infinite", ErrUndefined)
	}
	m, err := sparsemat.From(given)
	if err != nil {
		return nil, fmt.Errorf("%w: the Jacobian: %w", lcp.ErrProblem, err)
	} else if m.Rows != len(x) || m.Cols != len(x) {
		return nil, fmt.Errorf("%w: the Jacobian is %d×%d, but x has length %d", lcp.ErrProblem, m.Rows, m.Cols, len(x))
	}
	return m, nil
}

func withZeros(a *mat.Dense) *sparsemat.Matrix {
	rows, cols := a.Dims()
	m := &sparsemat.Matrix{Rows: rows, Cols: cols, Ptr: []int32{0}}
	for i := range rows {
		for j := range int32(cols) {
			m.Index = append(m.Index, j)
		}
		m.Ptr, m.Value = append(m.Ptr, int32(len(m.Index))), append(m.Value, a.RawRowView(i)...)
	}
	return m
}

// update takes the Jacobian at x, or leaves the last.
func (l *linearisation) update(x []float64) error {
	m, err := l.call(x)
	if err != nil {
		return err
	}
	return l.take(m)
}

func (l *linearisation) take(m *sparsemat.Matrix) error {
	own := &l.jacobian
	clear(l.spare)
	for i := range m.Rows {
		index, value := m.Row(i)
		at, end := own.Ptr[i], own.Ptr[i+1]
		for k, j := range index {
			for at < end && own.Index[at] < j {
				at++
			}
			if at < end && own.Index[at] == j {
				l.spare[at] = value[k]
			} else if value[k] != 0 {
				return fmt.Errorf("%w: the pattern of the Jacobian has changed: the first had no entry (%d, %d); store a zero there", lcp.ErrProblem, i, j)
			}
		}
	}
	own.Value, l.spare = l.spare, own.Value
	return nil
}

func (l *linearisation) leastDiagonal() float64 {
	least := math.Inf(1)
	for _, at := range l.diagonal {
		least = min(least, l.jacobian.Value[at])
	}
	return least
}

// step solves the linear problem at a point, with a share of each row's size and a shift added to
// the diagonal. The step is scratch, and nil if none was found.
func (l *linearisation) step(ctx context.Context, at *point, share, shift float64, stats *lcp.Stats) ([]float64, error) {
	copy(l.damped.Value, l.jacobian.Value)
	for i, x := range at.x {
		size := 0.0
		if _, value := l.jacobian.Row(i); share > 0 {
			size = cmp.Or(max(slices.Max(value), -slices.Min(value)), math.Abs(at.f[i])/(1+math.Abs(x)), 1)
		}
		l.damped.Value[l.diagonal[i]] += share*size + shift
		lower, upper := l.bounds(i)
		l.lower[i], l.upper[i] = lower-x, upper-x
	}
	if l.solver.SetProblem(lcp.Problem{M: &l.damped, Q: at.f, Lower: l.lower, Upper: l.upper}) != nil || l.solver.SetStart(l.noStep) != nil {
		return nil, nil // it has overflowed, or does not suit the method
	} else if err := l.solver.SolveInto(ctx, &l.result); err != nil {
		return nil, err
	}
	own := &l.result.Stats
	stats.Linsys, stats.PeakBytes, stats.NeededBytes = own.Linsys, own.PeakBytes, own.NeededBytes
	stats.Factorizations, stats.FactorEntries = stats.Factorizations+own.Factorizations, max(stats.FactorEntries, own.FactorEntries)
	stats.AnalyzeTime, stats.FactorTime = stats.AnalyzeTime+own.AnalyzeTime, stats.FactorTime+own.FactorTime
	if l.result.Status == lcp.MemoryLimit {
		return nil, outOfMemory
	} else if l.result.Status != lcp.Solved {
		return nil, nil
	}
	if l.noStep == nil {
		l.noStep = make([]float64, len(at.x))
	}
	return l.result.X, nil
}
