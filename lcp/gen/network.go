package gen

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// qpGrid is the optimality system of the cheapest flow that meets the demand at
// each node of a grid of two-way roads. Half of the arcs, at random, have a
// quadratic cost. The unknowns are the flows and then the prices at the nodes.
func qpGrid(side int, rng *rand.Rand) *Instance {
	const (
		nodesPerSource = 20
		surplus        = 1.2 // supply over demand
	)
	roads := latticeLinks(site{side, side, 1}, site{1, 0, 0}, site{-1, 0, 0}, site{0, 1, 0}, site{0, -1, 0})
	arcs, nodes := len(roads), side*side
	gain := byRows(arcs, nodes, 2*arcs, func(k int, add adder) {
		add(roads[k].from, -1)
		add(roads[k].to, 1)
	})
	inflow := gain.Transpose()
	m := byRows(arcs+nodes, arcs+nodes, 5*arcs, func(i int, add adder) {
		if i >= arcs {
			add.addRow(1, inflow, i-arcs, 0)
			return
		}
		if rng.IntN(2) == 0 {
			add(i, uniform(rng, 0.1, 1))
		}
		add.addRow(-1, gain, i, arcs)
	})

	cost := vector(arcs, func(int) float64 { return uniform(rng, 1, 10) })
	supply := vector(nodes, func(int) float64 { return -uniform(rng, 0.1, 1) })
	sources := rng.Perm(nodes)[:max(1, nodes/nodesPerSource)]
	for _, node := range sources {
		supply[node] = 0
	}
	each := -surplus * floats.Sum(supply) / float64(len(sources))
	for _, node := range sources {
		supply[node] = each
	}
	return &Instance{M: m, Q: append(cost, supply...)}
}

// infeasible has the Laplacian of a weighted mesh, whose columns sum to 0, and
// a q whose sum is negative. So the entries of M·x + q have a negative sum for
// every x, though no single row shows it.
func infeasible(n int, rng *rand.Rand) *Instance {
	const meanLoss = 0.1
	upper := meshLinks(n, func() float64 { return float64(1 + rng.IntN(9)) })
	lower := upper.Transpose()
	m := byRows(n, n, 5*n, func(i int, add adder) {
		_, before := lower.Row(i)
		_, after := upper.Row(i)
		add.addRow(-1, lower, i, 0)
		add(i, floats.Sum(before)+floats.Sum(after))
		add.addRow(-1, upper, i, 0)
	})
	q := vector(n, func(int) float64 { return rng.NormFloat64() })
	floats.AddConst(-meanLoss-floats.Sum(q)/float64(n), q)
	return &Instance{M: m, Q: q}
}
