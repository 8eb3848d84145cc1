package check

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// Units are the natural units of a problem. In them the matrix is
// diag(Row)·M·diag(Col), with entries up to about 1, and the unknowns are
// x/(Col·Size), with q up to 1.
type Units struct {
	Row, Col []float64
	// Size is the magnitude of q, and of the point within the bounds that is
	// nearest to 0, once M is equilibrated.
	Size float64
	// reach is the largest finite bound, as Size is measured.
	reach float64
}

// NewUnits equilibrates M in at most the given number of passes. Resize must
// follow before the units are used.
func NewUnits(ctx context.Context, p *task.Problem, passes int) (*Units, error) {
	u := &Units{}
	if p.M != nil {
		var err error
		if u.Row, u.Col, err = p.M.Equilibrate(ctx, passes); err != nil {
			return nil, err
		}
	} else {
		u.Row = operatorScale(p.Op, p.N())
		u.Col = u.Row
	}
	return u, nil
}

// Resize follows a change of q or of the bounds.
func (u *Units) Resize(p *task.Problem) {
	size, reach := 0.0, 0.0
	for i, q := range p.Q {
		if a := math.Abs(q) * u.Row[i]; a > size {
			size = a
		}
		if p.Lower[i] == 0 && p.Upper[i] > math.MaxFloat64 {
			continue
		}
		size = max(size, math.Abs(p.Clip(i, 0))/u.Col[i])
		for _, bound := range [2]float64{p.Lower[i], p.Upper[i]} {
			if finite(bound) {
				reach = max(reach, math.Abs(bound)/u.Col[i])
			}
		}
	}
	if size == 0 {
		size = 1
	}
	u.Size, u.reach = min(size, math.MaxFloat64), reach
}

// rowError is the natural residual of row i in these units.
func (u *Units) rowError(i int, s, above, below, terms float64) float64 {
	// Bounds can force x, and so the rounding in s, far above the size of q.
	scale := u.Size + min(u.reach, terms*u.Row[i])
	// Within a narrow box, distances count as shares of its width.
	length := min(scale*u.Col[i], above-below)
	e := math.Abs(natural(s*u.Row[i]/scale, above/length, below/length))
	if math.IsNaN(e) {
		return math.Inf(1)
	}
	return e
}

// operatorScale estimates symmetric scale factors from the diagonal, where it
// is known and not zero, and otherwise from one product.
func operatorScale(op linsys.Operator, n int) []float64 {
	probe, scale := make([]float64, n), make([]float64, n)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range probe {
		probe[i] = 2*random.Float64() - 1
	}
	op.MulVec(scale, probe)
	typical := floats.Norm(scale, 2) / floats.Norm(probe, 2)
	if !(typical > 0 && finite(typical)) {
		typical = 1
	}
	clear(scale)
	if diagonal, ok := op.(linsys.DiagonalOperator); ok {
		diagonal.Diagonal(scale)
	}
	for i, d := range scale {
		if d == 0 || !finite(d) {
			d = typical
		}
		scale[i] = 1 / math.Sqrt(math.Abs(d))
	}
	return scale
}
