package sparsemat_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

func ExampleFromTriplets() {
	m, err := sparsemat.FromTriplets(2, 2, []int32{1, 0, 1}, []int32{1, 0, 1}, []float64{2, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.NNZ(), "entries, symmetric:", m.IsSymmetric())
	fmt.Println(mat.Formatted(m))
	// Output:
	// 2 entries, symmetric: true
	// ⎡1  0⎤
	// ⎣0  5⎦
}

func ExampleFrom() {
	dok := sparse.NewDOK(2, 3)
	dok.Set(1, 2, 7)
	m, err := sparsemat.From(dok)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Row(1))
	// Output: [2] [7]
}

// scattered has small whole entries, so that sums are exact and ties common.
func scattered(random *rand.Rand, rows, cols, entries int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	for range entries {
		a.Set(random.IntN(rows), random.IntN(cols), float64(random.IntN(7)-3))
	}
	return a
}

func from(t *testing.T, a mat.Matrix) *sparsemat.Matrix {
	t.Helper()
	m, err := sparsemat.From(a)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestFromReadsEveryForm(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		rows, cols := 1+random.IntN(9), 1+random.IntN(9)
		want := scattered(random, rows, cols, 20)
		m := from(t, want)
		csr := m.ToCSR()
		for _, a := range []mat.Matrix{m, csr, csr.ToCSC(), csr.ToCOO(), csr.ToDOK(), m.Transpose().T(), csr.T().T()} {
			if got := from(t, a); !mat.Equal(got, want) || got.Validate() != nil {
				t.Fatalf("seed %d: %T was misread", seed, a)
			}
		}
	}
	for _, a := range []mat.Matrix{
		sparse.NewDIA(2, 2, []float64{1, 2}), mat.NewDiagDense(2, []float64{1, 2}),
		mat.NewSymBandDense(3, 1, []float64{1, 2, 3, 4, 5, 0}), mat.NewBandDense(2, 3, 0, 1, []float64{1, 2, 3, 4}),
		mat.NewTriDense(2, mat.Lower, []float64{1, 9, 2, 3}), mat.NewSymDense(2, []float64{1, 2, 9, 3}),
		mat.NewTridiag(2, []float64{1}, []float64{2, 3}, []float64{4}),
	} {
		if !mat.Equal(from(t, a), a) {
			t.Errorf("%T was misread", a)
		}
	}
}

func TestFromSortsAndAddsRepeats(t *testing.T) {
	want := mat.NewDense(2, 2, []float64{5, 2, 0, 0})
	for _, a := range []mat.Matrix{
		sparse.NewCSR(2, 2, []int{0, 3, 3}, []int{0, 1, 0}, []float64{1, 2, 4}),
		sparse.NewCOO(2, 2, []int{0, 0, 0}, []int{0, 1, 0}, []float64{1, 2, 4}),
	} {
		if m := from(t, a); !mat.Equal(m, want) || m.NNZ() != 2 {
			t.Errorf("%T gave %+v", a, m)
		}
	}
}

// Reading these entry by entry would take 10¹² steps.
func TestFromNeverGoesDense(t *testing.T) {
	const n = 1_000_000
	ones := slices.Repeat([]float64{1}, n)
	for _, a := range []mat.Matrix{sparse.NewDIA(n, n, ones), mat.NewDiagDense(n, ones).T()} {
		if m := from(t, a); m.NNZ() != n {
			t.Errorf("%T gave %d entries", a, m.NNZ())
		}
	}
}

func TestFromRefusesFaults(t *testing.T) {
	for name, a := range map[string]mat.Matrix{
		"nil":          nil,
		"out of range": sparse.NewCSR(1, 1, []int{0, 1}, []int{1}, []float64{1}),
		"overrun":      sparse.NewCSR(1, 1, []int{0, 2}, []int{0}, []float64{1}),
		"overflow":     sparse.NewCOO(1, 1, []int{0, 0}, []int{0, 0}, []float64{1e308, 1e308}),
		"NaN":          mat.NewDense(1, 1, []float64{math.NaN()}),
		"unsorted":     &sparsemat.Matrix{Rows: 1, Cols: 2, Ptr: []int32{0, 2}, Index: []int32{1, 0}, Value: []float64{1, 1}},
	} {
		if _, err := sparsemat.From(a); !errors.Is(err, sparsemat.ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(0, 2))
	a, x, y := scattered(random, 7, 4, 20), []float64{1, -2, 3, 5}, make([]float64, 7)
	var want, wantBack mat.VecDense
	want.MulVec(a, mat.NewVecDense(4, x))
	wantBack.MulVec(a.T(), &want)
	m := from(t, a)
	m.MulVec(y, x)
	m.MulVecTrans(x, y)
	if !floats.Equal(y, want.RawVector().Data) || !floats.Equal(x, wantBack.RawVector().Data) {
		t.Errorf("M·x = %v, Mᵀ·M·x = %v", y, x)
	}
}
