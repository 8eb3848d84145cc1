package sparsemat_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func signedRows(a mat.Matrix, sign func(i int) float64) *mat.Dense {
	var signed mat.Dense
	signed.Apply(func(i, _ int, v float64) float64 { return sign(i) * v }, a)
	return &signed
}

func TestRowSignsMatchBruteForce(t *testing.T) {
	const n = 5
	found := 0
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 3))
		a := scattered(random, n, n, 8)
		for i := range n {
			for j := range i {
				if random.IntN(30) > 0 {
					a.Set(j, i, a.At(i, j)*float64(1-2*random.IntN(2)))
				}
			}
		}
		exists := false
		for mask := range 1 << n {
			signed := signedRows(a, func(i int) float64 { return float64(1 - 2*(mask>>i&1)) })
			exists = exists || mat.Equal(signed, signed.T())
		}
		m := from(t, a)
		signs := m.RowSigns()
		if (signs != nil) != exists || m.IsSymmetric() != mat.Equal(a, a.T()) {
			t.Fatalf("seed %d: signs %v for\n%v", seed, signs, mat.Formatted(a))
		}
		if signs == nil {
			continue
		}
		found++
		if signed := signedRows(a, func(i int) float64 { return float64(signs[i]) }); !mat.Equal(signed, signed.T()) {
			t.Fatalf("seed %d: the signs %v are wrong", seed, signs)
		}
	}
	if found < 50 || found > 350 {
		t.Errorf("%d of the matrices have signs, so one answer is hardly tested", found)
	}
}

func TestBlocksAreTheStrongComponentsInOrder(t *testing.T) {
	const n = 12
	for seed := range uint64(100) {
		a := scattered(rand.New(rand.NewPCG(seed, 4)), n, n, 25)
		var reaches [n][n]bool
		for k := range n * n * n {
			via, i, j := k/n/n, k/n%n, k%n
			link := func(i, j int) bool { return i == j || reaches[i][j] || a.At(i, j) != 0 }
			reaches[i][j] = link(i, j) || link(i, via) && link(via, j)
		}
		m := from(t, a)
		order, starts := m.Blocks()
		var block [n]int
		for b := range len(starts) - 1 {
			members := order[starts[b]:starts[b+1]]
			sub := m.Submatrix(members)
			for k, i := range members {
				block[i] = b + 1
				for l, j := range members {
					if sub.At(k, l) != a.At(int(i), int(j)) {
						t.Fatalf("seed %d: block %d is miscopied", seed, b)
					}
				}
			}
		}
		for k := range n * n {
			i, j := k/n, k%n
			if block[i] == 0 || (block[i] == block[j]) != (reaches[i][j] && reaches[j][i]) || reaches[i][j] && block[j] > block[i] {
				t.Fatalf("seed %d: unknowns %d and %d are in blocks %d and %d", seed, i, j, block[i], block[j])
			}
		}
	}
}

func TestEquilibrateBalancesAndKeepsSymmetry(t *testing.T) {
	const n = 20
	random := rand.New(rand.NewPCG(0, 5))
	a := mat.NewSymDense(n, nil)
	for i := range n {
		a.SetSym(i, random.IntN(n), math.Pow(10, 20*random.Float64()-10))
	}
	row, col, err := from(t, a).Equilibrate(t.Context(), 20)
	if err != nil || !slices.Equal(row, col) {
		t.Fatalf("the factors of a symmetric matrix differ, or %v", err)
	}
	for i := range n {
		largest := 0.0
		for j := range n {
			largest = max(largest, row[i]*a.At(i, j)*col[j])
		}
		if largest < 0.9 || largest > 1.1 {
			t.Errorf("row %d has norm %g", i, largest)
		}
	}
}
