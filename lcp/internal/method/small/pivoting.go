// Package small holds the short paths for small problems, on which presolve and an
// analysis would cost far more than the solve. They keep their memory through any change
// of size or pattern, do a bounded amount of work, and count as one iteration if they succeed.
package small

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// MostPivoted is the largest problem that Pivoting is meant for.
	MostPivoted = 1000
	// blockTries are the steps that may fail to lower the number of wrong guesses, before
	// the guesses are changed one at a time. Those cannot cycle on a P-matrix, but are slow.
	blockTries = 4
	// A run may take leastSteps, and one more for every stepShare unknowns.
	leastSteps, stepShare = 30, 4
	// It may also spend leastFlops, and flopsPerEntry for each entry of M, a part of what the
	// general route would take, on no fewer than affordableSteps.
	leastFlops, flopsPerEntry, affordableSteps = 3_000_000, 400, 10
	// firstSweeps mend most wrong guesses of a start, each at a fraction of a step's cost.
	firstSweeps = 2
	// negligible is the share of the data by which a guess may be wrong, so that rounding starts no cycle.
	negligible = 1e-13
	// corrections are the solves with one factorisation, of which the later undo its damping.
	corrections = 3
)

var (
	errDiagonal  = fmt.Errorf("%w: the diagonal is not positive", method.ErrStalled)
	errTooDear   = fmt.Errorf("%w: the factors are too large for the short path", method.ErrStalled)
	errUnsettled = fmt.Errorf("%w: the short path did not end", method.ErrStalled)
)

// Pivoting is block principal pivoting (Júdice and Pires, 1994): Newton's method on the active
// set, with Murty's rule as a safeguard. It implements method.Method, for a positive diagonal.
type Pivoting struct {
	p    *model.Problem
	host method.Host

	x, s, diagonal []float64
	isFree         []bool
	wrong          []int32
	factors        envelope
	slop           float64 // a distance that is negligible
}

// NewPivoting returns the method for p.
func NewPivoting(p *model.Problem, host method.Host) *Pivoting { return &Pivoting{p: p, host: host} }

// Run implements method.Method.
func (m *Pivoting) Run(ctx context.Context, start []float64) error {
	p, w, n := m.p, m.host.Workspace(), m.p.N()
	if len(m.x) != n {
		w.Vectors(n, &m.x, &m.s, &m.diagonal)
		workspace.Fit(w, &m.isFree, n)
		workspace.Fit(w, &m.wrong, n)
		m.factors.fit(w, n)
		if err := w.Err(); err != nil {
			m.x = m.x[:0]
			return err
		}
	}
	if p.M.Diagonal(m.diagonal); slices.ContainsFunc(m.diagonal, func(d float64) bool { return d <= 0 }) {
		return errDiagonal
	}
	m.begin(start)
	m.factors.arrange(p.M, p.Structure().IsSymmetric())
	allowed := leastFlops + flopsPerEntry*(p.M.NNZ()+n)
	left, least, tries := allowed, n+1, 0
	for range leastSteps + n/stepShare {
		flops := m.factors.plan(m.isFree)
		if left -= flops; left < 0 || affordableSteps*flops > allowed {
			return errTooDear
		} else if err := m.factors.factor(w, m.diagonal); err != nil {
			return err
		}
		wrong, err := m.settle()
		if len(wrong) == 0 {
			return err
		} else if err := ctx.Err(); err != nil {
			return err
		}
		if tries++; len(wrong) < least {
			least, tries = len(wrong), 0
		} else if tries >= blockTries {
			wrong = wrong[len(wrong)-1:]
		}
		for _, i := range wrong {
			m.x[i], m.isFree[i] = p.Clip(int(i), m.x[i]), !m.isFree[i]
		}
	}
	return errUnsettled
}

// begin guesses the free unknowns.
func (m *Pivoting) begin(start []float64) {
	p, x, size := m.p, m.x, 0.0
	clear(x[copy(x, start):])
	for i, v := range x {
		x[i] = p.Clip(i, v)
	}
	for range firstSweeps {
		m.sweep()
	}
	for i, v := range x {
		if m.isFree[i] = p.Lower[i] < v && v < p.Upper[i]; math.Abs(v) > size {
			size = math.Abs(v)
		}
	}
	m.slop = negligible * size
}

func (m *Pivoting) sweep() {
	p, x, k := m.p, m.x, 0
	index, value := p.M.Index, p.M.Value[:len(p.M.Index)]
	for i, end := range p.M.Ptr[1:][:len(x)] {
		s, row := p.Q[i], index[:end]
		for k = max(k, 0); k < len(row); k++ {
			s += value[k] * x[row[k]]
		}
		x[i] = p.Clip(i, x[i]-s/m.diagonal[i])
	}
}

// settle solves for the free unknowns, and returns the guesses that prove wrong. If there is
// none, the run ends with the error.
func (m *Pivoting) settle() (wrong []int32, err error) {
	p, x, f := m.p, m.x, &m.factors
	p.MulVec(m.s, x)
	for range corrections {
		for k, i := range f.members {
			f.v[k] = m.s[i] + p.Q[i]
		}
		f.solve()
		for k, i := range f.members {
			x[i] -= f.v[k]
		}
		if wrong = m.findWrong(); len(wrong) > 0 {
			return wrong, nil
		} else if excess := m.host.Offer(x); excess <= 1 {
			return nil, report(m.host, excess)
		}
	}
	return nil, errUnsettled
}

func (m *Pivoting) findWrong() []int32 {
	p, wrong := m.p, m.wrong[:0]
	p.MulVec(m.s, m.x)
	for i, v := range m.x {
		lower, upper := p.Lower[i], p.Upper[i]
		isWrong := v < lower-m.slop || v > upper+m.slop
		if !m.isFree[i] && lower < upper {
			s, slop := m.s[i]+p.Q[i], m.slop*m.diagonal[i]
			isWrong = v == lower && s < -slop || v == upper && s > slop
		}
		if isWrong {
			wrong = append(wrong, int32(i))
		}
	}
	return wrong
}

func report(host method.Host, excess float64) error {
	return host.Step(method.Progress{Residual: excess * host.Tolerance(), Step: 1})
}
