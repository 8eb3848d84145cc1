package lcp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
)

// tiny draws a problem of any class, with bounds of every kind and a planted
// solution. Its small whole numbers make ties, singular blocks and degenerate
// solutions common.
func tiny(random *rand.Rand) lcp.Problem {
	n := 1 + random.IntN(7)
	whole := func(reach int) float64 { return float64(random.IntN(2*reach+1) - reach) }
	m, x := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for range random.IntN(2 * n * n) {
		m.Set(random.IntN(n), random.IntN(n), whole(3))
	}
	p := lcp.Problem{M: m, Q: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	for i := range n {
		v, push := whole(3), float64(random.IntN(3))
		kinds := [][3]float64{{v, inf, push}, {v - 1, inf, 0}, {-inf, v, -push}, {-inf, inf, 0}, {v, v + 2, push}, {v, v, -push}}
		kind := kinds[random.IntN(len(kinds))]
		p.Lower[i], p.Upper[i], p.Q[i] = kind[0], kind[1], kind[2]
		x.SetVec(i, v)
	}
	for i := range n {
		p.Q[i] -= mat.Dot(m.RowView(i), x)
	}
	return p
}

func TestAutoSolvesEveryTinyProblemThatHasASolution(t *testing.T) {
	for seed := range uint64(2000) {
		expect(t, lcp.Solved, tiny(rand.New(rand.NewPCG(seed, 9))), lcp.Settings{NoPresolve: seed%2 == 0})
	}
}

func TestExtremeNumbersNeverGiveAFalseClaim(t *testing.T) {
	methods := []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton, lcp.Lemke, lcp.Darvay}
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 10))
		p, method := tiny(random), methods[random.IntN(len(methods))]
		decades := []float64{0, 20, 300}[random.IntN(3)]
		for _, numbers := range [][]float64{p.M.(*mat.Dense).RawMatrix().Data, p.Q} {
			for k := range numbers {
				numbers[k] *= math.Pow(10, decades*(2*random.Float64()-1))
			}
		}
		if method == lcp.Darvay || random.IntN(2) == 0 {
			p.Lower, p.Upper = nil, nil
		}
		result, err := lcp.Solve(t.Context(), p, &lcp.Settings{Method: method, MaxIterations: 3000})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		checked(t, result.Status, p, result, nil)
	}
}
