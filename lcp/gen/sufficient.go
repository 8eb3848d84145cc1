package gen

import (
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// The matrices here are built in whole numbers far below 2⁵³. No operation
// rounds, so each one preserves sufficiency just as the theory says.

// grain is how finely random values are drawn.
type grain struct {
	entry float64 // the standard deviation of the whole numbers in a monotone core
	scale float64 // the least scale factor
	span  float64 // the ratio of the largest scale factor to the least
}

var (
	// fine is close to real-valued data, scaled over two decades on each side.
	fine = grain{entry: 1 << 10, scale: 1 << 4, span: 100}
	// coarse gives short numbers, and so small files.
	coarse = grain{entry: 2, scale: 1, span: 10}
)

func (g grain) whole(rng *rand.Rand) float64 { return math.Round(g.entry * rng.NormFloat64()) }

// odd returns a value as large as an entry of 2·B·Bᵀ, which it cannot cancel.
func (g grain) odd(rng *rand.Rand) float64 { return 2*g.entry*g.whole(rng) + 1 }

func sufficient(n int, rng *rand.Rand) *Instance {
	m := fine.monotoneMesh(n, rng)
	fine.rescale(m, rng)
	// A power of two brings the typical entry near 1.
	const typicalScale = 8
	root := fine.entry * fine.scale * typicalScale
	for k := range m.Value {
		m.Value[k] /= 2 * root * root
	}
	return plant(m, 0.5, rng)
}

func sufficientUnscalable(n int, rng *rand.Rand) *Instance {
	cycles := 1 + n/10
	return unscalable(coarse.monotoneMesh(n-2*cycles, rng), cycles, rng)
}

func sufficientDense(n int, rng *rand.Rand) *Instance {
	// The two rows that a cycle adds are sparse, so there are few.
	cycles := 1 + n/200
	return unscalable(coarse.monotoneDense(n-2*cycles, rng), cycles, rng)
}

func unscalable(core *sparsemat.Matrix, cycles int, rng *rand.Rand) *Instance {
	m := attachCycles(core, cycles, rng)
	coarse.rescale(m, rng)
	return plant(shuffle(m, rng), 0.5, rng)
}

// monotoneMesh couples the corners of half the cells of a mesh, so that the
// symmetric part is singular.
func (g grain) monotoneMesh(n int, rng *rand.Rand) *sparsemat.Matrix {
	width, cells := meshWidth(n), rng.Perm(n)[:n/2]
	bt := byRows(len(cells), n, 4*len(cells), func(k int, add adder) {
		for _, offset := range [...]int{0, 1, width, width + 1} {
			if j := cells[k] + offset; j < n {
				add(j, g.whole(rng))
			}
		}
	})
	return monotone(bt, meshLinks(n, func() float64 { return g.odd(rng) }), 9*n)
}

func (g grain) monotoneDense(n int, rng *rand.Rand) *sparsemat.Matrix {
	// A bounded rank keeps the work in proportion to the entries.
	rank := min(n/2, 8)
	bt := byRows(rank, n, rank*n, func(_ int, add adder) {
		for j := range n {
			add(j, g.whole(rng))
		}
	})
	upper := byRows(n, n, n*(n-1)/2, func(i int, add adder) {
		for j := i + 1; j < n; j++ {
			add(j, g.odd(rng))
		}
	})
	return monotone(bt, upper, n*n)
}

// monotone returns 2·B·Bᵀ + U - Uᵀ. It is irreducible if U has odd entries
// next to its diagonal.
func monotone(bt, upper *sparsemat.Matrix, entries int) *sparsemat.Matrix {
	b, lower := bt.Transpose(), upper.Transpose()
	return byRows(b.Rows, b.Rows, entries, func(i int, add adder) {
		add.addProductRow(2, b, bt, i)
		add.addRow(1, upper, i, 0)
		add.addRow(-1, lower, i, 0)
	})
}

// attachCycles adds 3×3 P-matrices to a monotone core. Each shares one unknown,
// its port, with the core, and brings two of its own.
//
// The sum is sufficient. If no product v[i]·(M·v)[i] is positive, then a block
// on which v is not zero adds a positive amount at its port, since it is a
// P-matrix. But the core's share of the products sums to 0 or more. So v is zero
// on all blocks and every product is 0; and the same holds for Mᵀ.
func attachCycles(core *sparsemat.Matrix, cycles int, rng *rand.Rand) *sparsemat.Matrix {
	n, ports := core.Rows, rng.Perm(core.Rows)[:cycles]
	blocks, blockAt := make([]block, cycles), make(map[int]int, cycles)
	for c, port := range ports {
		blocks[c], blockAt[port] = newCycle(core.At(port, port), rng), c
		if c%2 == 1 {
			blocks[c] = blocks[c].pivot(1)
		}
	}
	addBlockRow := func(c, row int, add adder) {
		for k, j := range [...]int{ports[c], n + 2*c, n + 2*c + 1} {
			add(j, blocks[c][row][k])
		}
	}
	return byRows(n+2*cycles, n+2*cycles, core.NNZ()+9*cycles, func(i int, add adder) {
		if i >= n {
			addBlockRow((i-n)/2, 1+(i-n)%2, add)
			return
		}
		add.addRow(1, core, i, 0)
		if c, isPort := blockAt[i]; isPort {
			addBlockRow(c, 0, add)
		}
	})
}

type block [3][3]float64

// newCycle returns the identity plus a positive cycle, which is a P-matrix. The
// cycle's product is over 8 times that of the diagonal, even with the core's
// share at the port, so an eigenvalue stays in the left half-plane when the
// diagonal is scaled to 1, and no scaling is monotone.
func newCycle(portDiagonal float64, rng *rand.Rand) block {
	const secantBound = 8
	a, b := float64(2+rng.IntN(4)), float64(2+rng.IntN(4))
	c := math.Floor(secantBound*(1+portDiagonal)/(a*b)) + 1
	return block{{1, a, 0}, {0, 1, b}, {c, 0, 1}}
}

// pivot returns the principal pivot of b on a diagonal entry k that is 1. It
// keeps a matrix sufficient, and keeps it from being scaled to a monotone one.
func (b block) pivot(k int) block {
	pivoted := b
	for i := range b {
		for j := range b {
			switch {
			case i != k && j != k:
				pivoted[i][j] -= b[i][k] * b[k][j]
			case j != k:
				pivoted[i][j] = -b[i][j]
			}
		}
	}
	return pivoted
}

// rescale multiplies the rows and columns by positive numbers. It makes sure
// that the leading 2×2 block, which must not be triangular, is not monotone.
func (g grain) rescale(m *sparsemat.Matrix, rng *rand.Rand) {
	factor := func(int) float64 { return math.Round(g.scale * math.Pow(g.span, rng.Float64())) }
	left, right := vector(m.Rows, factor), vector(m.Rows, factor)
	entry := func(i, j int) float64 { return left[i] * m.At(i, j) * right[j] }
	for math.Abs(entry(0, 1)+entry(1, 0)) <= 3*math.Sqrt(entry(0, 0)*entry(1, 1)) {
		left[0] *= 2
	}
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			value[k] *= left[i] * right[j]
		}
	}
}

// shuffle returns P·M·Pᵀ for a random permutation P.
func shuffle(m *sparsemat.Matrix, rng *rand.Rand) *sparsemat.Matrix {
	old, place := rng.Perm(m.Rows), make([]int, m.Rows)
	for i, j := range old {
		place[j] = i
	}
	return byRows(m.Rows, m.Rows, m.NNZ(), func(i int, add adder) {
		index, value := m.Row(old[i])
		for k, j := range index {
			add(place[j], value[k])
		}
	})
}
