package class

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func matrix(t *testing.T, n int, entry func(i, j int) float64) *sparsemat.Matrix {
	t.Helper()
	var rows, cols []int32
	var values []float64
	for k := range n * n {
		rows, cols, values = append(rows, int32(k/n)), append(cols, int32(k%n)), append(values, entry(k/n, k%n))
	}
	m, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func examine(t *testing.T, m *sparsemat.Matrix) Evidence {
	t.Helper()
	e, err := Examine(t.Context(), m, 0)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// determinant expands along the first of the rows.
func determinant(entry func(i, j int) *big.Rat, rows, cols []int) *big.Rat {
	if len(rows) == 0 {
		return big.NewRat(1, 1)
	}
	sum := new(big.Rat)
	for k, j := range cols {
		term := determinant(entry, rows[1:], append(append([]int{}, cols[:k]...), cols[k+1:]...))
		sum.Sub(term.Mul(term, entry(rows[0], j)), sum)
	}
	if len(cols)%2 == 0 {
		sum.Neg(sum)
	}
	return sum
}

// leastMinor returns the sign of the least principal minor.
func leastMinor(n int, entry func(i, j int) *big.Rat) int {
	least := 1
	for set := range 1 << n {
		var rows []int
		for i := range n {
			if set>>i&1 == 1 {
				rows = append(rows, i)
			}
		}
		least = min(least, determinant(entry, rows, rows).Sign())
	}
	return least
}

func dominatesRows(n int, entry func(i, j int) *big.Rat) bool {
	for i := range n {
		excess := new(big.Rat).Abs(entry(i, i))
		excess.Add(excess, excess)
		for j := range n {
			excess.Sub(excess, new(big.Rat).Abs(entry(i, j)))
		}
		if excess.Sign() < 0 {
			return false
		}
	}
	return true
}

func randomMatrix(t *testing.T, rng *rand.Rand) *sparsemat.Matrix {
	sizes := []float64{0, 0, 1, 1, 2, 3, 0.1, 0.2, 0.3, 1 + 0x1p-52, 1e-20, 1e-310, 1e308}
	n, choices, negative := 1+rng.IntN(4), 4+rng.IntN(len(sizes)-3), []float64{0.5, 1}[rng.IntN(2)]
	m := matrix(t, n, func(i, j int) float64 {
		size := sizes[rng.IntN(choices)]
		if i == j {
			return size + float64(rng.IntN(4)) - float64(rng.IntN(30)/29)
		}
		return math.Copysign(size, rng.Float64()-negative)
	})
	if rng.IntN(3) == 0 {
		return matrix(t, n, func(i, j int) float64 { return m.At(max(i, j), min(i, j)) })
	}
	return m
}

func TestVerdictsAgreeWithExactMinors(t *testing.T) {
	const trials = 4000
	rng := rand.New(rand.NewPCG(1, 2))
	seen := map[string]*[3]int{}
	for range trials {
		m := randomMatrix(t, rng)
		e, n := examine(t, m), m.Rows
		entry := func(i, j int) *big.Rat { return new(big.Rat).SetFloat64(m.At(i, j)) }
		minor := leastMinor(n, entry)
		monotone := leastMinor(n, func(i, j int) *big.Rat { return new(big.Rat).Add(entry(i, j), entry(j, i)) }) >= 0
		dominant := dominatesRows(n, entry) || dominatesRows(n, func(i, j int) *big.Rat { return entry(j, i) })
		for name, c := range map[string]struct {
			Finding
			can, must bool
		}{
			"dominant":   {e.Dominant, dominant, dominant},
			"M":          {e.M, minor > 0 && e.Z.Verdict == Yes, minor > 0 && e.Z.Verdict == Yes},
			"P":          {e.P, minor > 0, minor > 0},
			"monotone":   {e.Monotone, monotone, monotone},
			"sufficient": {e.Sufficient, minor >= 0, minor > 0 || monotone},
			"P0":         {e.P0, minor >= 0, minor >= 0},
		} {
			if c.Verdict == Yes && !c.can || c.Verdict == No && c.must {
				t.Fatalf("M = %v: wrong verdict on %s: %s", m.Value, name, c.Reason)
			}
			if seen[name] == nil {
				seen[name] = new([3]int)
			}
			seen[name][c.Verdict]++
		}
		if e.Witness != nil && witness.Confirm(m, e.Witness, e.Claim, 0) != nil {
			t.Fatalf("M = %v: %v does not prove %s", m.Value, e.Witness, e.Claim)
		}
	}
	for name, count := range seen {
		if min(count[Yes], count[No]) < trials/10 || count[Unknown] > trials/5 {
			t.Errorf("%s: unknown, yes and no came %v times", name, *count)
		}
	}
}

func TestFamilies(t *testing.T) {
	for family, want := range map[gen.Family][5]Verdict{
		//                     M, P, monotone, sufficient, P0
		gen.Csizmadia:      {Yes, Yes, No, Yes, Yes},
		gen.Sufficient:     {No, Unknown, No, Unknown, Unknown},
		gen.Obstacle3D:     {Yes, Yes, Yes, Yes, Yes},
		gen.Convection2D:   {Yes, Yes, Yes, Yes, Yes},
		gen.AmericanOption: {Yes, Yes, Yes, Yes, Yes},
		gen.Contact3D:      {No, Unknown, Unknown, Unknown, Unknown},
		gen.QPGrid:         {No, No, Yes, Yes, Yes},
		gen.Expander:       {No, Yes, Yes, Yes, Yes},
		gen.Bimatrix:       {No, No, No, No, No},
		gen.Infeasible:     {Unknown, Unknown, Yes, Yes, Yes},
	} {
		p, err := gen.Generate(family, 6, 0)
		if err != nil {
			t.Fatal(err)
		}
		e := examine(t, p.M)
		if got := [5]Verdict{e.M.Verdict, e.P.Verdict, e.Monotone.Verdict, e.Sufficient.Verdict, e.P0.Verdict}; got != want {
			t.Errorf("%s: got %v, want %v: %+v", family, got, want, e)
		}
	}
}

// No pair of rows settles these: the least eigenvalue is diagonal - 2·cos(π/41).
func TestFactorisationsDecideNearTheBoundary(t *testing.T) {
	const n = 40
	for _, offset := range []float64{-1e-8, 1e-8} {
		diagonal, want := 2*math.Cos(math.Pi/(n+1))+offset, No
		if offset > 0 {
			want = Yes
		}
		z := examine(t, matrix(t, n, func(i, j int) float64 { return map[int]float64{-1: -0.5, 0: diagonal, 1: -2}[i-j] }))
		if z.M.Verdict != want || (z.Claim == witness.NotP0) != (want == No) {
			t.Errorf("offset %g: %+v", offset, z)
		}
		twisted := examine(t, matrix(t, n, func(i, j int) float64 { return map[int]float64{-1: 5, 0: diagonal, 1: -3}[i-j] }))
		if twisted.Monotone.Verdict != want {
			t.Errorf("offset %g: %+v", offset, twisted)
		}
	}
}

func TestLimits(t *testing.T) {
	m := matrix(t, 50, func(i, j int) float64 { return float64(1 + min(i, j)) })
	if examine(t, m).Monotone.Verdict != Yes {
		t.Error("the matrix is positive definite")
	}
	if e, err := Examine(t.Context(), m, 5000); err != nil || e.Monotone.Verdict != Unknown {
		t.Errorf("with no room to factor: %+v, %v", e.Monotone, err)
	}
	var tooLittle *budget.Error
	if _, err := Examine(t.Context(), m, 1); !errors.As(err, &tooLittle) {
		t.Errorf("with no room at all: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Examine(ctx, m, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("when canceled: %v", err)
	}
}
