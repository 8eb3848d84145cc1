package lcp

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// adopt validates p and restates it for the methods, sharing its vectors.
func adopt(p Problem) (model.Problem, error) {
	adopted := model.Problem{Op: p.Operator, Q: p.Q}
	if (p.M == nil) == (p.Operator == nil) {
		return adopted, fmt.Errorf("%w: set exactly one of M and Operator", ErrProblem)
	}
	if m, ok := p.Operator.(*sparsemat.Matrix); ok {
		p.M = m
	}
	if p.M != nil {
		m, err := sparsemat.From(p.M)
		if err != nil {
			return adopted, fmt.Errorf("%w: M: %w", ErrProblem, err)
		}
		// The header is copied so that SetMatrix never writes to the user's.
		header := *m
		adopted.M, adopted.Op = &header, &header
	}
	n, cols := adopted.Op.Dims()
	if n != cols {
		return adopted, fmt.Errorf("%w: M is %d×%d, not square", ErrProblem, n, cols)
	}
	if n > sparsemat.MaxSize {
		return adopted, fmt.Errorf("%w: %d unknowns; the limit is %d", ErrProblem, n, sparsemat.MaxSize)
	}
	if err := checkVector(ErrProblem, "Q", p.Q, n); err != nil {
		return adopted, err
	}
	if err := checkBounds(p.Lower, p.Upper, n); err != nil {
		return adopted, err
	}
	adopted.Lower, adopted.Upper = p.Lower, p.Upper
	if p.Lower == nil {
		adopted.Lower = pages.Make[float64](n)
	}
	if p.Upper == nil {
		adopted.Upper = pages.Make[float64](n)
		for i := range n {
			adopted.Upper[i] = math.Inf(1)
		}
	}
	return adopted, nil
}

// checkVector requires n finite numbers.
func checkVector(kind error, name string, v []float64, n int) error {
	if len(v) != n {
		return fmt.Errorf("%w: %s has length %d, but M is %d×%d", kind, name, len(v), n, n)
	}
	for i, vi := range v {
		if !(math.Abs(vi) <= math.MaxFloat64) {
			return fmt.Errorf("%w: %s[%d] is %v", kind, name, i, vi)
		}
	}
	return nil
}

func checkBounds(lower, upper []float64, n int) error {
	if lower != nil && len(lower) != n || upper != nil && len(upper) != n {
		return fmt.Errorf("%w: Lower and Upper have lengths %d and %d; each must be nil or have length %d", ErrProblem, len(lower), len(upper), n)
	}
	for i := range max(len(lower), len(upper)) {
		if l, u := boundsAt(lower, upper, i); !(l <= u) || math.IsInf(l, 1) || math.IsInf(u, -1) {
			return fmt.Errorf("%w: no number lies between Lower[%d] = %v and Upper[%d] = %v", ErrProblem, i, l, i, u)
		}
	}
	return nil
}

// boundsAt returns the bounds of unknown i, where nil stands for the default.
func boundsAt(lower, upper []float64, i int) (l, u float64) {
	l, u = 0, math.Inf(1)
	if lower != nil {
		l = lower[i]
	}
	if upper != nil {
		u = upper[i]
	}
	return l, u
}

// resolve validates the settings against p and fills in the defaults.
func resolve(given *Settings, p *model.Problem) (Settings, error) {
	var s Settings
	if given != nil {
		s = *given
	}
	s.Method, s.Linsys = cmp.Or(s.Method, Auto), cmp.Or(s.Linsys, linsys.Auto)
	s.Tolerance, s.KappaMax = cmp.Or(s.Tolerance, DefaultTolerance), cmp.Or(s.KappaMax, DefaultKappaMax)
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	if fault := s.fault(p); fault != "" {
		return s, fmt.Errorf("%w: %s", ErrSettings, fault)
	}
	if s.Preconditioner != nil {
		s.Linsys = linsys.Krylov
	}
	return s, s.checkStart(p, s.Start)
}

// checkStart checks a start, which may be nil, and the needs of Darvay's method.
func (s *Settings) checkStart(p *model.Problem, start []float64) error {
	if start != nil {
		if err := checkVector(ErrSettings, "Start", start, p.N()); err != nil {
			return err
		}
	}
	if s.Method == Darvay {
		if err := darvay.Params(s.Darvay).Check(p, start); err != nil {
			return fmt.Errorf("%w: %w", ErrSettings, err)
		}
	}
	return nil
}

// fault describes the first thing wrong with the settings, or is empty.
func (s *Settings) fault(p *model.Problem) string {
	iterative := s.Linsys == linsys.Auto || s.Linsys == linsys.Krylov
	switch {
	case !slices.Contains([]Method{Auto, Mehrotra, Darvay, Newton, Lemke, Descent, Sweeps}, s.Method):
		return fmt.Sprintf("there is no method %q", s.Method)
	case !iterative && !slices.Contains([]linsys.Kind{linsys.Direct, linsys.LDL, linsys.LU, linsys.Dense}, s.Linsys):
		return fmt.Sprintf("there is no backend %q", s.Linsys)
	case !(s.Tolerance > 0 && s.Tolerance < 1):
		return fmt.Sprintf("the tolerance is %v; it must lie between 0 and 1", s.Tolerance)
	case !(s.KappaMax > 0 && s.KappaMax <= math.MaxFloat64):
		return fmt.Sprintf("the bound on κ is %v; it must be positive and finite", s.KappaMax)
	case s.MaxIterations < 0 || s.TimeLimit < 0 || s.MemoryLimit < 0 || s.Threads < 0:
		return "the limits on iterations, time, memory and threads cannot be negative"
	case s.Backend != nil && (s.Preconditioner != nil || s.Linsys != linsys.Auto):
		return "Backend cannot be combined with Linsys or Preconditioner"
	case s.Preconditioner != nil && !iterative:
		return fmt.Sprintf("the backend %s takes no preconditioner", s.Linsys)
	case p.M == nil && !iterative:
		return fmt.Sprintf("the backend %s needs the entries of M, not an Operator", s.Linsys)
	case p.M == nil && slices.Contains([]Method{Lemke, Descent, Sweeps}, s.Method):
		return fmt.Sprintf("the method %s needs the entries of M, not an Operator", s.Method)
	case s.Method == Descent && !p.Structure().IsSymmetric():
		return "the method descent needs M to be symmetric"
	case s.Method == Sweeps && p.Structure().Dominance().Positive < p.N():
		return "the method sweeps needs the diagonal of M to be positive"
	case s.Linsys == linsys.LDL && p.N() > 0 && p.Structure().RowSigns() == nil:
		return "the backend ldl needs M to be symmetric, up to the signs of its rows; use lu or direct"
	}
	return ""
}
