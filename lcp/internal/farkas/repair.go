package farkas

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/check"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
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

// Prune tries to make a proof of y by setting its smallest entries to 0. It
// returns the radius of the proof, or 0 with y unchanged.
func Prune(c *check.Checker, y []float64, g check.Columns) (radius float64) {
	pruned := make([]float64, len(y))
	for _, level := range noiseLevels {
		prune(pruned, y, c.Units, level)
		if radius, err := c.Farkas(pruned, g); err == nil {
			copy(y, pruned)
			return radius
		}
	}
	return 0
}

func prune(dst, y []float64, units *check.Units, level float64) {
	floor := level * floats.Norm(floats.DivTo(dst, y, units.Row), math.Inf(1))
	for i, scaled := range dst {
		if dst[i] = y[i]; math.Abs(scaled) < floor {
			dst[i] = 0
		}
	}
}

// Repair is Prune, followed by the least relative change of y that makes the
// entries of Mᵀy with a wrong sign vanish. It takes up to Bytes, beside sys.
// The problem's operator must have a transpose, and it must fit.
func Repair(ctx context.Context, c *check.Checker, y []float64, g check.Columns, sys linsys.Backend) (radius float64, err error) {
	p, trial := c.Problem, make([]float64, len(y))
	for _, way := range repairs {
		prune(trial, y, c.Units, way.noise)
		vanish := make([]bool, len(y))
		for range projections {
			check.MultiplyTransposed(p, trial, g)
			for j, gj := range g.Product {
				slack := tight * g.Terms[j]
				vanish[j] = g.Terms[j] > 0 && (vanish[j] || gj > -slack && math.IsInf(p.Upper[j], 1) || gj < slack && math.IsInf(p.Lower[j], -1))
			}
			if !slices.Contains(vanish, true) {
				break
			}
			if err := project(ctx, p, trial, g, vanish, way.balance, sys); err != nil {
				return 0, err
			}
			if radius, err := c.Farkas(trial, g); err == nil {
				copy(y, trial)
				return radius, nil
			} else if errors.Is(err, check.ErrMargin) {
				break
			}
		}
	}
	return 0, nil
}

// project multiplies y by 1 + z for the least z that makes the chosen entries of
// Mᵀy vanish. With B = diag(y)·M·diag(1/terms), that is −Bᵀz = Mᵀy/terms and
// balance·z = −B·w (Björck's scaled augmented system).
func project(ctx context.Context, p *task.Problem, y []float64, g check.Columns, vanish []bool, balance float64, sys linsys.Backend) error {
	n := len(y)
	weight, d, rhs, step := make([]float64, n), make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	for j := range n {
		if d[j] = math.Inf(1); vanish[j] {
			weight[j], d[j], rhs[j] = 1/g.Terms[j], damping, g.Product[j]/g.Terms[j]
		}
	}
	var system linsys.Operator = bordered{weighted{p.Op.(linsys.TransposeOperator), y, weight, make([]float64, n)}, balance}
	if p.M != nil {
		system = border(weigh(p.M, y, weight), balance)
	}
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
		if y[i] += y[i] * z; math.Abs(1+z) < vanished || !Allows(p, i, y[i]) {
			y[i] = 0
		}
	}
	return nil
}

// Allows reports whether the bounds allow entry i of a Farkas vector this value.
func Allows(p *task.Problem, i int, y float64) bool {
	return !(y > 0 && !math.IsInf(p.Upper[i], 1) || y < 0 && !math.IsInf(p.Lower[i], -1))
}

// weigh returns diag(row)·m·diag(col) without its zeros.
func weigh(m *sparsemat.Matrix, row, col []float64) *sparsemat.Matrix {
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

// weighted is the same matrix for an M known only by its products.
type weighted struct {
	linsys.TransposeOperator
	row, col, scratch []float64
}

func (w weighted) MulVec(dst, x []float64) {
	w.TransposeOperator.MulVec(dst, floats.MulTo(w.scratch, x, w.col))
	floats.Mul(dst, w.row)
}

func (w weighted) MulVecTrans(dst, x []float64) {
	w.TransposeOperator.MulVecTrans(dst, floats.MulTo(w.scratch, x, w.row))
	floats.Mul(dst, w.col)
}
