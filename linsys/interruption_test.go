package linsys

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/polltest"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// course is a backend with a system whose solution is known.
type course struct {
	kind    Kind
	m       *sparsemat.Matrix
	d, x, b []float64
	// krylovFirst makes auto begin with Krylov although factors are cheap.
	krylovFirst bool
	// reached tells that the course went the way it was made for.
	reached func(Reporter) bool
}

func (c course) backend(t *testing.T, limit int64) Reporter {
	sys, err := New(c.kind, Options{MemoryLimit: limit, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if c.krylovFirst {
		sys.(*guard).inner.(*autoBackend).dearFactors = 0
	}
	return sys
}

// steps are Analyze, Factor and Solve, which must find the planted x.
func (c course) steps(sys Reporter) []func(context.Context) error {
	return []func(context.Context) error{
		func(ctx context.Context) error { return sys.Analyze(ctx, c.m) },
		func(ctx context.Context) error { return sys.Factor(ctx, c.d) },
		func(ctx context.Context) error {
			got := make([]float64, len(c.x))
			if c.krylovFirst && sys.Stats().Kind == Krylov {
				sys.(*guard).inner.(*autoBackend).struggles = 1
			}
			if err := sys.Solve(ctx, got, c.b, 1e-12); err != nil {
				return err
			}
			if off := floats.Distance(got, c.x, 2) / floats.Norm(c.x, 2); !(off < 1e-6) {
				return fmt.Errorf("x is off by %g", off)
			}
			return nil
		},
	}
}

// follow takes steps until one fails, and returns its number and its error.
func follow(ctx context.Context, steps []func(context.Context) error) (int, error) {
	for k, step := range steps {
		if err := step(ctx); err != nil {
			return k, err
		}
	}
	return len(steps), nil
}

// cycle has a zero diagonal, and so needs pivoting.
func cycle(t *testing.T, n int) *sparsemat.Matrix {
	var rows, cols []int32
	var values []float64
	for i := range int32(n) {
		rows, cols, values = append(rows, i, i), append(cols, (i+1)%int32(n), (i+7)%int32(n)), append(values, 3, 1)
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func courses(t *testing.T) map[string]course {
	mesh := meshMatrix(t, 24, func() [4]float64 { return [4]float64{1, -1, -1, 1} })
	small := meshMatrix(t, 12, func() [4]float64 { return [4]float64{1, -1, -1, 1} })
	windy := meshMatrix(t, 12, func() [4]float64 { return [4]float64{0.01, 3, -3, 0.01} })
	uses := func(kind Kind) func(Reporter) bool {
		return func(sys Reporter) bool { return sys.Stats().Kind == kind }
	}
	climbs := func(sys Reporter) bool { return sys.Stats().Factorizations > 1 }
	all := map[string]course{
		"auto":               {kind: Auto, m: small, reached: uses(LDL)},
		"auto changing":      {kind: Auto, m: small, krylovFirst: true, reached: uses(LDL)},
		"ldl":                {kind: LDL, m: small, reached: uses(LDL)},
		"lu":                 {kind: LU, m: windy, reached: uses(LU)},
		"pivoting":           {kind: Direct, m: cycle(t, 60), reached: func(sys Reporter) bool { return sys.(*guard).inner.(*directBackend).pivoting }},
		"dense":              {kind: Dense, m: windy, reached: uses(Dense)},
		"multigrid":          {kind: Krylov, m: mesh, reached: climbs},
		"incomplete factors": {kind: Krylov, m: windy, reached: climbs},
	}
	for name, c := range all {
		rng := rand.New(rand.NewPCG(1, 1))
		if c.d = make([]float64, c.m.Rows); name != "pivoting" {
			floats.AddConst(1e-3, c.d)
		}
		c.x, c.b = plantedSystem(rng, c.m, c.d, 1)
		all[name] = c
	}
	return all
}

func TestBackendsGoOnAfterCancellationAtEveryPoll(t *testing.T) {
	for name, c := range courses(t) {
		t.Run(name, func(t *testing.T) {
			for poll := int64(1); ; poll++ {
				// The caller may take up again at the step that failed, or at any before it.
				for back := range 3 {
					sys := c.backend(t, 0)
					steps := c.steps(sys)
					failed, err := follow(polltest.EndingAt(poll), steps)
					if err == nil {
						if poll == 1 || !c.reached(sys) {
							t.Errorf("the course ended at poll %d with %+v", poll, sys.Stats())
						}
						return
					}
					if bytes := sys.Bytes(); !errors.Is(err, context.Canceled) || (bytes > 0) != (failed > 0) {
						t.Fatalf("poll %d, step %d: %v, with %d bytes and %+v", poll, failed, err, bytes, sys.Stats())
					}
					resumeAt := max(0, failed-back)
					if failed == 1 && back == 2 {
						resumeAt = 2 // Solve must finish the factorisation
					}
					if _, err := follow(t.Context(), steps[resumeAt:]); err != nil {
						t.Fatalf("cancelled at poll %d in step %d, resumed at step %d: %v", poll, failed, resumeAt, err)
					}
				}
			}
		})
	}
}

func TestBackendsSolveOrRefuseUnderEveryMemoryLimit(t *testing.T) {
	for name, c := range courses(t) {
		t.Run(name, func(t *testing.T) {
			refused, solved := false, false
			for limit := int64(1); limit < 4<<20; limit += 1 + limit/12 {
				sys := c.backend(t, limit)
				steps := c.steps(sys)
				failed, err := follow(t.Context(), steps)
				short, isShort := errors.AsType[*MemoryError](err)
				refused, solved = refused || isShort, err == nil
				if isShort && short.Need <= limit || err != nil && !isShort && !errors.Is(err, ErrInaccurate) || sys.Bytes() > limit {
					t.Fatalf("limit %d, step %d: %v, with %d bytes and %+v", limit, failed, err, sys.Bytes(), sys.Stats())
				}
				if failed == 0 && (sys.Bytes() != 0 || steps[1](t.Context()) == nil || steps[2](t.Context()) == nil) {
					t.Fatalf("limit %d: the backend went on after a refusal", limit)
				}
			}
			if !refused || !solved {
				t.Errorf("refused under some limit: %t; solved under the largest: %t", refused, solved)
			}
		})
	}
}

func TestCallsOutOfTurnAreErrors(t *testing.T) {
	for name, c := range courses(t) {
		ctx, sys := t.Context(), c.backend(t, 0)
		steps, x := c.steps(sys), make([]float64, len(c.x))
		refuses := func(what string, err error) {
			if err == nil {
				t.Errorf("%s allows %s", name, what)
			}
		}
		if sys.Bytes() != 0 || sys.Stats().Factorizations != 0 {
			t.Errorf("%s, when new, has %d bytes and %+v", name, sys.Bytes(), sys.Stats())
		}
		refuses("Factor before Analyze", sys.Factor(ctx, c.d))
		refuses("Solve before Analyze", sys.Solve(ctx, x, c.b, 1e-8))
		if _, err := follow(ctx, append(steps, steps[0])); err != nil {
			t.Fatal(err)
		}
		refuses("Solve with the factors of an earlier analysis", sys.Solve(ctx, x, c.b, 1e-8))
		refuses("a short d", sys.Factor(ctx, c.d[1:]))
		if _, err := follow(ctx, steps[1:]); err != nil {
			t.Fatal(err)
		}
		refuses("a short b", sys.Solve(ctx, x, c.b[1:], 1e-8))
		refuses("a matrix that is not square", sys.Analyze(ctx, &sparsemat.Matrix{Cols: 1, Ptr: []int32{0}}))
		refuses("Factor after a refused Analyze", sys.Factor(ctx, c.d))
	}
}
