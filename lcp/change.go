package lcp

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// SetStart sets the start of the next solve. With nil it is cold, though the
// analysis of M is still reused.
func (s *Solver) SetStart(x []float64) error {
	if err := s.settings.checkStart(&s.problem, x); err != nil {
		return err
	}
	if s.remember(x); x != nil {
		s.solvedAt = model.Version{}
	}
	s.driver.Restart()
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
	s.copyBounds(lower, upper)
	return nil
}

func (s *Solver) copyBounds(lower, upper []float64) {
	for i := range s.problem.Q {
		s.problem.Lower[i], s.problem.Upper[i] = boundsAt(lower, upper, i)
	}
	s.problem.Touch(model.NewVectors)
}

// SetMatrix replaces M by a matrix of the same size. It may be the same
// *sparsemat.Matrix, changed in place. The analysis is kept unless the pattern
// or the symmetry differs.
func (s *Solver) SetMatrix(a mat.Matrix) error {
	if s.problem.M == nil {
		return fmt.Errorf("%w: a matrix-free problem cannot take a matrix", ErrProblem)
	}
	m, err := s.convert(a, s.problem.N(), "the problem has %d unknowns")
	if err == nil {
		s.problem.SetMatrix(m)
	}
	return err
}

// SetProblem replaces the whole problem by one of any size and pattern, and reuses the
// Solver's memory. The next solve starts from the last solution if the size is the same,
// and is otherwise cold. After an error the Solver has the problem that it had.
func (s *Solver) SetProblem(p Problem) error {
	n, t := len(p.Q), &s.settings
	if p.M == nil || p.Operator != nil || s.problem.M == nil {
		return s.replace(p)
	}
	if t.Method != Auto || t.Linsys != linsys.Auto { // these may not suit the new problem
		if _, err := newSolver(p, s.settingsFor(n)); err != nil {
			return err
		}
	}
	if err := cmp.Or(checkVector(ErrProblem, "Q", p.Q, n), checkBounds(p.Lower, p.Upper, n)); err != nil {
		return err
	}
	m, err := s.convert(p.M, n, "Q has length %d")
	if err != nil {
		return err
	}
	if n != s.problem.N() {
		for _, v := range [...]*[]float64{&s.problem.Q, &s.problem.Lower, &s.problem.Upper, &s.kept} {
			s.driver.Unbooked += budget.Floats(1, max(0, n-cap(*v)))
			model.Resize(v, n)
		}
		s.start = nil
	}
	s.problem.SetMatrix(m)
	copy(s.problem.Q, p.Q)
	s.copyBounds(p.Lower, p.Upper)
	return nil
}

// settingsFor returns the settings with the start that a problem of n unknowns would have.
func (s *Solver) settingsFor(n int) *Settings {
	settings := s.settings
	if settings.Start = s.start; n != s.problem.N() {
		settings.Start = nil
	}
	return &settings
}

// replace begins afresh, as a matrix-free problem needs.
func (s *Solver) replace(p Problem) error { return s.initOwning(p, s.settingsFor(len(p.Q))) }

// convert checks an n×n matrix. A *mat.Dense goes to the Solver's own storage, once it is sure to be taken.
func (s *Solver) convert(a mat.Matrix, n int, whyThatSize string) (*sparsemat.Matrix, error) {
	if dense, ok := a.(*mat.Dense); ok && dense != nil && s.compress(dense, n) {
		return &s.dense, nil
	}
	m, err := sparsemat.From(a)
	if err != nil {
		return nil, fmt.Errorf("%w: M: %w", ErrProblem, err)
	} else if m.Rows != n || m.Cols != n {
		return nil, fmt.Errorf("%w: the new M is %d×%d, but "+whyThatSize, ErrProblem, m.Rows, m.Cols, n)
	}
	return m, nil
}

// compress reports whether a is sound, and then fills s.dense from it.
func (s *Solver) compress(a *mat.Dense, n int) bool {
	if rows, cols := a.Dims(); rows != n || cols != n || n*n > sparsemat.MaxSize {
		return false
	}
	for i := range n {
		for _, v := range a.RawRowView(i) {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return false
			}
		}
	}
	ptr, index, value := append(s.dense.Ptr[:0], 0), s.dense.Index[:0], s.dense.Value[:0]
	for i := range n {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				index, value = append(index, int32(j)), append(value, v)
			}
		}
		ptr = append(ptr, int32(len(index)))
	}
	s.dense = sparsemat.Matrix{Rows: n, Cols: n, Ptr: ptr, Index: index, Value: value}
	return true
}
