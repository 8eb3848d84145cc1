package certify

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// damping·balance is Tikhonov's parameter. It leaves alone the directions in
	// which columns are dependent but for rounding: only y = 0 satisfies those.
	damping = 1e-12
	// projectionAccuracy is asked of each solve. The next projection starts from an
	// exact residual, which is cheaper than refining this one.
	projectionAccuracy = 1e-4
	// projectorVectors is how many a projector holds for each unknown.
	projectorVectors = 9
)

// projector adds diag(room)·z to y, for the least z that makes chosen entries of Mᵀy
// vanish. With B = diag(room)·M·diag(1/terms), that is −Bᵀz = Mᵀy/terms and
// balance·z = −B·w (Björck's scaled augmented system).
type projector struct {
	problem *model.Problem
	sys     linsys.Backend
	// weight holds 1/terms for the chosen columns, and then room.
	weight, d, rhs, step, scratch []float64
	// system is analysed once, for the rows in the support of y.
	system *sparsemat.Matrix
	plain  []float64 // its values before they are weighted
}

func newProjector(p *model.Problem, sys linsys.Backend) *projector {
	n := p.N()
	return &projector{
		problem: p, sys: sys, scratch: make([]float64, n),
		weight: make([]float64, 2*n), d: make([]float64, 2*n), rhs: make([]float64, 2*n), step: make([]float64, 2*n),
	}
}

// room is how much each entry of y may change. The caller fills it before each projection.
func (pr *projector) room() []float64 { return pr.weight[pr.problem.N():] }

// analyze prepares for vectors that are 0 wherever y is.
func (pr *projector) analyze(ctx context.Context, y []float64, balance float64) error {
	p, n := pr.problem, len(y)
	if p.M == nil {
		b := transform.Weighted(p.Op, pr.room(), pr.weight[:n], pr.scratch)
		return pr.sys.Analyze(ctx, transform.Border(b.(linsys.TransposeOperator), balance))
	}
	b := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: make([]int32, 1, n+1)}
	for i, yi := range y {
		index, value := p.M.Row(i)
		for k, j := range index {
			// A column with two bounds may have either sign.
			if yi != 0 && value[k] != 0 && !finite(p.Upper[j]-p.Lower[j]) {
				b.Index, b.Value = append(b.Index, j), append(b.Value, value[k])
			}
		}
		b.Ptr = append(b.Ptr, int32(len(b.Index)))
	}
	pr.system = transform.Border(b, balance).(*sparsemat.Matrix)
	pr.plain = slices.Clone(pr.system.Value)
	return pr.sys.Analyze(ctx, pr.system)
}

// project changes y, whose product with Mᵀ is given.
func (pr *projector) project(ctx context.Context, y, product []float64, vanish []bool) error {
	p, n := pr.problem, len(y)
	pr.measureTerms()
	for j, terms := range pr.step[:n] {
		pr.weight[j], pr.d[j], pr.rhs[j] = 0, math.Inf(1), 0
		if vanish[j] && terms > 0 {
			pr.weight[j], pr.d[j], pr.rhs[j] = 1/terms, damping, product[j]/terms
		}
	}
	if m := pr.system; m != nil {
		for i, own := range pr.weight {
			for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
				if j := m.Index[k]; int(j) != i {
					m.Value[k] = pr.plain[k] * (own * pr.weight[j])
				}
			}
		}
	}
	if err := pr.sys.Factor(ctx, pr.d); err != nil {
		return err
	}
	if err := pr.sys.Solve(ctx, pr.step, pr.rhs, projectionAccuracy); err != nil && !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	for i, z := range pr.step[n:] {
		if next := y[i] + pr.room()[i]*z; math.Abs(next) >= vanished*math.Abs(y[i]) && allows(p, i, next) {
			y[i] = next
		} else {
			y[i] = 0
		}
	}
	return nil
}

// measureTerms puts |M|ᵀ·room in the first half of step.
func (pr *projector) measureTerms() {
	p, n := pr.problem, pr.problem.N()
	terms := pr.step[:n]
	if p.M == nil {
		const probes = 16
		probeTerms(terms, pr.room(), p.Op.(linsys.TransposeOperator).MulVecTrans, probes, pr.scratch, pr.step[n:])
		return
	}
	for j := range terms {
		terms[j] = 0
		for k := pr.system.Ptr[j]; k < pr.system.Ptr[j+1]; k++ {
			terms[j] += math.Abs(pr.plain[k]) * pr.weight[pr.system.Index[k]]
		}
	}
}
