package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// eachCase runs a test on both forms of the kernels, with rows of every length. The
// data are small integers, so that sums are exact in any order.
func eachCase(t *testing.T, test func(t *testing.T, a *mat.Dense, x []float64)) {
	defer func(was bool) { accelerated = was }(accelerated)
	for _, accelerated = range []bool{false, detect()} {
		random := rand.New(rand.NewPCG(1, 2))
		for n := 1; n < 40; n++ {
			a, x := mat.NewDense(n, n, nil), make([]float64, n)
			for i := range n {
				x[i] = float64(random.IntN(9) - 4)
				density, first := 1.5*random.Float64(), random.IntN(1+n/4)
				for j := first; j < n; j++ {
					if random.Float64() < density {
						a.Set(i, j, float64(2*random.IntN(8)-7))
					}
				}
			}
			if test(t, a, x); t.Failed() {
				t.Fatalf("with n = %d, accelerated %v", n, accelerated)
			}
		}
	}
}

func compress(t *testing.T, a mat.Matrix) *sparsemat.Matrix {
	m, err := sparsemat.From(a)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestRowsAgreeWithDenseOnes(t *testing.T) {
	eachCase(t, func(t *testing.T, a *mat.Dense, x []float64) {
		m, n := compress(t, a), len(x)
		product, plain, scaled := make([]float64, n), make([]float64, n), make([]float64, n)
		Product(product, m, x, n/3, n)
		Product(product, m, x, 0, n/3)
		sums, sizes := make([]float64, n), make([]float64, n)
		RowSums(sums[n/3:], sizes[n/3:], m, n/3)
		RowSums(sums[:n/3], sizes[:n/3], m, 0)
		RowMaxima(plain, m, nil)
		RowMaxima(scaled, m, x)
		for i := range n {
			row := a.RawRowView(i)
			terms := floats.MulTo(make([]float64, n), row, x)
			dot, size := RowDot(m, x, i)
			got := []float64{product[i], dot, size, plain[i], scaled[i], sums[i], sizes[i]}
			want := []float64{floats.Sum(terms), floats.Sum(terms), floats.Norm(terms, 1), floats.Norm(row, math.Inf(1)), floats.Norm(terms, math.Inf(1)), floats.Sum(row), floats.Norm(row, 1)}
			if !slices.Equal(got, want) {
				t.Errorf("row %d: %v, want %v", i, got, want)
			}
			y := slices.Clone(x)
			if AddRow(y, -3, m, i); !slices.Equal(y, floats.AddScaledTo(terms, x, -3, row)) {
				t.Errorf("adding row %d gives %v, want %v", i, y, terms)
			}
		}
	})
}

func TestAnInfiniteEntrySpoilsOnlyItsRows(t *testing.T) {
	eachCase(t, func(t *testing.T, a *mat.Dense, x []float64) {
		n := len(x)
		x[n/2] = math.Inf(1)
		product := make([]float64, n)
		Product(product, compress(t, a), x, 0, n)
		for i, v := range product {
			if isFinite := math.Abs(v) < math.Inf(1); isFinite != (a.At(i, n/2) == 0) {
				t.Errorf("row %d has %v", i, v)
			}
		}
	})
}

func TestTrianglesSolveInParts(t *testing.T) {
	const small = 1.0 / 16
	eachCase(t, func(t *testing.T, a *mat.Dense, x []float64) {
		n := len(x)
		a.Apply(func(i, j int, v float64) float64 { return v * small * float64(min(max(i-j, 0), 1)) }, a)
		l, want := compress(t, a), mat.NewVecDense(n, x)
		index, value := append(l.Index, make([]int32, Padding)...), make([]float32, l.NNZ()+Padding)
		for k, v := range l.Value {
			value[k] = float32(v)
		}
		top, bottom := Triangle{0, l.Ptr[:n/2+1], index, value}, Triangle{n / 2, l.Ptr[n/2:], index, value}
		if got, want := top.Form(x)+bottom.Form(x), mat.Inner(want, a, want); got != want {
			t.Errorf("the form is %v, want %v", got, want)
		}
		omega := make([]float64, n)
		for i := range n {
			omega[i] = math.Ldexp(1, -i%3)
			a.Set(i, i, 1/omega[i])
		}
		var forward, backward mat.VecDense
		forward.MulVec(a, want)
		top.Forward(forward.RawVector().Data, omega)
		bottom.Forward(forward.RawVector().Data, omega[n/2:])
		backward.MulVec(a.T(), want)
		bottom.Backward(backward.RawVector().Data, omega[n/2:])
		top.Backward(backward.RawVector().Data, omega)
		if !mat.Equal(&forward, want) || !mat.Equal(&backward, want) {
			t.Errorf("forward %v and backward %v, want %v", forward.RawVector().Data, backward.RawVector().Data, x)
		}
	})
}

func TestASweepMovesEachUnknownInTurnWithinItsBounds(t *testing.T) {
	eachCase(t, func(t *testing.T, a *mat.Dense, x []float64) {
		n := len(x)
		r := Relaxation{
			M: compress(t, a), X: slices.Clone(x), Q: slices.Clone(x), Omega: 1.5, Jacobi: slices.Repeat([]float64{1.0 / 64}, n),
			Lower: slices.Repeat([]float64{-3}, n), Upper: slices.Repeat([]float64{2}, n),
		}
		moves := make([]float64, n)
		for i, old := range r.X {
			x[i] = min(max(old-1.5*(floats.Dot(a.RawRowView(i), x)+r.Q[i])/64, -3), 2)
			moves[i] = x[i] - old
		}
		topTotal, topLargest := r.Sweep(0, n/3)
		total, largest := r.Sweep(n/3, n)
		got, want := append(r.X, topTotal+total, max(topLargest, largest)), append(x, floats.Norm(moves, 1), floats.Norm(moves, math.Inf(1)))
		if !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("x and the moves are %v, want %v", got, want)
		}
		r.Q[n/2] = math.NaN()
		if total, _ := r.Sweep(0, n); !math.IsNaN(total) {
			t.Errorf("a NaN is hidden in a total of %v", total)
		}
	})
}
