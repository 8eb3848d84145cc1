// Package transform restates a problem in a form that suits some methods, and
// maps their points and certificates back.
package transform

import (
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Transform derives one problem from another. As with a method, its constructor
// only takes memory from a workspace.
type Transform interface {
	// Update follows the original, and returns the derived problem, which is the
	// same one each time. After an error the Transform is void.
	Update(ctx context.Context) (*model.Problem, error)
	// Lift maps a vector of the derived problem to the original. The result is scratch.
	Lift(v []float64, kind Vector) []float64
	// Restrict maps a point the other way. A method must copy the result before
	// it offers a point.
	Restrict(x []float64) []float64
}

// Vector says what a vector is, since each kind maps back in its own way.
type Vector int

// The kinds of vector.
const (
	Point      Vector = iota // a value of x
	Direction                // a change of x, up to a positive factor
	Multiplier               // a weight for each row, up to a positive factor
)

// Identity leaves a problem as it is.
type Identity struct{ Problem *model.Problem }

// Update implements Transform.
func (t Identity) Update(context.Context) (*model.Problem, error) { return t.Problem, nil }

// Lift implements Transform.
func (Identity) Lift(v []float64, _ Vector) []float64 { return v }

// Restrict implements Transform.
func (Identity) Restrict(x []float64) []float64 { return x }

// Presolve relaxes, reduces and scales a problem. Most methods work on its result.
type Presolve struct {
	Relaxation *Relaxation
	reduction  *Reduction // nil if no unknown may be removed
	rounds     []*round   // and so are these
	Scaling    *Scaling

	whole, part []float64 // scratch, for the original and for the result
}

// PresolveOptions choose the steps.
type PresolveOptions struct {
	// Bold allows the steps that may be mistaken: huge limits are left out, and the
	// rules for programs forgive a row that nearly holds.
	Bold bool
	// Reduce allows unknowns to be removed.
	Reduce bool
}

// NewPresolve prepares to presolve p.
func NewPresolve(p *model.Problem, w *workspace.Space, options PresolveOptions) *Presolve {
	t := &Presolve{Relaxation: &Relaxation{Problem: *p, original: p, space: w, guess: options.Bold}}
	w.Vectors(p.N(), &t.whole, &t.part)
	source := &t.Relaxation.Problem
	if options.Reduce {
		t.reduction = NewReduction(source, w)
		t.rounds = newRounds(&t.reduction.Problem, w, p, options.Bold)
		source = &t.rounds[len(t.rounds)-1].Problem
	}
	t.Scaling = NewScaling(source, w, p)
	return t
}

// Update implements Transform.
func (t *Presolve) Update(ctx context.Context) (*model.Problem, error) {
	err := t.Relaxation.Update(t.whole, t.part)
	if err == nil && t.reduction != nil {
		err = t.reduction.Update(ctx)
	}
	for _, r := range t.rounds {
		if err == nil {
			err = r.Update(ctx)
		}
	}
	if err == nil {
		err = t.Scaling.Update(ctx)
	}
	return &t.Scaling.Problem, err
}

// Lift implements Transform.
func (t *Presolve) Lift(v []float64, kind Vector) []float64 {
	part := t.part[:len(v)]
	t.Scaling.Lift(part, v, kind)
	if t.reduction == nil {
		return part
	}
	for _, r := range slices.Backward(t.rounds) {
		part = r.Lift(part, kind)
	}
	t.reduction.Lift(t.whole, part, kind)
	return t.whole
}

// Restrict implements Transform.
func (t *Presolve) Restrict(x []float64) []float64 {
	if t.reduction != nil {
		part := t.part[:t.reduction.Problem.N()]
		t.reduction.Restrict(part, x)
		x = part
	}
	for _, r := range t.rounds {
		x = r.Restrict(x)
	}
	part := t.part[:len(x)]
	t.Scaling.Restrict(part, x)
	return part
}

// MayMislead reports whether a method that fails on the presolved problem could
// succeed without the bold steps.
func (t *Presolve) MayMislead() bool {
	return t.Relaxation.Relaxed || slices.ContainsFunc(t.rounds, (*round).isInDoubt)
}

// Conflict returns a Farkas vector of the presolved problem if a rule has come upon
// one, and otherwise nil. It is scratch.
func (t *Presolve) Conflict() []float64 {
	for _, r := range t.rounds {
		if row := r.conflict.row; r.conflict.weight != 0 {
			if r.active {
				row = r.position[row]
			}
			y := t.part[:r.Problem.N()]
			clear(y)
			y[row] = r.conflict.weight
			return y
		}
	}
	return nil
}
