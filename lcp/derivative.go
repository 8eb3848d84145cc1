package lcp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Change is a change of a problem's data, or a gradient with respect to them. A nil part is 0.
type Change struct {
	M               *sparsemat.Matrix
	Q, Lower, Upper []float64
}

// Derivative is that of one solution with respect to the data. The unknowns at a bound move with
// it, and the others keep their slacks at 0. It is local: other solutions may lie far away.
// It outlives changes to its Solver, and is not safe for concurrent use.
type Derivative struct {
	// Degenerate lists the unknowns that are at a bound with a slack of 0, to within the
	// tolerance. If there is any, x may have no derivative. What is returned instead is that of one
	// piece: it is right for a change that leaves each of them at its bound, or off it, as it is.
	Degenerate []int
	// Singular says that the block of M for the other unknowns is singular, so that the solution
	// is not unique, or ceases to exist. What is returned instead is the least-squares change of
	// least size, in the block's equilibrated units.
	Singular bool
	// Note says the same in words, and is empty for a true derivative.
	Note string

	m     *sparsemat.Matrix
	x     []float64
	side  []int8 // −1 at the lower bound, 1 at the upper, and otherwise 0
	free  []int32
	block *freeBlock
}

// Derivative prepares to differentiate the last solution, which takes one factorisation, or
// the set-up of an iterative solver. Each use then costs about one linear solve. The error wraps
// [ErrUnproven] unless the last solve ended Solved and nothing has been set since. It can also
// be that of ctx, or a *linsys.MemoryError.
func (s *Solver) Derivative(ctx context.Context) (*Derivative, error) {
	p, seen := &s.problem, s.solvedAt
	if p.M == nil {
		return nil, fmt.Errorf("%w: a derivative needs the entries of M, not an Operator", ErrProblem)
	} else if p.Since(&seen) != model.Unchanged {
		return nil, fmt.Errorf("%w: a derivative needs a solution, and the problem as it stands has not been solved", ErrUnproven)
	} else if err := s.checkPattern(); err != nil {
		return nil, err
	}
	d := &Derivative{m: cloneMatrix(p.M), x: slices.Clone(s.kept), side: make([]int8, p.N())}
	d.classify(p, s.settings.Tolerance)
	var err error
	if d.block, err = newFreeBlock(ctx, p.M.Submatrix(d.free), s.auxiliarySettings(), s.hasIterated); err != nil {
		return nil, err
	}
	if len(d.Degenerate) > 0 {
		d.Note = fmt.Sprintf("the solution is degenerate in %d unknowns, so this is only the derivative for its present active set", len(d.Degenerate))
	}
	if d.Singular = d.block.isSingular; d.Singular {
		d.Note = "the solution is not unique, or not stable, so this is only the least-squares change of least size for its present active set"
	}
	return d, nil
}

func (d *Derivative) classify(p *model.Problem, tolerance float64) {
	for i, x := range d.x {
		s, terms := vector.RowDot(p.M, d.x, i)
		s, terms = s+p.Q[i], terms+math.Abs(p.Q[i])
		switch {
		case x == p.Lower[i] && (s >= 0 || x < p.Upper[i]):
			d.side[i] = -1
		case x == p.Upper[i]:
			d.side[i] = 1
		default:
			d.free = append(d.free, int32(i))
		}
		distance := min(x-p.Lower[i], p.Upper[i]-x)
		stiffness := cmp.Or(math.Abs(p.M.At(i, i)), p.Structure().RowSize(i), 1)
		if math.Abs(s) <= tolerance*terms && distance*stiffness <= tolerance*terms {
			d.Degenerate = append(d.Degenerate, i)
		}
	}
}

// Apply returns the change of x for a change of the data, to first order. The change of M may
// have any pattern.
func (d *Derivative) Apply(ctx context.Context, change Change) ([]float64, error) {
	n := len(d.x)
	if err := change.check(n); err != nil {
		return nil, err
	}
	dx, ds := make([]float64, n), make([]float64, n)
	for i, side := range d.side {
		if side < 0 && change.Lower != nil {
			dx[i] = change.Lower[i]
		} else if side > 0 && change.Upper != nil {
			dx[i] = change.Upper[i]
		}
	}
	if d.m.MulVec(ds, dx); change.Q != nil {
		floats.Add(ds, change.Q)
	}
	rhs := make([]float64, len(d.free))
	for k, i := range d.free {
		if rhs[k] = -ds[i]; change.M != nil {
			more, _ := vector.RowDot(change.M, d.x, int(i))
			rhs[k] -= more
		}
	}
	moves, err := d.block.solve(ctx, rhs, false)
	if err != nil {
		return nil, err
	}
	for k, i := range d.free {
		dx[i] = moves[k]
	}
	return dx, nil
}

func (c Change) check(n int) error {
	for k, v := range [...][]float64{c.Q, c.Lower, c.Upper} {
		if err := checkVector(ErrProblem, "the change of "+[...]string{"Q", "Lower", "Upper"}[k], v, n); v != nil && err != nil {
			return err
		}
	}
	if c.M == nil {
		return nil
	} else if err := c.M.Validate(); err != nil {
		return fmt.Errorf("%w: the change of M: %w", ErrProblem, err)
	} else if c.M.Rows != n || c.M.Cols != n {
		return fmt.Errorf("%w: the change of M is %d×%d, but M is %d×%d", ErrProblem, c.M.Rows, c.M.Cols, n, n)
	}
	return nil
}

// Adjoint takes the gradient of a loss with respect to x, and returns that with respect to the
// data. The gradient for M has the pattern of M.
func (d *Derivative) Adjoint(ctx context.Context, gradient []float64) (Change, error) {
	n := len(d.x)
	if err := checkVector(ErrProblem, "the gradient", gradient, n); err != nil {
		return Change{}, err
	}
	rhs := make([]float64, len(d.free))
	for k, i := range d.free {
		rhs[k] = -gradient[i]
	}
	weights, err := d.block.solve(ctx, rhs, true)
	if err != nil {
		return Change{}, err
	}
	g := Change{M: cloneMatrix(d.m), Q: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	for k, i := range d.free {
		g.Q[i] = weights[k]
	}
	through := make([]float64, n)
	d.m.MulVecTrans(through, g.Q)
	for i, side := range d.side {
		index, value := g.M.Row(i)
		for k, j := range index {
			value[k] = g.Q[i] * d.x[j]
		}
		if side < 0 {
			g.Lower[i] = gradient[i] + through[i]
		} else if side > 0 {
			g.Upper[i] = gradient[i] + through[i]
		}
	}
	return g, nil
}
