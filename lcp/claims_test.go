package lcp_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func equations(q []float64, entries ...float64) lcp.Problem {
	p := small(q, entries...)
	p.Lower = slices.Repeat([]float64{-inf}, len(q))
	return p
}

func programProblem(tb testing.TB, g lcp.Program) lcp.Problem {
	tb.Helper()
	p, err := g.Problem()
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// tridiagonal makes a matrix from the three entries of each row.
func tridiagonal(n int, row func(i int) [3]float64) *sparsemat.Matrix {
	m := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: []int32{0}}
	for i := range n {
		for k, v := range row(i) {
			if j := i + k - 1; j >= 0 && j < n {
				m.Index, m.Value = append(m.Index, int32(j)), append(m.Value, v)
			}
		}
		m.Ptr = append(m.Ptr, int32(len(m.Index)))
	}
	return m
}

// column is a stack of unit masses under a heavy one. Each contact bears the weight above it.
func column(n int, heavy float64) (p lcp.Problem, weight []float64) {
	const gravity = 0.3
	p.M = tridiagonal(n, func(i int) [3]float64 {
		switch i {
		case 0:
			return [3]float64{0, 1, -1}
		case n - 1:
			return [3]float64{-1, 1 + 1/heavy, 0}
		}
		return [3]float64{-1, 2, -1}
	})
	p.Q = make([]float64, n)
	p.Q[0] = -gravity
	for i := range n {
		weight = append(weight, gravity*(heavy+float64(n-1-i)))
	}
	return p, weight
}

func TestHugeLimitsThatDoNotBindChangeNothing(t *testing.T) {
	program := func(limit float64) lcp.Program {
		return lcp.Program{
			C: []float64{-1}, A: mat.NewDense(2, 1, []float64{2, 3}),
			RowLower: []float64{-limit, -limit}, RowUpper: []float64{-3, 2}, Lower: []float64{-limit}, Upper: []float64{limit},
		}
	}
	plain := expect(t, lcp.Solved, programProblem(t, program(inf)), lcp.Settings{})
	for _, limit := range []float64{1e7, 1e10, 1e15, 1e19, 1e30} {
		for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Lemke} {
			result := expect(t, lcp.Solved, programProblem(t, program(limit)), lcp.Settings{Method: method})
			requireNear(t, result.X[:1], []float64{-1.5}, 1e-9)
			if method == lcp.Auto && result.Stats.Iterations != plain.Stats.Iterations {
				t.Errorf("%d iterations with limits of %g, and %d with none", result.Stats.Iterations, limit, plain.Stats.Iterations)
			}
		}
	}
	if n := len(programProblem(t, program(1e20)).Q); n != 3 {
		t.Errorf("row limits of 1e20 got multipliers: %d unknowns", n)
	}
}

func TestHugeLimitsThatBindAreKept(t *testing.T) {
	for _, limit := range []float64{1e7, 1e12, 1e19} {
		row := lcp.Program{C: []float64{-1, 1}, A: mat.NewDense(2, 2, []float64{2, 1, 1, 1}), RowLower: []float64{-inf, 1}, RowUpper: []float64{2 * limit, inf}}
		bound := lcp.Program{C: row.C, A: row.A, RowLower: row.RowLower, Upper: []float64{limit, inf}}
		for _, g := range []lcp.Program{row, bound} {
			requireNear(t, expect(t, lcp.Solved, programProblem(t, g), lcp.Settings{}).X[:2], []float64{limit, 0}, 1e-9)
		}
	}
}

func TestALargeRowExcusesNoContradiction(t *testing.T) {
	for _, large := range []float64{1e8, -1e8, 1e15, -1e15, -1e25} {
		for _, coupling := range []float64{0, 1} {
			p := small([]float64{-1, -1, large}, 1, -1, 0, -1, 1, 0, coupling, -coupling, 1)
			expect(t, lcp.Infeasible, p, lcp.Settings{})
			runaway := lcp.Result{Status: lcp.Solved, X: []float64{4e15, 4e15, max(0, -large)}}
			if err := lcp.Verify(p, &runaway, 0); !errors.Is(err, lcp.ErrUnproven) {
				t.Errorf("beside %g, with coupling %g: %v", large, coupling, err)
			}
		}
	}
}

// The point passes the relative test, since the last row binds and shares its component.
func TestVerifyLooksForAProofBeforeItTrustsTheRelativeTest(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 17))
		weight := func() float64 { return float64(1 + random.IntN(3)) }
		a, b, c, far := weight(), weight(), weight(), math.Round(math.Pow(10, 13+3*random.Float64()))
		p := small([]float64{1, -1, -1, -1e14}, a+b, -a, -b, 0, -a, a+c, -c, 0, -b, -c, b+c, 0, -1, -1, 0, 1)
		if err := lcp.Verify(p, &lcp.Result{Status: lcp.Solved, X: []float64{far, far, far, 1e14 + 2*far}}, 0); !errors.Is(err, lcp.ErrUnproven) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// The first four rows add up to −1 − 2·x[6], whatever x is.
func TestAContradictionIsNotSolvedWhenItsProofIsHardToFind(t *testing.T) {
	p := small([]float64{6, -1, 3, -9, -1e19, -1e19, 1e13},
		0, 4, -2, -2, 0, 0, 0,
		-4, 0, -1, 5, 0, 0, 0,
		2, 1, 0, -3, 0, 0, 0,
		2, -5, 3, 0, 0, 0, -2,
		0, 0, 0, 0, 2, -1, -1,
		0, 0, 0, 0, 1, 3, -1,
		0, 0, 0, 2, 1, 1, 0)
	if result, err := lcp.Solve(t.Context(), p, nil); err != nil || result.Status == lcp.Solved {
		t.Errorf("x = %g; %v", result.X, err)
	}
}

func TestTinyDataCountBesideOrdinaryData(t *testing.T) {
	const tiny = 1e-12
	expect(t, lcp.Infeasible, small([]float64{-tiny, -tiny, -1}, 1, -1, 0, -1, 1, 0, 0, 0, 1), lcp.Settings{})
	p := small([]float64{-3 * tiny, -3 * tiny, -3, -3}, 2, 1, 0, 0, 1, 2, 0, 0, 0, 0, 2, 1, 0, 0, 1, 2)
	requireNear(t, expect(t, lcp.Solved, p, lcp.Settings{Start: []float64{0, 0, 1, 1}}).X[:2], []float64{tiny, tiny}, 1e-6)
}

func TestRoundingHidesNoContradiction(t *testing.T) {
	p := equations([]float64{0, -1, 0}, 1, 1, -1, 0, 1, 0, 1, 0, -1)
	free := p
	free.M, free.Operator = nil, productOnly{matrixOf(t, p.M)}
	for _, p := range []lcp.Problem{p, free} {
		expect(t, lcp.Infeasible, p, lcp.Settings{})
		if err := lcp.Verify(p, &lcp.Result{Status: lcp.Solved, X: []float64{-8e16, 1, -8e16}}, 0); !errors.Is(err, lcp.ErrUnproven) {
			t.Errorf("x = −8e16: %v", err)
		}
	}
}

func TestAHeavyStackIsSolved(t *testing.T) {
	for _, n := range []int{2, 10, 1000} {
		for _, heavy := range []float64{0x1p20, 0x1p40, 0x1p44} {
			p, weight := column(n, heavy)
			requireNear(t, expect(t, lcp.Solved, p, lcp.Settings{}).X, weight, 1e-6)
		}
	}
}

func TestNearlyParallelLinesMeet(t *testing.T) {
	for _, slope := range []float64{0x1p-15, 0x1p-30, 0x1p-42} {
		rows := []float64{0, 1}
		g := lcp.Program{
			P: mat.NewDiagDense(2, []float64{1, 1}), C: []float64{0, 0}, Lower: []float64{-inf, -inf},
			A: mat.NewDense(2, 2, []float64{1, 0, 1, slope}), RowLower: rows, RowUpper: rows,
		}
		requireNear(t, expect(t, lcp.Solved, programProblem(t, g), lcp.Settings{}).X[:2], []float64{0, 1 / slope}, 1e-6)
	}
}

// 3·x = y and 7·y = 1e12 have no float64 solution to within 1e-8.
func TestASecondWordIsReturnedOnlyWhereOneWillNotDo(t *testing.T) {
	p := equations([]float64{0, -1}, 3, -1, 0, 7e-12)
	result := expect(t, lcp.Solved, p, lcp.Settings{})
	if requireNear(t, result.X, []float64{1e12 / 21, 1e12 / 7}, 1e-12); result.Correction == nil {
		t.Error("no correction")
	}
	if result := expect(t, lcp.Solved, equations([]float64{0, -1}, 3, -1, 0, 7), lcp.Settings{}); result.Correction != nil {
		t.Errorf("a needless correction %v", result.Correction)
	}
}

func TestTheSearchEndsWhenFloat64CanDoNoBetter(t *testing.T) {
	p := small([]float64{-1, -1}, 7, 3, 2, 11)
	result, err := lcp.Solve(t.Context(), p, &lcp.Settings{Tolerance: 1e-60})
	if err != nil {
		t.Fatal(err)
	}
	requireNear(t, result.X, []float64{8.0 / 71, 5.0 / 71}, 1e-15)
	if result.Status != lcp.Stalled || !strings.Contains(result.Message, "float64") || strings.Contains(result.Message, "lemke") || !(result.Residual > 1e-60) {
		t.Errorf("%s at %g: %s", result.Status, result.Residual, result.Message)
	}
}

// Fitting a convex sequence gives large multipliers, which turn slight errors in
// the rows into a large one in the objective. The data are concave, so the best
// fit is their least-squares line.
func TestTheObjectiveIsRightDespiteLargeMultipliers(t *testing.T) {
	const n = 4001
	second := tridiagonal(n, func(i int) [3]float64 {
		if i == 0 || i == n-1 {
			return [3]float64{}
		}
		return [3]float64{1, -2, 1}
	})
	data := make([]float64, n)
	for i := range data {
		data[i] = math.Sin(math.Pi * float64(i) / (n - 1))
	}
	g := lcp.Program{
		P: mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), C: scaled(data, -1), Lower: slices.Repeat([]float64{-inf}, n),
		A: second, RowLower: make([]float64, n),
	}
	p := programProblem(t, g)
	result := expect(t, lcp.Solved, p, lcp.Settings{})
	best, err := g.Optimum(result)
	mean := floats.Sum(data) / n
	if want := -n * mean * mean / 2; err != nil || math.Abs(best.Objective/want-1) > 1e-7 {
		t.Errorf("the objective is %.10g, want %.10g; %v", best.Objective, want, err)
	}

	// Bending the fit by a tenth of a percent breaks no row by more than 1e-9.
	const bend = 1e-3
	floats.Scale(1-bend, result.X)
	floats.AddScaled(result.X[:n], bend, data)
	if err := lcp.Verify(p, result, 0); !errors.Is(err, lcp.ErrUnproven) {
		t.Errorf("a bent fit: %v", err)
	}
}

func TestVerifyRefusesProofsThatSolutionsAreOnlyLarge(t *testing.T) {
	stack, _ := column(1000, 0x1p44)
	// A smooth y leaves Mᵀy within a few ulps of its terms, so only M's class tells.
	smooth := make([]float64, 1000)
	for i := range smooth {
		smooth[i] = 1 - 0x1p-44*float64(i*i)/2000
	}
	for name, claim := range map[string]struct {
		problem lcp.Problem
		y       []float64
	}{
		"one unknown":     {small([]float64{-1e7}, 1), []float64{1}},
		"nearly singular": {small([]float64{-1, -1}, 1, -1, -1, 1+1e-7), []float64{1, 1}},
		"parallel":        {equations([]float64{0, -1}, 1, 0, -1, -1e-9), []float64{1, 1}},
		"stack":           {stack, smooth},
	} {
		if err := lcp.Verify(claim.problem, &lcp.Result{Status: lcp.Infeasible, Farkas: claim.y}, 0); !errors.Is(err, lcp.ErrUnproven) {
			t.Errorf("%s: %v", name, err)
		}
		expect(t, lcp.Solved, claim.problem, lcp.Settings{})
	}
}

func TestTheRadiusOfAProofIsChecked(t *testing.T) {
	// With y = (1, 1), Mᵀy = (2⁻⁵², 0) and the margin is 2.
	p := small([]float64{-1, -1}, -1, 1, 1+0x1p-52, -1)
	for radius, holds := range map[float64]bool{0: true, 0x1p52: true, 0x1p54: false, inf: false} {
		if err := lcp.Verify(p, &lcp.Result{Status: lcp.Infeasible, Farkas: []float64{1, 1}, FarkasRadius: radius}, 0); (err == nil) != holds {
			t.Errorf("radius %g: %v", radius, err)
		}
	}
}

func TestVerifyBearsOutRightAnswersThatFallJustShort(t *testing.T) {
	for name, claim := range map[string]struct {
		problem lcp.Problem
		result  lcp.Result
	}{
		"one word":      {equations([]float64{0, -1, -1e9}, 3, -1, 0, 0, 7e-12, 0, 0, 0, 1), lcp.Result{Status: lcp.Solved, X: []float64{1e12 / 21 * (1 + 1e-15), 1e12 / 7, 1e9}}},
		"off its bound": {small([]float64{-1, 1e4}, 1, 0, 0, 1), lcp.Result{Status: lcp.Solved, X: []float64{1, 1e-7}}},
		"rough proof":   {small([]float64{-1, -1}, 1, -1, -1, 1), lcp.Result{Status: lcp.Infeasible, Farkas: []float64{1, 1 + 1e-13}}},
	} {
		if err := lcp.Verify(claim.problem, &claim.result, 0); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestASolveEndsNoWorseThanItsStart(t *testing.T) {
	p := familyProblem(t, gen.QPGrid, 10)
	start := scaled(expect(t, lcp.Solved, p, lcp.Settings{}).X, 1+1e-6)
	result := expect(t, lcp.TimeLimit, p, lcp.Settings{Start: start, TimeLimit: 1})
	requireNear(t, result.X, start, 1e-5)
	for _, method := range []lcp.Method{lcp.Auto, lcp.Mehrotra, lcp.Newton, lcp.Lemke} {
		stopped, err := lcp.Solve(t.Context(), p, &lcp.Settings{Method: method, Start: start, MaxIterations: 1})
		if err != nil || !(stopped.Residual <= result.Residual) {
			t.Errorf("%s went from %g to %g; %v", method, result.Residual, stopped.Residual, err)
		}
	}
}

// known is a problem with its true status.
type known struct {
	m               *mat.Dense
	q, lower, upper []float64
	status          lcp.Status
}

func (k known) problem() lcp.Problem {
	return lcp.Problem{M: k.m, Q: k.q, Lower: k.lower, Upper: k.upper}
}

// drawKnown returns a monotone problem in small whole numbers, with a planted
// solution, or a planted y ≥ 0 that has Mᵀy = 0 and qᵀy < 0.
func drawKnown(random *rand.Rand) known {
	n := 2 + random.IntN(8)
	whole := func(reach int) float64 { return float64(random.IntN(2*reach+1) - reach) }
	b, inner, m := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		inner.Set(i, i, float64(random.IntN(2)))
		b.Set(i, i, 1)
		for j := range i {
			skew := whole(2)
			inner.Set(i, j, skew)
			inner.Set(j, i, -skew)
		}
	}
	k := known{m, make([]float64, n), make([]float64, n), slices.Repeat([]float64{inf}, n), lcp.Solved}
	if random.IntN(2) == 0 {
		k.status = lcp.Infeasible // y is all ones, since the columns of B add up to 0
		for j := range n {
			b.Set((j+1)%n, j, -1)
		}
	}
	m.Product(b, inner, b.T())
	x := mat.NewVecDense(n, nil)
	for i := range n {
		v := whole(3)
		x.SetVec(i, max(v, 0))
		k.q[i] = max(-v, 0)
	}
	for i := range n {
		k.q[i] -= mat.Dot(m.RowView(i), x)
	}
	if k.status == lcp.Infeasible {
		k.q[0] -= floats.Sum(k.q) + 1
	}
	return k
}

// grown adds a nonnegative unknown, which enters the other rows by −coupling.
func (k known) grown(coupling []float64, diagonal, q float64) known {
	n := len(k.q)
	m := mat.NewDense(n+1, n+1, nil)
	m.Copy(k.m)
	for j, v := range coupling {
		m.Set(n, j, v)
		m.Set(j, n, -v)
	}
	m.Set(n, n, diagonal)
	return known{m, append(k.q, q), append(k.lower, 0), append(k.upper, inf), k.status}
}

// The changes keep the status: rescalings are by powers of two, and a loose row
// has no negative coefficient, so that its multiplier helps no other row.
var harmlessChanges = map[string]func(*rand.Rand, known) known{
	"loose row": func(random *rand.Rand, k known) known {
		row := make([]float64, len(k.q))
		for j := range row {
			row[j] = float64(random.IntN(3))
		}
		return k.grown(row, 0, math.Pow(10, float64(6+random.IntN(25))))
	},
	"unrelated block": func(random *rand.Rand, k known) known {
		q, link := -math.Pow(10, float64(random.IntN(41)-20)), make([]float64, len(k.q)+1)
		link[len(k.q)] = 1
		return k.grown(nil, 2, q).grown(link, 3, q)
	},
	"permuted": func(random *rand.Rand, k known) known {
		order, q := random.Perm(len(k.q)), slices.Clone(k.q)
		k.m.PermuteRows(order, false)
		k.m.PermuteCols(order, false)
		for i, from := range order {
			k.q[i] = q[from]
		}
		return k
	},
	"rescaled": func(random *rand.Rand, k known) known {
		ofM, ofQ := math.Ldexp(1, random.IntN(41)-20), math.Ldexp(1, random.IntN(41))
		for i := range k.q {
			unit := math.Ldexp(1, random.IntN(13)-6)
			k.q[i] *= unit * ofQ * ofM * 0x1p-15
			for j := range k.q {
				k.m.Set(i, j, k.m.At(i, j)*unit*ofM)
				k.m.Set(j, i, k.m.At(j, i)*unit)
			}
		}
		return k
	},
}

func TestHarmlessChangesKeepTheStatus(t *testing.T) {
	for name, change := range harmlessChanges {
		for seed := range uint64(300) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 11))
				k := change(random, drawKnown(random))
				expect(t, k.status, k.problem(), lcp.Settings{})
			})
		}
	}
}
