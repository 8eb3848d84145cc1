package gen

import (
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// adder adds a value to one column of the row that is being built.
type adder func(col int, value float64)

// byRows builds a matrix of at most the given number of entries from a function
// that lists each row in turn, in any order. Repeats are added and zeros dropped.
func byRows(rows, cols, entries int, row func(i int, add adder)) *sparsemat.Matrix {
	m := &sparsemat.Matrix{
		Rows: rows, Cols: cols,
		Ptr:   make([]int32, rows+1),
		Index: make([]int32, 0, entries),
		Value: make([]float64, 0, entries),
	}
	end := make([]int32, cols) // one past the latest entry of each column
	var start int32
	add := func(col int, value float64) {
		if end[col] > start {
			m.Value[end[col]-1] += value
		} else if value != 0 {
			m.Index, m.Value = append(m.Index, int32(col)), append(m.Value, value)
			end[col] = int32(len(m.Index))
		}
	}
	for i := range rows {
		row(i, add)
		start = int32(len(m.Index))
		m.Ptr[i+1] = start
	}
	m.Normalize()
	return m
}

// addRow adds factor times row i of m, with its columns moved right by shift.
func (add adder) addRow(factor float64, m *sparsemat.Matrix, i, shift int) {
	index, value := m.Row(i)
	for k, j := range index {
		add(int(j)+shift, factor*value[k])
	}
}

// addProductRow adds row i of factor·A·B.
func (add adder) addProductRow(factor float64, a, b *sparsemat.Matrix, i int) {
	index, value := a.Row(i)
	for k, j := range index {
		add.addRow(factor*value[k], b, int(j), 0)
	}
}

// meshWidth is the length of a line when n unknowns are laid out on a square mesh.
func meshWidth(n int) int { return max(2, int(math.Sqrt(float64(n)))) }

// meshLinks returns a strictly upper triangular matrix that links each of n
// unknowns to the next one along and across the mesh.
func meshLinks(n int, weight func() float64) *sparsemat.Matrix {
	return byRows(n, n, 2*n, func(i int, add adder) {
		for _, j := range [...]int{i + 1, i + meshWidth(n)} {
			if j < n {
				add(j, weight())
			}
		}
	})
}

func uniform(rng *rand.Rand, from, to float64) float64 { return from + (to-from)*rng.Float64() }

// vector returns the values of entry for 0, …, n-1.
func vector(n int, entry func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

// withSolution returns the problem with matrix m that x solves with slack s.
func withSolution(m *sparsemat.Matrix, x, s []float64) *Instance {
	q := make([]float64, len(x))
	m.MulVec(q, x)
	for i := range q {
		q[i] = s[i] - q[i]
	}
	return &Instance{M: m, Q: q, Solution: x}
}

// plant returns a problem with a strictly complementary solution, in which
// about the given share of x is positive.
func plant(m *sparsemat.Matrix, share float64, rng *rand.Rand) *Instance {
	// Values from 1/8 to 1 in sixteenths are short in print, and multiply exactly.
	const steps, least = 16, 2
	x, s := make([]float64, m.Rows), make([]float64, m.Rows)
	for i := range x {
		positive := s
		if rng.Float64() < share {
			positive = x
		}
		positive[i] = float64(least+rng.IntN(steps-least+1)) / steps
	}
	return withSolution(m, x, s)
}
