package hardcases

import (
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// entriesPerRow keeps the random matrices sparse but irreducible.
const entriesPerRow = 4

// Indefinite has a sparse random matrix of no class, and a planted solution.
func Indefinite(random *rand.Rand, n int) *model.Problem {
	var b builder
	for i := range n {
		b.unknown(0, inf, 0)
		b.add(i, i, 1+random.NormFloat64())
		for range entriesPerRow {
			b.add(i, random.IntN(n), random.NormFloat64()/2)
		}
	}
	return b.planted(random, 0)
}

// Singular has small integer entries, many empty diagonals and dependent rows,
// bounds of every sort, and a degenerate planted solution.
func Singular(random *rand.Rand, n int) *model.Problem {
	var b builder
	b.anyBounds(random, n)
	for range 2 * n {
		b.add(random.IntN(n), random.IntN(n), float64(random.IntN(5)-2))
	}
	return b.planted(random, 0.3)
}

// Monotone is a semidefinite matrix of low rank plus a skew one, with bounds
// of every sort and a degenerate planted solution.
func Monotone(random *rand.Rand, n int) *model.Problem {
	var b builder
	b.anyBounds(random, n)
	for range n {
		b.couple(random.IntN(n), random.IntN(n), float64(1+random.IntN(2)))
	}
	for range n / 4 {
		b.conduct(random.IntN(n), random.IntN(n), 1)
	}
	return b.planted(random, 0.3)
}

// Dominant has a P-matrix that is not monotone: it is diagonally dominant by
// rows, with a few heavy columns.
func Dominant(random *rand.Rand, n int) *model.Problem {
	var b builder
	b.anyBounds(random, n)
	for i := range n {
		b.add(i, i, entriesPerRow)
		b.add(i, i/50, 1)
		for range entriesPerRow - 1 {
			b.add(i, min(n-1, i+random.IntN(20)), 2*random.Float64()-1)
		}
	}
	return b.planted(random, 0)
}

// Game is a bimatrix game with random costs.
func Game(random *rand.Rand, n int) *model.Problem {
	return game(n, func() float64 { return 0.01 + random.Float64() })
}

// TiedGame is a bimatrix game whose few distinct costs make it degenerate.
func TiedGame(random *rand.Rand, n int) *model.Problem {
	return game(n, func() float64 { return float64(1 + random.IntN(9)) })
}

func game(n int, cost func() float64) *model.Problem {
	var b builder
	for range n {
		b.unknown(0, inf, -1)
	}
	for i := range n / 2 {
		for j := n / 2; j < n; j++ {
			b.add(i, j, cost())
			b.add(j, i, cost())
		}
	}
	return b.problem()
}

// Polymatrix is a game of three players with costs of either sign. Each player's
// probabilities sum to 1 by an equation, so the free block of M is zero.
func Polymatrix(random *rand.Rand, n int) *model.Problem {
	const players = 3
	var b builder
	for range players {
		b.unknown(-inf, inf, -1)
	}
	for i := players; i < n; i++ {
		b.couple(i%players, b.unknown(0, inf, 0), 1)
		for j := players; j < n; j++ {
			if i%players != j%players {
				b.add(i, j, random.NormFloat64())
			}
		}
	}
	return b.problem()
}

// ShiftedGame is a bimatrix game whose costs were shifted so that the least are 0.
func ShiftedGame(random *rand.Rand, n int) *model.Problem {
	return game(n, func() float64 { return float64(random.IntN(4 * n)) })
}
