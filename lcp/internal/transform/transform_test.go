package transform

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method/methodtest"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func standard(t *testing.T, a mat.Matrix, q []float64) *model.Problem {
	t.Helper()
	m, err := sparsemat.From(a)
	if err != nil {
		t.Fatal(err)
	}
	return methodtest.Standard(m, q)
}

// Unknowns 1 and 2 are mirrored, 3 is fixed, and 4 is isolated.
func TestReductionAndItsInverse(t *testing.T) {
	p := standard(t, mat.NewDense(5, 5, []float64{
		1, -1, 4, 1, 0,
		1, 0, 0, 0, 0,
		-2, 0, 0, 0, 0,
		0, 0, 0, 1, 0,
		0, 0, 0, 0, 2,
	}), []float64{1, -3, 6, 0, -8})
	p.Lower[3], p.Upper[3] = 5, 5
	r := NewReduction(p, workspace.New(budget.New(0)))
	if err := r.Update(t.Context()); err != nil {
		t.Fatal(err)
	}
	if left := r.Problem; !slices.Equal(left.Q, []float64{6, -3}) || !math.IsInf(left.Lower[1], -1) {
		t.Fatalf("left with %+v", left)
	}
	whole, part := make([]float64, 5), make([]float64, 2)
	for kind, want := range map[Vector][]float64{
		Point: {3, 0, 2, 5, 4}, Direction: {3, -8, 0, 0, 0}, Multiplier: {3, 0, 4, 0, 0},
	} {
		if r.Lift(whole, []float64{3, -8}, kind); !slices.Equal(whole, want) {
			t.Errorf("kind %d lifts to %v, want %v", kind, whole, want)
		}
	}
	if r.Restrict(part, []float64{3, 0, 2, 5, 4}); !slices.Equal(part, []float64{3, -8}) {
		t.Errorf("restricts to %v", part)
	}

	p.Q[2] = 7 // now a range, which has an interior
	p.Touch(model.NewVectors)
	if err := r.Update(t.Context()); err != nil || r.Problem.N() != 3 {
		t.Errorf("%d unknowns are left, %v", r.Problem.N(), err)
	}
}

// Each matrix is symmetric up to signs, and has opposite rows 1 and 2.
func TestMirroredRowsNeedMirroredColumns(t *testing.T) {
	for column, want := range map[float64][]mirror{-2: {{keep: 1, drop: 2, row: 2, col: 2}}, 2: nil} {
		p := standard(t, mat.NewDense(3, 3, []float64{1, 1, column, -1, 0, 0, 2, 0, 0}), make([]float64, 3))
		if got := findMirrors(t.Context(), p.Structure(), budget.New(0)); !slices.Equal(got, want) {
			t.Errorf("with M[0,2] = %v: %v, want %v", column, got, want)
		}
	}
}

func TestScalarSolvesWhateverCanBeSolved(t *testing.T) {
	inf := math.Inf(1)
	for _, m := range []float64{-2, 0, 2} {
		for _, q := range []float64{-2, 0, 2} {
			for _, bounds := range [][2]float64{{0, inf}, {-inf, 0}, {-inf, inf}, {-3, 3}, {2, 3}} {
				p := model.Problem{Lower: bounds[:1], Upper: bounds[1:]}
				solves := func(x float64) bool { return p.Clip(0, x) == x && p.Natural(0, x, m*x+q) == 0 }
				x, solved := Scalar(m, q, bounds[0], bounds[1])
				if solved != slices.ContainsFunc([]float64{-3, -1, 0, 1, 2, 3}, solves) || solved && !solves(x) {
					t.Errorf("m = %v, q = %v, bounds %v: x = %v, %v", m, q, bounds, x, solved)
				}
			}
		}
	}
}

// convection is monotone, and far from symmetric.
func convection(n int, wind float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1 - wind, 2, -1 + wind}, n)))
}

func scaled(t *testing.T, a *mat.Dense) *Scaling {
	t.Helper()
	p := standard(t, a, make([]float64, a.RawMatrix().Rows))
	s := NewScaling(p, workspace.New(budget.New(0)), p)
	if err := s.Update(t.Context()); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestScalingKeepsAMonotoneMatrixMonotone(t *testing.T) {
	const n = 200
	if s := scaled(t, convection(n, 2.5)); !slices.Equal(s.units.Row, s.units.Col) {
		t.Error("the rows and columns have different factors")
	}
}

func TestScalingUndoesUnequalFactors(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(0, 1))
	a, hidden := convection(n, 0), make([]float64, n)
	for i := range hidden {
		hidden[i] = math.Pow(10, 2*random.Float64()-1)
	}
	a.Apply(func(i, j int, v float64) float64 { return v * hidden[i] / hidden[j] }, a)
	s, skews := scaled(t, a), make([]float64, n-1)
	for i := range skews {
		skews[i] = math.Log10(s.Problem.M.At(i, i+1) / s.Problem.M.At(i+1, i))
	}
	if typical := floats.Norm(skews, 1) / n; typical > 0.15 {
		t.Errorf("mirrored entries still differ by %.2f decades", typical)
	}
}
