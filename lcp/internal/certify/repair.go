package certify

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// noiseLevels are the shares of the largest entry below which the entries of y
// are taken for 0, in the order tried.
var noiseLevels = [...]float64{1e-9, 1e-13, 1e-5}

// repairs are tried in turn. A small balance reaches the weak directions of a
// large network, and a large one keeps a slight margin from being lost.
var repairs = [...]struct{ noise, balance float64 }{{1e-13, 1e-8}, {1e-9, 1e-3}}

const (
	// projections is the most for one noise level; each costs a factorisation.
	projections = 5
	// tight is the share of its terms below which an entry of Mᵀy is meant to be 0.
	tight = 1e-9
	// vanished is the factor by which an entry that is meant to be 0 shrinks.
	vanished = 1e-6
	// damping·balance is Tikhonov's parameter. It leaves alone the directions in
	// which columns are dependent but for rounding: only y = 0 satisfies those.
	damping = 1e-12
)

// prune sets dst to y without its smallest entries, and returns its radius if
// that makes it a proof, or else 0.
func (c *Checker) prune(dst, y []float64, g columns) (radius float64) {
	for _, level := range noiseLevels {
		dropNoise(dst, y, c.Units, level)
		if radius, err := c.farkas(dst, g); err == nil {
			return radius
		}
	}
	return 0
}

func dropNoise(dst, y []float64, units model.Units, level float64) {
	floor := level * floats.Norm(floats.DivTo(dst, y, units.Row), math.Inf(1))
	for i, scaled := range dst {
		if dst[i] = y[i]; math.Abs(scaled) < floor {
			dst[i] = 0
		}
	}
}

// repair is prune, followed by the least relative change of y that makes the
// entries of Mᵀy with a wrong sign vanish.
func (r *Referee) repair(ctx context.Context, trial, y []float64, g columns, w *workspace.Space) (radius float64) {
	const projectionVectors = 8
	c, p := &r.Checker, r.Problem
	if !transform.Fits(p) || !w.Book(budget.Floats(projectionVectors, p.N())+transform.BorderBytes(p)) {
		return 0
	}
	sys, _ := linsys.New(linsys.Auto, linsys.Options{Threads: r.threads, MemoryLimit: w.Account().Spare()})
	defer func() { w.Account().Churn(sys.Bytes()) }()
	for _, way := range repairs {
		dropNoise(trial, y, c.Units, way.noise)
		vanish := make([]bool, len(y))
		for range projections {
			multiplyTransposed(p, trial, g)
			for j, gj := range g.product {
				slack := tight * g.terms[j]
				vanish[j] = g.terms[j] > 0 && (vanish[j] || gj > -slack && math.IsInf(p.Upper[j], 1) || gj < slack && math.IsInf(p.Lower[j], -1))
			}
			if !slices.Contains(vanish, true) {
				break
			}
			if project(ctx, p, trial, g, vanish, way.balance, sys) != nil {
				return 0 // a limit is noticed at the next step
			}
			if radius, err := c.farkas(trial, g); err == nil {
				return radius
			} else if errors.Is(err, errMargin) {
				break
			}
		}
	}
	return 0
}

// project multiplies y by 1 + z for the least z that makes the chosen entries of
// Mᵀy vanish. With B = diag(y)·M·diag(1/terms), that is −Bᵀz = Mᵀy/terms and
// balance·z = −B·w (Björck's scaled augmented system).
func project(ctx context.Context, p *model.Problem, y []float64, g columns, vanish []bool, balance float64, sys linsys.Backend) error {
	n := len(y)
	weight, d, rhs, step := make([]float64, n), make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	for j := range n {
		if d[j] = math.Inf(1); vanish[j] {
			weight[j], d[j], rhs[j] = 1/g.terms[j], damping, g.product[j]/g.terms[j]
		}
	}
	b := transform.Weighted(p.Op, y, weight, make([]float64, n))
	if p.M != nil {
		b = weighEntries(p.M, y, weight)
	}
	system := transform.Border(b.(linsys.TransposeOperator), balance)
	if err := sys.Analyze(ctx, system); err != nil {
		return err
	}
	if err := sys.Factor(ctx, d); err != nil {
		return err
	}
	const accuracy = 1e-8
	if err := sys.Solve(ctx, step, rhs, accuracy); err != nil && !errors.Is(err, linsys.ErrInaccurate) {
		return err
	}
	for i, z := range step[n:] {
		if y[i] += y[i] * z; math.Abs(1+z) < vanished || !allows(p, i, y[i]) {
			y[i] = 0
		}
	}
	return nil
}

// allows reports whether the bounds allow entry i of a Farkas vector this value.
func allows(p *model.Problem, i int, y float64) bool {
	return !(y > 0 && !math.IsInf(p.Upper[i], 1) || y < 0 && !math.IsInf(p.Lower[i], -1))
}

// weighEntries returns diag(row)·m·diag(col) without its zeros.
func weighEntries(m *sparsemat.Matrix, row, col []float64) *sparsemat.Matrix {
	b := &sparsemat.Matrix{Rows: m.Rows, Cols: m.Cols, Ptr: make([]int32, 1, m.Rows+1)}
	for i, r := range row {
		index, value := m.Row(i)
		for k, j := range index {
			if v := r * value[k] * col[j]; v != 0 {
				b.Index, b.Value = append(b.Index, j), append(b.Value, v)
			}
		}
		b.Ptr = append(b.Ptr, int32(len(b.Index)))
	}
	return b
}
