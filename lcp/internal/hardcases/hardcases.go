// Package hardcases makes solvable problems that are not monotone, or are
// singular or degenerate, for the tests of the methods that must cope with them.
package hardcases

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Kind makes a problem of about n unknowns.
type Kind func(random *rand.Rand, n int) *model.Problem

// Draw returns a problem of the given kind as a method would meet it: in a
// random order and random units, and then equilibrated.
func Draw(kind Kind, seed uint64, n int) *model.Problem {
	random := rand.New(rand.NewPCG(seed, 0))
	return Equilibrate(Disguise(random, kind(random, n), 1))
}

var inf = math.Inf(1)

// builder collects a problem one unknown and one entry at a time.
type builder struct {
	row, col               []int32
	value, q, lower, upper []float64
}

func (b *builder) unknown(lower, upper, q float64) int {
	b.lower, b.upper, b.q = append(b.lower, lower), append(b.upper, upper), append(b.q, q)
	return len(b.q) - 1
}

func (b *builder) add(i, j int, v float64) {
	b.row, b.col, b.value = append(b.row, int32(i)), append(b.col, int32(j)), append(b.value, v)
}

// couple adds v at (i, j) and −v at (j, i), as a constraint and its multiplier do.
func (b *builder) couple(i, j int, v float64) {
	b.add(i, j, v)
	b.add(j, i, -v)
}

func (b *builder) problem() *model.Problem {
	m, err := sparsemat.FromTriplets(len(b.q), len(b.q), b.row, b.col, b.value)
	if err != nil {
		panic(err) // a fault in a generator
	}
	return &model.Problem{Op: m, M: m, Q: b.q, Lower: b.lower, Upper: b.upper}
}

// planted sets q so that a random point solves the problem. A share of the
// unknowns at their bounds have a slack of 0 too.
func (b *builder) planted(random *rand.Rand, degenerate float64) *model.Problem {
	p := b.problem()
	x := make([]float64, p.N())
	for i := range x {
		x[i] = p.Clip(i, random.NormFloat64())
	}
	p.M.MulVec(p.Q, x)
	for i := range x {
		slack := random.Float64()
		switch {
		case random.Float64() < degenerate || x[i] != p.Lower[i] && x[i] != p.Upper[i]:
			slack = 0
		case x[i] == p.Upper[i]:
			slack = -slack
		}
		p.Q[i] = slack - p.Q[i]
	}
	return p
}

// anyBounds adds n unknowns with bounds of every sort.
func (b *builder) anyBounds(random *rand.Rand, n int) {
	sorts := [][2]float64{{0, inf}, {0, inf}, {-inf, 0.5}, {-1, 0.5}, {-inf, inf}, {-inf, inf}, {0.25, 0.25}}
	for range n {
		bounds := sorts[random.IntN(len(sorts))]
		b.unknown(bounds[0], bounds[1], 0)
	}
}

// Disguise permutes the unknowns of p, and scales its rows and columns by
// random factors of up to the given decades either way.
func Disguise(random *rand.Rand, p *model.Problem, decades float64) *model.Problem {
	row, col := make([]float64, p.N()), make([]float64, p.N())
	for i := range row {
		row[i] = math.Pow(10, decades*(2*random.Float64()-1))
		col[i] = math.Pow(10, decades*(2*random.Float64()-1))
	}
	return transform(p, random.Perm(p.N()), row, col)
}

// Equilibrate scales p as the solver does before it calls a method.
func Equilibrate(p *model.Problem) *model.Problem {
	const passes = 10
	row, col, _ := p.M.Equilibrate(context.Background(), passes) // fails only when its context ends
	order, size := make([]int, p.N()), 0.0
	for i, q := range p.Q {
		order[i], size = i, max(size, math.Abs(q*row[i]))
	}
	if size > 0 {
		floats.Scale(1/size, row)
		floats.Scale(size, col)
	}
	return transform(p, order, row, col)
}

// transform scales the rows and columns of p, and moves unknown i to place[i].
func transform(p *model.Problem, place []int, row, col []float64) *model.Problem {
	n := p.N()
	b := builder{q: make([]float64, n), lower: make([]float64, n), upper: make([]float64, n)}
	for i, at := range place {
		b.q[at], b.lower[at], b.upper[at] = p.Q[i]*row[i], p.Lower[i]/col[i], p.Upper[i]/col[i]
		index, value := p.M.Row(i)
		for k, j := range index {
			b.add(at, place[j], row[i]*value[k]*col[j])
		}
	}
	return b.problem()
}
