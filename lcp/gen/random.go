package gen

import (
	"math"
	"math/rand/v2"
)

// expander links each unknown to a few others anywhere, so that no ordering
// keeps its factors sparse.
func expander(n int, rng *rand.Rand) *Instance {
	const (
		links     = 7
		dominance = 1.05
	)
	m := byRows(n, n, (links+1)*n, func(i int, add adder) {
		weight := 0.0
		for range links {
			value := uniform(rng, -1, 1)
			add((i+1+rng.IntN(n-1))%n, value)
			weight += math.Abs(value)
		}
		add(i, dominance*weight)
	})
	return &Instance{M: m, Q: vector(n, func(int) float64 { return rng.NormFloat64() })}
}

// bimatrix has M = [0 A; Bᵀ 0] and q = -e, where A and B are the players'
// positive losses. Each half of a solution, scaled to sum to 1, is one player's
// strategy in a Nash equilibrium.
func bimatrix(strategies int, rng *rand.Rand) *Instance {
	n := 2 * strategies
	m := byRows(n, n, n*strategies, func(i int, add adder) {
		opponent := 0
		if i < strategies {
			opponent = strategies
		}
		for j := range strategies {
			add(opponent+j, uniform(rng, 1, 2))
		}
	})
	return &Instance{M: m, Q: vector(n, func(int) float64 { return -1 })}
}
