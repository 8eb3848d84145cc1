package darvay

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// ErrInvalid is wrapped by every error about parameters, bounds or a start that
// the method cannot take.
var ErrInvalid = errors.New("method darvay")

// mostParts bounds the grid of a line search, and so its time.
const mostParts = 1_000_000

// Params are the parameters of the method. A zero field means the paper's value.
// The paper's bound κ̃ belongs to the witness.Watcher.
type Params struct {
	Rho         float64   // the share of each step that is taken
	Sigma       float64   // the corrector's centring
	Epsilon     float64   // the accuracy of the paper's stop test
	Gamma       float64   // the width of the neighbourhood
	Beta        int       // the parts in the corrector's line search
	BetaMax     int       // Beta doubles while it stays below this
	StartSlack  []float64 // the first s
	NoSafeguard bool      // a failed line search ends the run
}

func (p Params) withDefaults() Params {
	p.Rho = cmp.Or(p.Rho, 0.95)
	p.Sigma = cmp.Or(p.Sigma, 0.1)
	p.Epsilon = cmp.Or(p.Epsilon, 1e-5)
	p.Gamma = cmp.Or(p.Gamma, 0.9)
	p.Beta = cmp.Or(p.Beta, 100)
	p.BetaMax = cmp.Or(p.BetaMax, max(p.Beta, 1000))
	return p
}

// Check returns an error that wraps ErrInvalid if the method cannot run on the
// problem with these parameters, from this start, which may be nil.
func (p Params) Check(problem *model.Problem, start []float64) error {
	p = p.withDefaults()
	for _, share := range [...]struct {
		name  string
		value float64
	}{{"rho", p.Rho}, {"sigma", p.Sigma}, {"gamma", p.Gamma}} {
		if !(share.value > 0 && share.value < 1) {
			return fmt.Errorf("%w needs %s strictly between 0 and 1, not %v", ErrInvalid, share.name, share.value)
		}
	}
	switch {
	case !isPositive(p.Epsilon):
		return fmt.Errorf("%w needs a positive, finite epsilon, not %v", ErrInvalid, p.Epsilon)
	case p.Beta < 1 || p.BetaMax < p.Beta || p.BetaMax > mostParts:
		return fmt.Errorf("%w needs 1 ≤ beta ≤ beta-max ≤ %d, not %d and %d", ErrInvalid, mostParts, p.Beta, p.BetaMax)
	case !problem.IsStandard():
		return fmt.Errorf("%w takes only the bounds 0 ≤ x < ∞; for others, use the method auto or mehrotra", ErrInvalid)
	}
	return cmp.Or(checkStart("x", start, problem.N()), checkStart("s", p.StartSlack, problem.N()))
}

func checkStart(name string, v []float64, n int) error {
	if v != nil && len(v) != n {
		return fmt.Errorf("%w needs a starting %s of %d entries, not %d", ErrInvalid, name, n, len(v))
	}
	for i, vi := range v {
		if !isPositive(vi) {
			return fmt.Errorf("%w needs a positive, finite starting %s, but entry %d, counted from 1, is %v", ErrInvalid, name, i+1, vi)
		}
	}
	return nil
}

func isPositive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }
