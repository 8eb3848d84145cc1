package structure

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// randomSymmetric has few distinct values, which is hardest on a checksum, and some empty rows.
func randomSymmetric(t *testing.T, random *rand.Rand, n int) *sparsemat.Matrix {
	a := mat.NewSymDense(n, nil)
	for range 2 * n {
		a.SetSym(random.IntN(n), random.IntN(n), []float64{-1, 1, 1e6, 1e-9}[random.IntN(4)])
	}
	m, err := sparsemat.From(mat.DenseCopyOf(a))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSymmetryIsLostByAnyChangeOffTheDiagonal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		m := randomSymmetric(t, random, 1+random.IntN(60))
		if !Of(m).IsSymmetric() {
			t.Fatalf("not symmetric: %v", m)
		}
		v, w := &m.Value[random.IntN(m.NNZ())], &m.Value[random.IntN(m.NNZ())]
		*v, *w = []float64{*w, -*v, 0, math.Nextafter(*v, 0)}[random.IntN(4)], []float64{*w, *v}[random.IntN(2)]
		if got, want := Of(m).IsSymmetric(), mat.Equal(m, m.T()); got != want {
			t.Fatalf("symmetric is %v for %v", got, m)
		}
	}
}

func TestRowSignsMakeTheMatrixSymmetric(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for trial := range 2000 {
		m := randomSymmetric(t, random, 1+random.IntN(30))
		first := random.IntN(m.Rows)
		for i := range m.Rows {
			if _, value := m.Row(i); (i >= first) != (trial%2 == 0 && random.IntN(10) == 0) {
				floats.Scale(-1, value)
			}
		}
		signs := Of(m).RowSigns()
		for i := range m.Rows {
			_, value := m.Row(i)
			floats.Scale(float64(signs[i]), value)
		}
		if !mat.Equal(m, m.T()) {
			t.Fatalf("the signs %v leave %v", signs, m)
		}
	}
}

func TestSymmetricEquilibrationIsTheGeneralOne(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for passes := 1; passes < 30; passes++ {
		m := randomSymmetric(t, random, 30)
		want, _, _ := m.Equilibrate(t.Context(), passes)
		row, col, err := Of(m).Equilibrate(t.Context(), passes)
		if err != nil || !floats.Equal(row, col) || !floats.EqualApprox(row, want, 1e-13) {
			t.Errorf("%d passes: %v, %v; want %v", passes, row, err, want)
		}
	}
}
