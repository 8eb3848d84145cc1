package certify

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/exact"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// marginRounding is the share of its terms that a margin must exceed, so that
	// the rounding of the data cannot be all there is to it.
	marginRounding = 1e-12
	// leakRounding is the most that an entry of Mᵀy may have the wrong sign by, as
	// a share of its own terms: y is then exact for a matrix within 8 ulps of M.
	leakRounding = 0x1p-49
	// leakShare is the same as a share of the margin, both in the user's units and
	// in the natural ones. So a proof rules out a million times the size of the data.
	leakShare = 1e-6
	// roughShare is the share, in natural units, from which a vector is worth mending.
	// A larger one gives proofs sooner, and wastes factorisations where solutions are large.
	roughShare = 1e-3
)

// The ways in which a vector can fail to prove infeasibility.
var (
	errNoTranspose = errors.New("the operator cannot multiply by its transpose")
	errSigns       = errors.New("the Farkas vector is not finite, or has a sign that the bounds forbid")
	errMargin      = errors.New("the margin of the Farkas vector is not positive beyond rounding")
	errLeak        = errors.New("the Farkas vector y gives Mᵀy the wrong sign where x has no bound")
	// errRough is errLeak for a vector that is near enough to be mended.
	errRough = fmt.Errorf("%w", errLeak)
	// ErrInexact is the error of a vector that would be a proof but for small
	// wrong signs, which a small change of it may mend.
	ErrInexact = errors.New("the Farkas vector y gives Mᵀy the wrong sign by more than rounding, so it only shows that solutions are large")
)

// columns holds Mᵀy and the sums of the magnitudes of its terms.
type columns struct {
	product, terms, scratch []float64
	sums                    []exact.Sum
}

// screen refuses y for its signs, or if a plain product shows that it is far from
// a proof, as most vectors are. It overwrites product.
func (c *Checker) screen(y, product []float64) error {
	op, ok := c.Problem.Op.(linsys.TransposeOperator)
	if !ok {
		return errNoTranspose
	}
	for i, yi := range y {
		if !finite(yi) || !allows(c.Problem, i, yi) {
			return errSigns
		}
	}
	op.MulVecTrans(product, y)
	if _, err := c.weigh(y, product, nil); !errors.Is(err, ErrInexact) && !errors.Is(err, errRough) {
		return err
	}
	return nil
}

// farkas returns nil if y proves that the problem has no solution: its signs
// force yᵀs ≥ 0, yet yᵀ(Mx + q) < 0 throughout the bounds. Wrong signs in Mᵀy
// at rounding level limit that to the x with no entry as large as radius.
func (c *Checker) farkas(y []float64, g columns) (radius float64, err error) {
	if err := c.screen(y, g.product); err != nil {
		return 0, err
	}
	multiplyTransposed(c.Problem, y, g)
	return c.weigh(y, g.product, g.terms)
}

func (c *Checker) weigh(y, product, columnTerms []float64) (radius float64, err error) {
	// One rounding of a product is far less than marginRounding of it.
	const productWeight = 1e-3
	p, u := c.Problem, c.Problem.Units()
	var margin exact.Sum
	var terms, leak, leaks, scaledLeak, size float64
	inexact := false
	for j, gj := range product {
		own := 0.0
		if columnTerms != nil {
			own = columnTerms[j]
		}
		if y[j] != 0 {
			margin.AddProduct(-p.Q[j], y[j])
			terms += math.Abs(p.Q[j] * y[j])
			size = max(size, math.Abs(p.Q[j])*u.Row[j])
		}
		bound := p.Lower[j]
		if gj > 0 {
			bound = p.Upper[j]
		}
		if p.M == nil && !finite(p.Upper[j]-p.Lower[j]) {
			leaks += leakRounding * own // for the rounding in the operator
		}
		if gj == 0 {
			continue
		} else if finite(bound) {
			margin.AddProduct(-gj, bound)
			terms += math.Abs(bound) * (math.Abs(gj) + productWeight*own)
			continue
		}
		gj = math.Abs(gj)
		leak, leaks, scaledLeak = max(leak, gj), leaks+gj, max(scaledLeak, gj*u.Col[j])
		inexact = inexact || gj > leakRounding*own
	}
	const allowance = 1 - 1e-3 // for the rounding of the margin and of the leaks
	if radius = math.Inf(1); leaks > 0 {
		radius = min(allowance*margin.Value()/leaks, math.MaxFloat64/2)
	}
	switch {
	case !(margin.Value() > marginRounding*terms):
		return 0, errMargin
	case !(scaledLeak*size <= roughShare*margin.Value()):
		return 0, errLeak
	case !(max(leak, scaledLeak*size) <= leakShare*margin.Value()):
		return radius, errRough
	case inexact:
		return radius, ErrInexact
	}
	return radius, nil
}

// multiplyTransposed fills g for y, exactly but for one rounding if M has
// entries. The operator must have a transpose.
func multiplyTransposed(p *model.Problem, y []float64, g columns) {
	if p.M == nil {
		const probes = 16 // the estimate is then mostly above half of the terms
		op := p.Op.(linsys.TransposeOperator)
		probeTerms(g.terms, y, op.MulVecTrans, probes, g.scratch, g.product)
		op.MulVecTrans(g.product, y)
		return
	}
	sums := g.sums
	clear(sums)
	clear(g.terms)
	for i, yi := range y {
		if yi == 0 {
			continue
		}
		index, value := p.M.Row(i)
		for k, j := range index {
			sums[j].AddProduct(value[k], yi)
			g.terms[j] += math.Abs(value[k] * yi)
		}
	}
	for j, sum := range sums {
		// A sign in doubt is taken to be the one that no bound limits.
		if g.product[j] = sum.Value(); math.IsNaN(sum.Signed()) {
			g.product[j] = math.Copysign(2*sum.Doubt(), p.Upper[j]-math.MaxFloat64)
		}
	}
}
