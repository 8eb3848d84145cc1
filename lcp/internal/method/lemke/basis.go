package lemke

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/lemke/lu"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// singularTolerance is the loss to cancellation at which a column is all rounding error.
	singularTolerance = 1e-14
	// refinements is enough for iterative refinement to converge, if it will.
	refinements = 3
	// expectedFill is the entries of the factors beside those of M, for a prediction.
	expectedFill = 2
)

var (
	errSingular   = errors.New("a singular basis")
	errMatrixFree = fmt.Errorf("%w: pivoting needs the entries of M", method.ErrStalled)
	minusOne      = []float64{-1}
)

// variable numbers the columns of [M −I d]: x from 0, s from n, and t at 2n.
type variable int32

// basis is a solution of M·x − s + t·d = −q in which n basic variables follow
// from the others, with the factors of their columns.
type basis struct {
	p    *model.Problem
	n, t variable

	value, lower, upper []float64 // by variable
	x, s                []float64 // parts of value
	cover               []float64 // d
	basic               []variable
	rate                []float64 // how each basic variable changes as another enters
	near                []stop    // scratch for the ratio test

	columns  *sparsemat.Matrix // Mᵀ
	identity []int32
	rhs      []float64
	factors  *lu.Factors
}

func newBasis(p *model.Problem, w *workspace.Space) basis {
	n := p.N()
	b := basis{
		p: p, n: variable(n), t: variable(2 * n), factors: lu.New(n, w),
		basic: workspace.Make[variable](w, n), identity: workspace.Make[int32](w, n), near: workspace.Make[stop](w, n+1),
	}
	w.Vectors(2*n+1, &b.value, &b.lower, &b.upper)
	w.Vectors(n, &b.cover, &b.rate, &b.rhs)
	if p.M != nil {
		w.Book(p.M.Bytes()) // for its transpose
		lu.Expect(w, expectedFill*(p.M.NNZ()+n))
	}
	return b
}

// prepare reads the problem afresh.
func (b *basis) prepare() error {
	p := b.p
	if p.M == nil {
		return errMatrixFree
	}
	b.columns, b.x, b.s = p.M.Transpose(), b.value[:b.n], b.value[b.n:b.t]
	for i := range b.identity {
		b.identity[i] = int32(i)
	}
	copy(b.lower, p.Lower)
	copy(b.upper, p.Upper)
	b.lower[b.t], b.upper[b.t] = 0, math.Inf(1)
	clear(b.value)
	return nil
}

// pivotWork is the cost of a pivot: some passes over the unknowns and the
// factors, and a share of the next factorisation.
func (b *basis) pivotWork() float64 {
	const vectorPasses, factorPasses = 15, 2
	return vectorPasses*float64(b.n) + factorPasses*float64(b.factors.Size())
}

// complement returns s_i for x_i, and x_i for s_i.
func (b *basis) complement(v variable) variable {
	if v < b.n {
		return v + b.n
	}
	return v - b.n
}

func (b *basis) column(v variable) (index []int32, value []float64) {
	switch {
	case v < b.n:
		return b.columns.Row(int(v))
	case v < b.t:
		return b.identity[v-b.n:][:1], minusOne
	}
	return b.identity, b.cover
}

// Column implements lu.Matrix.
func (b *basis) Column(j int) (index []int32, value []float64) { return b.column(b.basic[j]) }

func (b *basis) refactor(ctx context.Context) error {
	dependent, err := b.factors.Factor(ctx, b, singularTolerance)
	if err == nil && len(dependent) > 0 {
		return errSingular
	}
	return err
}

// residual sets dst = s − M·x − q − t·d.
func (b *basis) residual(dst []float64) {
	b.p.Slack(dst, b.x)
	floats.SubTo(dst, b.s, dst)
	if t := b.value[b.t]; t != 0 {
		floats.AddScaled(dst, -t, b.cover)
	}
}

// correct moves the basic variables so that the equations hold, by one step of
// iterative refinement.
func (b *basis) correct() {
	b.residual(b.rhs)
	b.factors.Solve(b.rate, b.rhs)
	for j, v := range b.basic {
		b.value[v] += b.rate[j]
	}
}

// offer proposes x as it is and after each refinement, and returns the least excess.
func (b *basis) offer(ctx context.Context, host method.Host) (float64, error) {
	if b.factors.Updates() > 0 {
		if err := b.refactor(ctx); errors.Is(err, errSingular) {
			return host.Offer(b.x), nil
		} else if err != nil {
			return 0, err
		}
	}
	excess := math.Inf(1)
	for i := 0; i < refinements && excess > 1; i++ {
		b.correct()
		excess = host.Offer(b.x)
	}
	return excess, nil
}

// move is a variable that changes, with the sign of its change.
type move struct {
	variable variable
	sign     float64
}

// aim sets the rates of the basic variables for an entering one.
func (b *basis) aim(entering move) {
	clear(b.rhs)
	index, value := b.column(entering.variable)
	for k, i := range index {
		b.rhs[i] = value[k]
	}
	b.factors.Solve(b.rate, b.rhs)
	floats.Scale(-entering.sign, b.rate)
}

// shift adds length times the current rates to a vector indexed by variable.
func (b *basis) shift(vector []float64, entering move, length float64) {
	for j, rate := range b.rate {
		if rate != 0 {
			vector[b.basic[j]] += length * rate
		}
	}
	vector[entering.variable] += length * entering.sign
}

// exchange makes the variable last aimed at basic, in position j.
func (b *basis) exchange(ctx context.Context, entering move, j int) error {
	b.basic[j] = entering.variable
	ok, err := b.factors.Replace(j, -entering.sign*b.rate[j])
	if err != nil || ok {
		return err
	}
	return b.refactor(ctx)
}

// bound returns the bound towards which a variable moves.
func (b *basis) bound(m move) float64 {
	if m.sign < 0 {
		return b.lower[m.variable]
	}
	return b.upper[m.variable]
}

// room returns how far a variable is from the bound towards which it moves.
func (b *basis) room(m move) float64 { return (b.bound(m) - b.value[m.variable]) * m.sign }
