package witness

import (
	"math"
	"math/big"

	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// epsilon is twice the unit roundoff. Bounds that use it for each operation
	// have room for their own rounding too.
	epsilon = 0x1p-52
	// tiny is far more than a product loses to underflow, and is itself normal,
	// since subnormal operands are slow.
	tiny = 0x1p-1022
)

// rowDot returns (M·v)[i] and a bound on its error. After an overflow the
// bound is +Inf or NaN, so |dot| > radius never holds by mistake.
func rowDot(m *sparsemat.Matrix, v []float64, i int) (dot, radius float64) {
	dot, terms := vector.RowDot(m, v, i)
	return dot, float64(m.Ptr[i+1]-m.Ptr[i]+2) * (epsilon*terms + tiny)
}

// products evaluates p[i] = v[i]·(M·v)[i], exactly where floating point leaves
// the sign in doubt.
type products struct {
	m *sparsemat.Matrix
	v []float64

	dot, spare, term *big.Float
	left, right      big.Float
}

func newProducts(m *sparsemat.Matrix, v []float64) *products {
	return &products{m: m, v: v, dot: newExact(), spare: newExact(), term: newExact()}
}

// newExact returns a number that never rounds. It stores only the bits in use.
func newExact() *big.Float { return new(big.Float).SetPrec(big.MaxPrec) }

// times returns a·b exactly. The result lasts until the next call.
func (p *products) times(a, b float64) *big.Float {
	return p.term.Mul(p.left.SetFloat64(a), p.right.SetFloat64(b))
}

// exact returns p[i]. The result lasts until the next call.
func (p *products) exact(i int) *big.Float {
	p.dot.SetInt64(0)
	index, value := p.m.Row(i)
	for k, j := range index {
		if p.v[j] != 0 {
			// A sum that aliases its operand would allocate.
			p.dot, p.spare = p.spare.Add(p.dot, p.times(value[k], p.v[j])), p.dot
		}
	}
	return p.term.Mul(p.dot, p.left.SetFloat64(p.v[i]))
}

// sign returns the sign of p[i].
func (p *products) sign(i int) int {
	if p.v[i] == 0 {
		return 0
	}
	dot, radius := rowDot(p.m, p.v, i)
	switch {
	case !(math.Abs(dot) > radius):
		return p.exact(i).Sign()
	case (dot > 0) == (p.v[i] > 0):
		return 1
	}
	return -1
}

// spoils reports whether row i, whose product has the given sign, keeps v from
// proving NotP0 or NotSufficient.
func (p *products) spoils(i, sign int, claim Claim) bool {
	return sign > 0 || sign == 0 && claim == NotP0 && p.v[i] != 0
}

// side says from where a product may be bounded instead of computed.
type side int

const (
	below side = iota - 1
	exactly
	above
)

// bound returns p[i], or a bound on it of the same sign.
func (p *products) bound(i int, from side) *big.Float {
	dot, radius := rowDot(p.m, p.v, i)
	edge := dot + float64(from)*math.Copysign(radius, p.v[i])
	if from == exactly || !(math.Abs(dot) > radius) || math.IsInf(edge, 0) {
		return p.exact(i)
	}
	return p.times(p.v[i], edge)
}

// sums are Σp and Σ max(p, 0).
type sums struct{ all, positive *big.Float }

func (p *products) sums(from side) sums {
	negative, positive := newExact(), newExact()
	for i, vi := range p.v {
		if vi == 0 {
			continue
		}
		if product := p.bound(i, from); product.Sign() > 0 {
			positive, p.spare = p.spare.Add(positive, product), positive
		} else {
			negative, p.spare = p.spare.Add(negative, product), negative
		}
	}
	return sums{all: negative.Add(negative, positive), positive: positive}
}

// exceeds reports whether κ > limit, or κ does not exist.
func (s sums) exceeds(limit float64) bool {
	weighted := newExact().Mul(s.positive, big.NewFloat(limit))
	weighted.Mul(weighted, big.NewFloat(4))
	return weighted.Add(weighted, s.all).Sign() < 0
}

// kappa returns κ, rounded down, or 0 if it is negative or does not exist.
func (s sums) kappa() float64 {
	if s.all.Sign() >= 0 || s.positive.Sign() == 0 {
		return 0
	}
	const mantissaBits = 53
	ratio, _ := new(big.Float).SetPrec(mantissaBits).SetMode(big.ToZero).Quo(s.all, s.positive).Float64()
	return min(-ratio, math.MaxFloat64) / 4
}
