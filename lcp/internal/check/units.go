package check

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// Units are the natural units of a matrix. In them it is
// diag(Row)·M·diag(Col), with entries up to about 1.
type Units struct {
	Row, Col []float64
	// Components are the parts of the problem that share no entry of M. Each is
	// measured by its own data alone.
	Components Components
}

// NewUnits equilibrates M in at most the given number of passes.
func NewUnits(ctx context.Context, p *task.Problem, passes int) (*Units, error) {
	u := &Units{Components: findComponents(p)}
	if p.M == nil {
		u.Row = operatorScale(p.Op, p.N())
		u.Col = u.Row
		return u, nil
	}
	var err error
	if u.Row, u.Col, err = p.M.Equilibrate(ctx, passes); err != nil {
		return nil, err
	}
	return u, nil
}

// Undivided returns the same units with all unknowns in one component.
func (u Units) Undivided() *Units {
	u.Components = Components{n: len(u.Row)}
	return &u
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

// probeTerms estimates |A|·|v| from below, for an A known only by its product:
// with random weights from −1 to 1 on v, terms no longer cancel. It overwrites
// the two scratch vectors.
func probeTerms(terms, v []float64, multiply func(dst, v []float64), probes int, weighted, product []float64) {
	var source rand.PCG
	clear(terms)
	for range probes {
		for i, vi := range v {
			weighted[i] = vi * (float64(int64(source.Uint64())) / math.MaxInt64)
		}
		multiply(product, weighted)
		for i, t := range product {
			terms[i] = max(terms[i], math.Abs(t))
		}
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
