package class

import (
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

// eachOffDiagonal visits the nonzero entries off the diagonal.
func (e *examination) eachOffDiagonal(visit func(i, j int, value float64)) {
	for i := 0; i < e.m.Rows && e.ctx.Err() == nil; i++ {
		index, value := e.m.Row(i)
		for k, j := range index {
			if int(j) != i && value[k] != 0 {
				visit(i, int(j), value[k])
			}
		}
	}
}

// mirror returns M[j,i], given the value of M[i,j].
func (e *examination) mirror(i, j int, value float64) float64 {
	if e.symmetric {
		return value
	}
	return e.m.At(j, i)
}

// readSigns draws the conclusions that single entries allow. Like all reasons,
// its own count rows from 1, as files do.
func (e *examination) readSigns() {
	e.eachOffDiagonal(func(i, j int, value float64) {
		if value > 0 && e.Z.Verdict == Unknown {
			e.Z.settle(No, fmt.Sprintf("entry (%d, %d) is positive", i+1, j+1))
		}
	})
	e.Z.settle(Yes, "no entry off the diagonal is positive")
	for i, d := range e.diagonal {
		if d <= 0 && e.P.Verdict == Unknown {
			e.P.settle(No, fmt.Sprintf("diagonal entry %d is not positive", i+1))
		}
		if d < 0 {
			v := make([]float64, e.m.Rows)
			v[i] = 1
			e.accuse(v, witness.NotP0, fmt.Sprintf("diagonal entry %d is negative", i+1))
			return
		}
	}
}

// pair is the principal submatrix [a b; c d] in the rows i and j, with c ≠ 0.
type pair struct {
	i, j       int
	a, b, c, d float64
}

func (p pair) rows() string { return fmt.Sprintf("rows %d and %d", min(p.i, p.j)+1, max(p.i, p.j)+1) }

// worstPair is the pair that breaks a rule by the widest margin, and so is the
// likeliest to survive an exact check.
type worstPair struct {
	pair
	ratio float64
}

// offer considers a pair that breaks the rule cross ≤ √(a·d).
func (w *worstPair) offer(p pair, cross float64) {
	if ratio := cross / (math.Sqrt(p.a) * math.Sqrt(p.d)); ratio > 1 && ratio > w.ratio {
		*w = worstPair{p, ratio}
	}
}

// readPairs looks for evidence in the 2×2 principal submatrices.
func (e *examination) readPairs() {
	if e.P0.Verdict == No {
		return
	}
	var minor, form worstPair
	var hollowRow, hollowColumn pair
	e.eachOffDiagonal(func(j, i int, c float64) {
		p := pair{i, j, e.diagonal[i], e.mirror(j, i, c), c, e.diagonal[j]}
		form.offer(p, math.Abs(p.b/2+p.c/2))
		switch {
		case p.b != 0 && (p.b > 0) == (p.c > 0):
			minor.offer(p, math.Sqrt(math.Abs(p.b))*math.Sqrt(math.Abs(p.c)))
		case p.b == 0 && p.a == 0:
			hollowRow = p
		case p.b == 0 && p.d == 0:
			hollowColumn = p
		}
	})
	if p := minor.pair; p.c != 0 {
		e.accuse(e.vectorOn(p, p.b, p.c), witness.NotP0, "the principal minor in "+p.rows()+" is negative")
	}
	if p := hollowRow; p.c != 0 {
		e.accuse(e.vectorOn(p, p.c, p.c), witness.NotSufficient, "the submatrix in "+p.rows()+" is not column sufficient")
	}
	if p := hollowColumn; p.c != 0 {
		// The witness is one for Mᵀ, so the signs alone are the proof.
		e.Sufficient.settle(No, "the submatrix in "+p.rows()+" is not row sufficient")
	}
	if p := form.pair; p.c != 0 {
		cross := p.b/2 + p.c/2
		e.denyMonotone(e.vectorOn(p, cross, cross), "vᵀMv < 0 for a vector v in "+p.rows())
	}
}

// vectorOn returns a vector in the rows of p on which [a b; c d] has two negative
// products, given that b·c > a·d. It is (1, ∓t) with a/|b| < t < |c|/d.
func (e *examination) vectorOn(p pair, b, c float64) []float64 {
	low, high := p.a/math.Abs(b), math.Abs(c)/math.Abs(p.d)
	t := math.Sqrt(low) * math.Sqrt(high)
	switch {
	case p.a == 0:
		t = min(1, high/2)
	case p.d == 0:
		t = 2 * low
	}
	v := make([]float64, e.m.Rows)
	v[p.i], v[p.j] = 1, math.Copysign(t, -c)
	return v
}
