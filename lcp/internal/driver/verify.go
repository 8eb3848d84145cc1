package driver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/certify"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// nearMiss is the factor by which a point may miss the tests of the whole
	// problem, and still be borne out by any solution that it refines to.
	nearMiss = 100
	// nearby is the share of its size, in tolerances, within which that solution must lie otherwise.
	nearby = 1e4
)

// VerifySolution returns nil if a point passes, or falls just short and is borne out.
func (d *Driver) VerifySolution(ctx context.Context, given model.Point) error {
	if err := d.begin(nil); err != nil {
		return err
	}
	r, s := d.referee, make([]float64, d.problem.N())
	// Measure moves unknowns onto their bounds.
	pt := model.Point{X: slices.Clone(given.X), Correction: slices.Clone(given.Correction)}
	e := r.Measure(pt, s, r.Tolerance)
	if e.Local <= r.Tolerance {
		return nil
	} else if e.Local == certify.Invalid {
		return errors.New("x is not finite, or not within its bounds")
	}
	missed := fmt.Errorf("the residual of x is %.3g, above the tolerance %.3g", r.Residual(e), r.Tolerance)
	whole := r.Undivided()
	rough := whole.Measure(given, s, 0)
	if e.Relative > r.Tolerance && !whole.IsWithinTerms(given, given.X, r.Tolerance) {
		return missed
	}
	switch err := d.correct(ctx, pt); {
	case err != nil:
		return err
	case r.Accepted:
		isNear := floats.Distance(given.X, r.Best.X, math.Inf(1)) <= nearby*r.Tolerance*floats.Norm(r.Best.X, math.Inf(1))
		if whole.IsWithinTerms(given, r.Best.X, nearMiss*r.Tolerance) && (isNear || max(rough.UnitFree, rough.Gap) <= nearMiss*r.Tolerance) {
			return nil
		}
	case r.Farkas != nil:
		return fmt.Errorf("%w, and a Farkas vector proves that there is no solution", missed)
	case min(e.Fallback, rough.Fallback/nearMiss) <= r.Tolerance, e.Relative <= r.Tolerance && r.IsPMatrix(ctx):
		return nil
	}
	return missed
}

// VerifyProof returns nil if y rules out the solutions below radius, or nearly
// does and is borne out.
func (d *Driver) VerifyProof(ctx context.Context, y []float64, radius float64) error {
	r, err := d.referee, d.begin(nil)
	if err == nil {
		err = r.Prove(ctx, slices.Clone(y))
	}
	// Where mending a rough proof fails, the search may still find a sharp one.
	if d.lastTier = proving; errors.Is(err, certify.ErrInexact) && d.walk(ctx, nil).kind == settled && !r.Accepted {
		err = nil
	}
	if err == nil && !(radius <= r.Radius) {
		return fmt.Errorf("the Farkas vector rules out solutions below %.3g, and not below %.3g as stated", r.Radius, radius)
	}
	return err
}

// Judge checks a point that was found elsewhere, and refines it if only rounding keeps it from passing.
func (d *Driver) Judge(ctx context.Context, x []float64) Report {
	err := d.begin(nil)
	if err == nil {
		d.referee.Offer(x)
		err = d.refine(ctx)
	}
	return Report{Err: err}
}

// Passes reports whether a point is a solution as it stands.
func (d *Driver) Passes(x []float64) bool {
	if d.begin(nil) == nil {
		d.referee.Offer(x)
	}
	return d.referee.Accepted
}

// IsUnique reports whether it can be proved that the problem has just one solution.
func (d *Driver) IsUnique(ctx context.Context) bool { return d.referee.IsPMatrix(ctx) }

// Prove returns a copy of a Farkas vector, mended if need be, or the reason why it is none.
func (d *Driver) Prove(ctx context.Context, y []float64) ([]float64, error) {
	err := d.begin(nil)
	if err == nil {
		err = d.referee.Prove(ctx, slices.Clone(y))
	}
	return d.referee.Farkas, err
}
