package lcp_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// This file judges claims by their definitions, in exact arithmetic, with none
// of the product's checks.

// allBits holds any sum of products of three float64 values without rounding.
const allBits = 6600

func exactly(v float64) *big.Float { return new(big.Float).SetPrec(allBits).SetFloat64(v) }

func times(a, b *big.Float) *big.Float { return exactly(0).Mul(a, b) }

func rounded(v *big.Float) float64 {
	f, _ := v.Float64()
	return f
}

// entriesOf returns M, by its columns if it is an operator.
func entriesOf(p lcp.Problem) (*sparsemat.Matrix, error) {
	if p.M != nil {
		return sparsemat.From(p.M)
	}
	n := len(p.Q)
	var rows, cols []int32
	var values []float64
	unit, column := make([]float64, n), make([]float64, n)
	for j := range n {
		unit[j] = 1
		p.Operator.MulVec(column, unit)
		unit[j] = 0
		for i, v := range column {
			if v != 0 {
				rows, cols, values = append(rows, int32(i)), append(cols, int32(j)), append(values, v)
			}
		}
	}
	return sparsemat.FromTriplets(n, n, rows, cols, values)
}

// exactProduct returns M·v and |M|·|v|.
func exactProduct(m *sparsemat.Matrix, v []*big.Float) (product, terms []*big.Float) {
	for i := range m.Rows {
		sum, size := exactly(0), exactly(0)
		index, value := m.Row(i)
		for k, j := range index {
			if v[j].Sign() != 0 {
				term := times(exactly(value[k]), v[j])
				sum.Add(sum, term)
				size.Add(size, term.Abs(term))
			}
		}
		product, terms = append(product, sum), append(terms, size)
	}
	return product, terms
}

func exactVector(v, rest []float64) (sum []*big.Float) {
	for i, vi := range v {
		if sum = append(sum, exactly(vi)); rest != nil {
			sum[i].Add(sum[i], exactly(rest[i]))
		}
	}
	return sum
}

func bounds(p lcp.Problem, i int) (lower, upper float64) {
	if upper = inf; p.Upper != nil {
		upper = p.Upper[i]
	}
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	return lower, upper
}

// truth returns an error if a result's claim is false at the default tolerance.
func truth(p lcp.Problem, result *lcp.Result) error {
	m, err := entriesOf(p)
	if err == nil && result.Witness != nil {
		err = witnessHolds(m, result)
	}
	switch {
	case err != nil:
		return err
	case result.Status == lcp.Solved:
		return solves(p, m, result)
	case result.Status == lcp.Infeasible:
		return rulesOut(p, m.Transpose(), result)
	case result.X != nil && !(result.Residual > lcp.DefaultTolerance):
		return fmt.Errorf("%s with a residual of %g", result.Status, result.Residual)
	}
	return nil
}

func solves(p lcp.Problem, m *sparsemat.Matrix, result *lcp.Result) error {
	x := exactVector(result.X, result.Correction)
	s, terms := exactProduct(m, x)
	var binding []int
	largestQ := 0.0
	for i, q := range p.Q {
		lower, upper := bounds(p, i)
		above, below := x[i].Cmp(exactly(lower)), x[i].Cmp(exactly(upper))
		if above < 0 || below > 0 {
			return fmt.Errorf("x[%d] is out of bounds", i)
		}
		if sign := s[i].Add(s[i], exactly(q)).Sign(); (above != 0 || sign <= 0) && (below != 0 || sign >= 0) {
			binding, largestQ = append(binding, i), max(largestQ, math.Abs(q))
		}
	}
	for _, i := range binding {
		if miss := math.Abs(rounded(s[i])); miss > lcp.DefaultTolerance*(1+min(largestQ, math.Abs(p.Q[i])+rounded(terms[i]))) {
			return fmt.Errorf("row %d misses by %g", i, miss)
		}
	}
	return nil
}

// rulesOut checks that yᵀ(Mx + q) < 0 for every x within the bounds and the
// radius, and that only rounding keeps the radius finite.
func rulesOut(p lcp.Problem, transpose *sparsemat.Matrix, result *lcp.Result) error {
	const ulps = 0x1p-48
	y := exactVector(result.Farkas, nil)
	g, terms := exactProduct(transpose, y)
	most := exactly(0)
	for j, q := range p.Q {
		lower, upper := bounds(p, j)
		if y[j].Sign() > 0 && upper < inf || y[j].Sign() < 0 && lower > -inf {
			return fmt.Errorf("y[%d] has a forbidden sign", j)
		}
		if most.Add(most, times(exactly(q), y[j])); g[j].Sign() == 0 {
			continue
		}
		x := lower
		if g[j].Sign() > 0 {
			x = upper
		}
		if math.IsInf(x, 0) {
			if x = math.Copysign(result.FarkasRadius, x); math.IsInf(x, 0) || math.Abs(rounded(g[j])) > ulps*rounded(terms[j]) {
				return fmt.Errorf("entry %d of Mᵀy is %g, with a radius of %g", j, rounded(g[j]), result.FarkasRadius)
			}
		}
		most.Add(most, times(g[j], exactly(x)))
	}
	if most.Sign() >= 0 || !(result.FarkasRadius > 0) {
		return fmt.Errorf("yᵀs can reach %g within the radius %g", rounded(most), result.FarkasRadius)
	}
	return nil
}

func witnessHolds(m *sparsemat.Matrix, result *lcp.Result) error {
	v := exactVector(result.Witness, nil)
	products, _ := exactProduct(m, v)
	positive, sum, reversed := exactly(0), exactly(0), slices.ContainsFunc(result.Witness, func(v float64) bool { return v != 0 })
	for i := range v {
		product := times(v[i], products[i])
		if sum.Add(sum, product); product.Sign() > 0 {
			positive.Add(positive, product)
		}
		reversed = reversed && (v[i].Sign() == 0 || product.Sign() < 0)
	}
	if !map[lcp.Status]bool{
		lcp.NotP0:         reversed,
		lcp.NotSufficient: positive.Sign() == 0 && sum.Sign() < 0,
		lcp.KappaExceeded: exactly(0).Add(sum, times(exactly(4*result.KappaMax), positive)).Sign() < 0,
	}[result.WitnessClaim] {
		return errors.New("the witness does not prove " + string(result.WitnessClaim))
	}
	return nil
}
