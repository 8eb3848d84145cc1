package transform

import (
	"cmp"
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// ruizPasses shrinks an imbalance of 100 decades to a tenth of one.
const ruizPasses = 10

// Scaling restates a problem in its natural units, so that the constants in
// the methods mean the same for every problem.
type Scaling struct {
	// Problem is the scaled problem. Update fills it.
	Problem model.Problem

	original *model.Problem
	seen     model.Version
	space    *workspace.Space
	matrix   sparsemat.Matrix
	units    model.Units
	// size is the magnitude, in those units, of the data of each unknown's component.
	size []float64
}

// NewScaling prepares to scale p, which is never larger than whole.
func NewScaling(p *model.Problem, w *workspace.Space, whole *model.Problem) *Scaling {
	// Equilibrating takes the two factors, and as much again for their norms.
	const factorVectors = 4
	s := &Scaling{original: p, space: w}
	w.Book(budget.Floats(factorVectors, whole.N()))
	s.fit(whole)
	return s
}

func (s *Scaling) fit(p *model.Problem) {
	s.space.Vectors(p.N(), &s.Problem.Q, &s.Problem.Lower, &s.Problem.Upper, &s.size)
	if p.M != nil {
		s.space.Vectors(p.M.NNZ(), &s.matrix.Value)
	} else {
		s.space.Vectors(p.N(), &s.matrix.Value) // the operator's scratch
	}
}

// Update follows the original.
func (s *Scaling) Update(ctx context.Context) (err error) {
	from, to := s.original, &s.Problem
	change := from.Since(&s.seen)
	if change == model.Unchanged {
		return nil
	}
	if to.Touch(model.NewVectors); change >= model.NewValues {
		s.fit(from)
		if err = s.space.Err(); err != nil {
			return err
		} else if isMostlyLinear(from) {
			s.units, err = s.equilibrateProgram(ctx)
		} else {
			s.units, err = from.Equilibrate(ctx, ruizPasses)
		}
		if err != nil {
			return err
		}
		to.Adopt(from.Structure().Scaled(s.scaleMatrix(ctx)), change)
	}
	s.measureComponents()
	s.Restrict(to.Lower, from.Lower)
	s.Restrict(to.Upper, from.Upper)
	return ctx.Err()
}

// measureComponents sets size from q and from the point within the bounds that is
// nearest to 0, and scales q. Components share no entry of M, so each can have its own
// size. So can each block of a linear program, where the other block's q sets it.
func (s *Scaling) measureComponents() {
	p, u, components := s.original, s.units, s.original.Structure().Components()
	var signs []int8
	if p.Structure().IsSkew() {
		signs = p.Structure().RowSigns()
	}
	block := func(i int) int {
		if signs != nil && signs[i] < 0 {
			return 1
		}
		return 0
	}
	for component := range components.Count() {
		var size [2]float64
		from, to := components.Span(component)
		for k := from; k < to; k++ {
			i := components.At(k)
			b := block(i)
			if size[b] = max(size[b], math.Abs(p.Clip(i, 0))/u.Col[i]); p.Lower[i] != p.Upper[i] {
				size[1-b] = max(size[1-b], math.Abs(p.Q[i])*u.Row[i])
			}
		}
		if signs == nil || min(size[0], size[1]) == 0 {
			size[0] = cmp.Or(max(size[0], size[1]), 1)
			size[1] = size[0]
		}
		for k := from; k < to; k++ {
			i := components.At(k)
			s.size[i] = min(size[block(i)], math.MaxFloat64)
			if s.Problem.Q[i] = p.Q[i] * u.Row[i] / min(size[1-block(i)], math.MaxFloat64); p.Lower[i] == p.Upper[i] {
				s.Problem.Q[i] = 0 // the row of a fixed unknown asks nothing
			}
		}
	}
}

func (s *Scaling) scaleMatrix(ctx context.Context) linsys.Operator {
	from, to := s.original.M, &s.matrix
	if from == nil {
		return Weighted(s.original.Op, s.units.Row, s.units.Col, to.Value)
	}
	if s.original.Structure().RowSigns() == nil {
		balance(ctx, from, s.units.Row, s.units.Col)
		preferEqualFactors(from, s.units.Row, s.units.Col)
	}
	*to = sparsemat.Matrix{Rows: from.Rows, Cols: from.Cols, Ptr: from.Ptr, Index: from.Index, Value: to.Value}
	for i, row := range s.units.Row {
		for k := from.Ptr[i]; k < from.Ptr[i+1]; k++ {
			// The factors are multiplied first, which keeps symmetry exact.
			to.Value[k] = from.Value[k] * (row * s.units.Col[from.Index[k]])
		}
	}
	return to
}

// Restrict maps a point of the original problem to the scaled one. The two
// slices may be the same.
func (s *Scaling) Restrict(dst, x []float64) {
	for i, col := range s.units.Col {
		dst[i] = x[i] / col / s.size[i]
	}
}

// Lift maps a vector of the scaled problem to the original one. A point at or
// beyond a bound lands exactly on it.
func (s *Scaling) Lift(dst, v []float64, kind Vector) {
	for i, vi := range v {
		switch {
		case kind == Multiplier:
			dst[i] = vi * s.units.Row[i]
		case kind == Direction:
			dst[i] = vi * s.units.Col[i]
		case vi <= s.Problem.Lower[i]:
			dst[i] = s.original.Lower[i]
		case vi >= s.Problem.Upper[i]:
			dst[i] = s.original.Upper[i]
		default:
			dst[i] = vi * s.size[i] * s.units.Col[i]
		}
	}
}
