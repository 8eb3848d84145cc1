// Package witness finds and confirms vectors that prove a matrix to be outside
// a class. Every claim is about the products p[i] = v[i]·(M·v)[i], and holds in
// exact arithmetic on the stored float64 values.
package witness

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Claim is what a witness proves about M.
type Claim string

// The claims, strongest first: each implies those after it.
const (
	NotP0         Claim = "not_p0"         // p[i] < 0 wherever v[i] ≠ 0
	NotSufficient Claim = "not_sufficient" // no p[i] is positive, and one is negative
	KappaExceeded Claim = "kappa_exceeded" // -Σp > 4·kappaMax·Σ max(p, 0)
)

// Confirm returns nil if v proves claim about m, and otherwise the reason why
// it does not. Only KappaExceeded uses kappaMax; with a kappaMax of 0 it says
// that vᵀ·M·v < 0, so that M is not monotone. The entries of m must be finite.
func Confirm(m *sparsemat.Matrix, v []float64, claim Claim, kappaMax float64) error {
	switch {
	case m.Rows != m.Cols || len(v) != m.Rows:
		return fmt.Errorf("the witness has %d entries, and M is %d×%d", len(v), m.Rows, m.Cols)
	case !isFinite(v):
		return errors.New("the witness is not finite")
	case !slices.ContainsFunc(v, func(vi float64) bool { return vi != 0 }):
		return errors.New("the witness is zero")
	}
	p := newProducts(m, v)
	switch claim {
	case NotP0, NotSufficient:
		return confirmSigns(p, claim)
	case KappaExceeded:
		return confirmKappa(p, kappaMax)
	}
	return fmt.Errorf("a witness cannot prove %q", claim)
}

func confirmSigns(p *products, claim Claim) error {
	anyNegative := false
	for i := range p.v {
		sign := p.sign(i)
		if p.spoils(i, sign, claim) {
			what := "positive"
			if sign == 0 {
				what = "zero, and v is not"
			}
			return fmt.Errorf("in row %d, counted from 1, v·(Mv) is %s", i+1, what)
		}
		anyNegative = anyNegative || sign < 0
	}
	if !anyNegative {
		return errors.New("no entry of v·(Mv) is negative")
	}
	return nil
}

func confirmKappa(p *products, kappaMax float64) error {
	if !(kappaMax >= 0 && kappaMax <= math.MaxFloat64) {
		return fmt.Errorf("the bound on κ is %v; it must be finite and not negative", kappaMax)
	}
	// κ falls as any product rises, so bounds on the products settle all but close calls.
	if p.sums(above).exceeds(kappaMax) {
		return nil
	}
	sums := p.sums(below)
	if sums.exceeds(kappaMax) {
		if sums = p.sums(exactly); sums.exceeds(kappaMax) {
			return nil
		}
	}
	return fmt.Errorf("κ(v) is about %.6g, which does not exceed %g", sums.kappa(), kappaMax)
}

func isFinite(v []float64) bool {
	return !slices.ContainsFunc(v, func(vi float64) bool { return !(math.Abs(vi) <= math.MaxFloat64) })
}
