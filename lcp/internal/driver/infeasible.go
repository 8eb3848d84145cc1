package driver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
)

// negligibleViolation is so small that no Farkas vector that is more than rounding survives it.
const negligibleViolation = 1e-13

var errNoProof = fmt.Errorf("%w: none was found", method.ErrStalled)

// proofSearch looks for a Farkas vector by running the interior point on a
// problem in (x, y), until y is a proof, or x shows that there can be none.
type proofSearch struct {
	outer     *host
	violation *transform.Violation
	feasible  bool
}

func newProofSearch(h *host) method.Method {
	s := &proofSearch{outer: h, violation: transform.NewViolation(h.problem, h.space)}
	const interiorVectors = 2 * 18 // with the finish, for twice the unknowns
	h.space.Expect(func() int64 { return budget.Floats(interiorVectors, h.problem.N()) })
	return s
}

// Run implements method.Method.
func (s *proofSearch) Run(ctx context.Context, _ []float64) error {
	err := s.minimise(ctx, transform.Absolute)
	if errors.Is(err, method.ErrStalled) && !s.feasible {
		err = s.minimise(ctx, transform.Squared)
	}
	if s.feasible {
		return errNoProof
	}
	return err
}

func (s *proofSearch) minimise(ctx context.Context, norm transform.Norm) error {
	s.violation.State(norm)
	j := s.outer.job
	f := &form{job: j, problem: &s.violation.Problem, offer: s.judge, backendSpace: workspace.New(j.account)}
	inner := &slot{host: host{form: f, space: workspace.New(j.account)}}
	defer inner.space.Release()
	defer f.dropWork()
	defer inner.charge()
	inner.Method = mehrotra.New(f.problem, &inner.host, mehrotra.Options{OfferAll: true})
	if err := inner.space.Err(); err != nil {
		return err
	}
	j.limitMethod(interiorIterations(0))
	return inner.Run(ctx, nil)
}

func (s *proofSearch) judge(v []float64) float64 {
	violation, residual := s.violation.Measure(v)
	if s.feasible = s.feasible || violation <= negligibleViolation; s.feasible || s.outer.proves(v[len(v)/2:]) {
		return 0
	}
	// Only a proof ends the search, so its excess is counted from rounding level.
	return 1 + min(residual/negligibleViolation, math.MaxFloat64)
}
