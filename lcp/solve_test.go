package lcp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/hardcases"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func TestEveryMethodAndBackendFindsPlantedSolutions(t *testing.T) {
	for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton, lcp.Lemke} {
		for _, kind := range []linsys.Kind{linsys.Auto, linsys.Direct, linsys.LDL, linsys.LU, linsys.Dense, linsys.Krylov} {
			t.Run(fmt.Sprint(method, "/", kind), func(t *testing.T) {
				for seed := range uint64(16) {
					random := rand.New(rand.NewPCG(seed, 1))
					p, x := plant(t, random, definite(random, 1+random.IntN(60), kind == linsys.LDL || seed%2 == 0))
					result := expect(t, lcp.Solved, p, lcp.Settings{Method: method, Linsys: kind, NoPresolve: seed%4 < 2})
					requireNear(t, result.X, x, 1e-5)
				}
			})
		}
	}
}

// productOnly hides all of a matrix but its products.
type productOnly struct{ linsys.TransposeOperator }

func TestMatrixFreeProblems(t *testing.T) {
	for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton} {
		for seed := range uint64(8) {
			random := rand.New(rand.NewPCG(seed, 2))
			p, x := plant(t, random, definite(random, 40, seed%2 == 0))
			p.M, p.Operator = nil, productOnly{matrixOf(t, p.M)}
			requireNear(t, expect(t, lcp.Solved, p, lcp.Settings{Method: method}).X, x, 1e-5)
		}
	}
	p := familyProblem(t, gen.Infeasible, 30)
	p.M, p.Operator = nil, productOnly{matrixOf(t, p.M)}
	expect(t, lcp.Infeasible, p, lcp.Settings{})
}

func TestAutoSettlesEveryFamily(t *testing.T) {
	for family, size := range map[gen.Family]int{
		gen.Csizmadia: 200, gen.CsizmadiaAlternating: 40, gen.Sufficient: 2000, gen.SufficientUnscalable: 2000,
		gen.SufficientDense: 100, gen.Obstacle2D: 60, gen.Obstacle3D: 12, gen.Convection2D: 60,
		gen.AmericanOption: 500, gen.Contact3D: 6, gen.QPGrid: 15, gen.Expander: 2000, gen.Bimatrix: 50,
	} {
		t.Run(string(family), func(t *testing.T) { expect(t, lcp.Solved, familyProblem(t, family, size), lcp.Settings{}) })
	}
}

func TestAutoSolvesHardKindsInAnyOrderAndScaling(t *testing.T) {
	for name, kind := range map[string]hardcases.Kind{
		"circuit": hardcases.Circuit, "friction": hardcases.Friction, "relay": hardcases.Relay,
		"traffic": hardcases.Traffic, "game": hardcases.Game, "singular": hardcases.Singular,
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(4) {
				p := hardcases.Disguise(rand.New(rand.NewPCG(seed, 3)), hardcases.Draw(kind, seed, 80), 1)
				expect(t, lcp.Solved, publish(p), lcp.Settings{})
			}
		})
	}
}

func TestAnswersDoNotDependOnUnits(t *testing.T) {
	random := rand.New(rand.NewPCG(0, 4))
	boxed, _ := plant(t, random, definite(random, 50, false))
	for _, p := range []lcp.Problem{boxed, familyProblem(t, gen.Obstacle2D, 20), familyProblem(t, gen.Expander, 100)} {
		want := expect(t, lcp.Solved, p, lcp.Settings{}).X
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton, lcp.Lemke} {
			for _, ofM := range []float64{1e-12, 1, 1e12} {
				for _, ofQ := range []float64{1e-12, 1, 1e12} {
					got := expect(t, lcp.Solved, inUnits(t, p, ofM, ofQ), lcp.Settings{Method: method}).X
					requireNear(t, got, scaled(want, ofQ/ofM), 1e-5)
				}
			}
		}
	}
}

func TestAnswersDoNotDependOnOrderOrStart(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 5))
		m := definite(random, 50, false)
		p, x := plant(t, random, m)
		order := random.Perm(len(x))
		permuted := func(v []float64) (w []float64) {
			for _, i := range order {
				w = append(w, v[i])
			}
			return w
		}
		m.PermuteRows(order, false)
		m.PermuteCols(order, false)
		p = lcp.Problem{M: m, Q: permuted(p.Q), Lower: permuted(p.Lower), Upper: permuted(p.Upper)}
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra} {
			for _, start := range [][]float64{nil, x, scaled(x, 1e9), make([]float64, len(x))} {
				requireNear(t, expect(t, lcp.Solved, p, lcp.Settings{Method: method, Start: start}).X, permuted(x), 1e-5)
			}
		}
	}
}

func TestTheFinishGivesExactZeros(t *testing.T) {
	result := expect(t, lcp.Solved, familyProblem(t, gen.Sufficient, 500), lcp.Settings{Method: lcp.Mehrotra})
	for i, x := range result.X {
		if x != 0 && result.S[i] > 1e-6 {
			t.Fatalf("x[%d] = %g beside s = %g", i, x, result.S[i])
		}
	}
}

func TestInfeasibilityIsProvedInAnyUnits(t *testing.T) {
	boxed := small([]float64{0, -5}, 1, 1, 1, 0)
	boxed.Lower, boxed.Upper = []float64{-1, -inf}, []float64{2, inf}
	for _, p := range []lcp.Problem{
		familyProblem(t, gen.Infeasible, 300), boxed,
		small([]float64{-1}, 0), small([]float64{-1}, -1),
		small([]float64{1, -1, -1}, 0, 3, 1, -1, -2, 0, 2, 1, -4), // not monotone
	} {
		for _, units := range [][2]float64{{1, 1}, {1e-12, 1}, {1e-12, 1e-12}, {1, 1e12}, {1e12, 1e12}} {
			for _, noPresolve := range []bool{false, true} {
				expect(t, lcp.Infeasible, inUnits(t, p, units[0], units[1]), lcp.Settings{NoPresolve: noPresolve})
			}
		}
	}
}

func TestGivingUpIsNotCalledInfeasible(t *testing.T) {
	result, err := lcp.Solve(t.Context(), small([]float64{-1, 1}, 0, 1, 1, 0), nil)
	if err != nil {
		t.Fatal(err)
	}
	checked(t, result.Status, small([]float64{-1, 1}, 0, 1, 1, 0), result, nil)
	if result.Status == lcp.Solved || result.Status == lcp.Infeasible || !strings.Contains(result.Message, "lemke") {
		t.Errorf("%s: %s", result.Status, result.Message)
	}
}

func TestAWitnessDoesNotEndAuto(t *testing.T) {
	result := expect(t, lcp.Solved, small([]float64{3, -1}, -3, 1, 2, -3), lcp.Settings{})
	if result.Witness == nil {
		t.Errorf("no witness beside the answer: %s", result.Message)
	}
}

func TestPresolveAloneSolves(t *testing.T) {
	for name, p := range map[string]lcp.Problem{
		"empty":      {M: &sparsemat.Matrix{Ptr: []int32{0}}},
		"q ≥ 0":      small([]float64{1, 0}, -1, 2, 3, -4),
		"fixed":      {M: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), Q: []float64{-1, 5}, Lower: []float64{2, 3}, Upper: []float64{2, 3}},
		"triangular": small([]float64{-1, 1, -9}, 1, 0, 0, 5, 0, 0, 7, 8, 1),
	} {
		if result := expect(t, lcp.Solved, p, lcp.Settings{}); result.Stats.Iterations != 0 || result.Stats.Method != lcp.Presolve {
			t.Errorf("%s: %+v", name, result.Stats)
		}
	}
}

// The first block is solved by x₀ = 0 and by x₀ = 1, and the second needs the latter.
func TestTheWholeIsSolvedWhenALaterBlockFails(t *testing.T) {
	expect(t, lcp.Solved, small([]float64{1, -1}, -1, 0, 1, 0), lcp.Settings{})
}

func TestConcurrentSolvesAgree(t *testing.T) {
	p := familyProblem(t, gen.Contact3D, 12) // large enough for every threaded path
	results := make([]*lcp.Result, 4)
	failures := make([]error, len(results))
	var group sync.WaitGroup
	for k := range results {
		group.Go(func() { results[k], failures[k] = lcp.Solve(t.Context(), p, &lcp.Settings{Threads: 2}) })
	}
	group.Wait()
	for k, result := range results {
		if checked(t, lcp.Solved, p, result, failures[k]); !slices.Equal(result.X, results[0].X) {
			t.Errorf("solve %d gave other bits", k)
		}
	}
}
