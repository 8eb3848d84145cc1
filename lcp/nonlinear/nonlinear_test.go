package nonlinear_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/lcp/nonlinear"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// smooth makes a problem whose Jacobian comes from differences.
func smooth(start []float64, f func(x []float64) []float64) nonlinear.Problem {
	set := func(dst, x []float64) { copy(dst, f(x)) }
	return nonlinear.Problem{
		Start: start,
		F:     func(dst, x []float64) error { set(dst, x); return nil },
		Jacobian: func(x []float64) (mat.Matrix, error) {
			j := mat.NewDense(len(x), len(x), nil)
			fd.Jacobian(j, set, x, &fd.JacobianSettings{Step: 1e-7})
			return j, nil
		},
	}
}

// quadratics is the problem of Kojima and Shindo (1986) for 10, 9, 9, and of Josephy (1979) for 3, 3, 1.
func quadratics(a, b, c float64) func([]float64) []float64 {
	return func(x []float64) []float64 {
		u, v := x[0], x[1]
		return []float64{
			3*u*u + 2*u*v + 2*v*v + x[2] + 3*x[3] - 6, 2*u*u + u + v*v + a*x[2] + 2*x[3] - 2,
			3*u*u + u*v + 2*v*v + 2*x[2] + b*x[3] - c, u*u + 3*v*v + 2*x[2] + 3*x[3] - 3,
		}
	}
}

// walras is the economy of Mathiesen (1987): an activity, and three prices that matter only by their ratios.
func walras(x []float64) []float64 {
	const share, labour, resource = 0.75, 1, 0.5
	income := labour*x[2] + resource*x[3]
	return []float64{-x[1] + x[2] + x[3], x[0] - share*income/x[1], labour - x[0] - (1-share)*income/x[2], resource - x[0]}
}

// cournot is the market of Murphy, Sherali and Soyster (1982).
func cournot(x []float64) (f []float64) {
	const elasticity = 1.1
	total := floats.Sum(x)
	price := math.Pow(5000/total, 1/elasticity)
	for i, output := range x {
		cost, beta := float64(10-2*i), 1.2-0.1*float64(i)
		f = append(f, cost+math.Pow(output/5, 1/beta)-price+output*price/(elasticity*total))
	}
	return f
}

func TestPublishedProblemsFromAHundredStarts(t *testing.T) {
	common := []float64{math.Sqrt(6) / 2, 0, 0, 0.5}
	for name, c := range map[string]struct {
		f               func([]float64) []float64
		reach, accuracy float64
		solutions       [][]float64
	}{
		"Kojima and Shindo": {quadratics(10, 9, 9), 10, 1e-6, [][]float64{common, {1, 0, 3, 0}}},
		"Josephy":           {quadratics(3, 3, 1), 10, 1e-6, [][]float64{common}},
		"Billups":           {func(x []float64) []float64 { return []float64{(x[0]-1)*(x[0]-1) - 1.01} }, 2, 1e-7, [][]float64{{1 + math.Sqrt(1.01)}}},
		"Mathiesen":         {walras, 10, 1e-6, [][]float64{{0.5, 3, 1, 2}}},
		"Nash and Cournot":  {cournot, 100, 1e-3, [][]float64{{36.933, 41.818, 43.707, 42.659, 39.179}}},
	} {
		right, iterations := 0, 0
		for seed := range uint64(100) {
			random, start := rand.New(rand.NewPCG(seed, 41)), make([]float64, len(c.solutions[0]))
			for i := range start {
				start[i] = c.reach * random.Float64() * math.Pow(10, float64(random.IntN(3)-1))
			}
			r, err := nonlinear.Solve(t.Context(), smooth(start, c.f), nil)
			if err != nil {
				t.Fatal(name, err)
			} else if r.Status != lcp.Solved {
				continue
			} else if name == "Mathiesen" {
				floats.Scale(1/r.X[2], r.X[1:])
			}
			if !slices.ContainsFunc(c.solutions, func(x []float64) bool { return floats.Distance(x, r.X, math.Inf(1)) <= c.accuracy }) {
				t.Errorf("%s from %v: %v is no published solution", name, start, r.X)
			}
			right, iterations = right+1, iterations+r.Stats.Iterations
		}
		if t.Logf("%s: %d solved, in %d iterations", name, right, iterations); right < 95 {
			t.Errorf("%s: only %d solved", name, right)
		}
	}
}

// membrane has F = M·x + x³ + q, with a planted solution.
func membrane(tb testing.TB, side int) (p nonlinear.Problem, solution []float64) {
	g, err := gen.Generate(gen.Obstacle2D, side, 0)
	if err != nil {
		tb.Fatal(err)
	}
	n, jacobian := g.M.Rows, *g.M
	solution, q := make([]float64, n), make([]float64, n)
	for i := range solution {
		solution[i] = max(0, math.Sin(7*float64(i%side)/float64(side))+math.Cos(5*float64(i/side)/float64(side)))
	}
	p = nonlinear.Problem{Start: make([]float64, n), F: func(dst, x []float64) error {
		g.M.MulVec(dst, x)
		for i, v := range x {
			dst[i] += v*v*v + q[i]
		}
		return nil
	}}
	p.Jacobian = func(x []float64) (mat.Matrix, error) {
		jacobian.Value = slices.Clone(g.M.Value)
		for i, v := range x {
			index, value := jacobian.Row(i)
			value[slices.Index(index, int32(i))] += 3 * v * v
		}
		return &jacobian, nil
	}
	f := make([]float64, n)
	_ = p.F(f, solution)
	for i, x := range solution {
		if q[i] = -f[i]; x == 0 {
			q[i]++
		}
	}
	return p, solution
}

func TestASparseProblemWithItsLimits(t *testing.T) {
	p, solution := membrane(t, 60)
	seen := 0
	r, err := nonlinear.Solve(t.Context(), p, &nonlinear.Settings{CheckJacobian: true, Settings: lcp.Settings{Progress: func(lcp.Iteration) { seen++ }}})
	if err != nil || r.Status != lcp.Solved || !floats.EqualApprox(r.X, solution, 1e-7) || seen != r.Stats.Iterations {
		t.Fatal(r.Message, err, seen)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for want, settings := range map[lcp.Status]lcp.Settings{
		lcp.IterationLimit: {MaxIterations: 1}, lcp.TimeLimit: {TimeLimit: time.Nanosecond}, lcp.MemoryLimit: {MemoryLimit: 1000},
	} {
		if r, err := nonlinear.Solve(ctx, p, &nonlinear.Settings{Settings: settings}); err != nil || r.Status != want || len(r.X) != len(solution) {
			t.Errorf("%v, %v; want %s", r, err, want)
		}
	}
	if r, err := nonlinear.Solve(ctx, p, &nonlinear.Settings{Settings: lcp.Settings{Progress: func(lcp.Iteration) { cancel() }}}); err != nil || r.Status != lcp.Canceled {
		t.Errorf("%v, %v; want canceled", r, err)
	}
}

func TestWhatOnlyTendsToZeroIsNotSolved(t *testing.T) {
	for name, f := range map[string]func(x float64) float64{
		"fading": func(x float64) float64 { return -math.Exp(-x) - 1e-300 }, "hyperbola": func(x float64) float64 { return -1 / (1 + x) },
		"tiny": func(float64) float64 { return -1e-12 }, "negative": func(x float64) float64 { return -1 - x*x },
	} {
		p := smooth([]float64{1}, func(x []float64) []float64 { return []float64{f(x[0])} })
		if r, err := nonlinear.Solve(t.Context(), p, nil); err == nil && r.Status == lcp.Solved {
			t.Errorf("%s is solved by %v", name, r.X)
		}
	}
}

func TestAStepBacksOffWhereFIsUndefined(t *testing.T) {
	p := smooth([]float64{50}, func(x []float64) []float64 { return []float64{math.Log(x[0])} })
	p.Lower = []float64{math.Inf(-1)}
	f := p.F
	for _, says := range []bool{false, true} {
		p.F = func(dst, x []float64) error {
			if says && x[0] <= 0 {
				return nonlinear.ErrUndefined
			}
			return f(dst, x)
		}
		if r, err := nonlinear.Solve(t.Context(), p, nil); err != nil || r.Status != lcp.Solved || math.Abs(r.X[0]-1) > 1e-8 {
			t.Error(r, err)
		}
	}
}

func TestFaultyCallbacksAreErrors(t *testing.T) {
	later := func(first, then mat.Matrix) func([]float64) (mat.Matrix, error) {
		return func([]float64) (m mat.Matrix, _ error) {
			m, first = first, then
			return m, nil
		}
	}
	identity := &sparsemat.Matrix{Rows: 2, Cols: 2, Ptr: []int32{0, 1, 2}, Index: []int32{0, 1}, Value: []float64{1, 1}}
	own, calls := errors.New("the callback's own"), 0
	for want, spoil := range map[string]func(*nonlinear.Problem){
		"F[1] is NaN": func(p *nonlinear.Problem) { p.F = func(dst, _ []float64) error { dst[0] = 1; return nil } },
		"had a value before": func(p *nonlinear.Problem) {
			p.F = func(dst, _ []float64) error { calls++; dst[0], dst[1] = -1, math.Sqrt(float64(1-calls)); return nil }
		},
		"is NaN": func(p *nonlinear.Problem) {
			p.Jacobian = later(identity, mat.NewDense(2, 2, []float64{1, 0, 0, math.NaN()}))
		},
		"is 1×1":       func(p *nonlinear.Problem) { p.Jacobian = later(mat.NewDense(1, 1, nil), nil) },
		"has changed":  func(p *nonlinear.Problem) { p.Jacobian = later(identity, mat.NewDense(2, 2, []float64{1, 1, 0, 1})) },
		"has length 2": func(p *nonlinear.Problem) { p.Upper = []float64{1} },
		own.Error():    func(p *nonlinear.Problem) { p.F = func(_, _ []float64) error { return own } },
	} {
		p := smooth([]float64{3, 3}, func(x []float64) []float64 { return []float64{x[0]*x[0] - 2, x[1] - 1} })
		spoil(&p)
		if _, err := nonlinear.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, own) == errors.Is(err, lcp.ErrProblem) {
			t.Errorf("%v; want %q", err, want)
		}
	}
}

func TestTheCheckFindsAWrongEntry(t *testing.T) {
	for side, want := range map[int]string{5: "entry (7, 8)", 20: "row 7 "} {
		p, _ := membrane(t, side)
		right := p.Jacobian
		p.Jacobian = func(x []float64) (mat.Matrix, error) {
			m, _ := right(x)
			index, value := m.(*sparsemat.Matrix).Row(7)
			value[slices.Index(index, 8)] *= 1.01
			return m, nil
		}
		if _, err := nonlinear.Solve(t.Context(), p, &nonlinear.Settings{CheckJacobian: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %q", err, want)
		}
	}
}

// The length of a string has a bounded gradient, so the merit function hardly sees a wild step.
func TestATautStringOverATent(t *testing.T) {
	const n, h = 399, 1.0 / 400
	for _, height := range []float64{0.3, 1, 3} {
		p, straight := nonlinear.Problem{Start: make([]float64, n), Lower: make([]float64, n)}, make([]float64, n)
		for i := range n {
			off := math.Abs(float64(i+1)*h - 0.5)
			p.Start[i], p.Lower[i], straight[i] = height*(1+math.Sin(10*off)), height*(1-3*off), height*(1-2*off)
		}
		pull := func(x []float64, link int) (force, stiffness float64) {
			ends := slices.Concat([]float64{0}, x, []float64{0})[link:]
			slope := (ends[1] - ends[0]) / h
			return slope / math.Hypot(1, slope) / h, math.Pow(1+slope*slope, -1.5) / h / h
		}
		p.F = func(dst, x []float64) error {
			for i := range dst {
				left, _ := pull(x, i)
				right, _ := pull(x, i+1)
				dst[i] = left - right
			}
			return nil
		}
		p.Jacobian = func(x []float64) (mat.Matrix, error) {
			j := mat.NewSymBandDense(n, 1, nil)
			for i := range n {
				_, left := pull(x, i)
				_, right := pull(x, i+1)
				if j.SetSymBand(i, i, left+right); i > 0 {
					j.SetSymBand(i-1, i, -left)
				}
			}
			return j, nil
		}
		r, err := nonlinear.Solve(t.Context(), p, &nonlinear.Settings{Settings: lcp.Settings{MaxIterations: 30}})
		if err != nil {
			t.Fatal(err)
		} else if r.Status != lcp.Solved || !floats.EqualApprox(r.X, straight, 1e-7) {
			t.Errorf("height %v: %s", height, r.Message)
		}
	}
}
