package gen

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func generate(tb testing.TB, family Family, size int, seed uint64) *Instance {
	tb.Helper()
	p, err := Generate(family, size, seed)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func slack(p *Instance, x []float64) []float64 {
	s := make([]float64, len(x))
	p.M.MulVec(s, x)
	floats.Add(s, p.Q)
	return s
}

func TestInstancesAreValidAndRepeatable(t *testing.T) {
	for _, r := range recipes {
		for size := r.MinSize; size < r.MinSize+10; size++ {
			p, again := generate(t, r.Family, size, 1), generate(t, r.Family, size, 1)
			if err := p.M.Validate(); err != nil || p.M.Rows != len(p.Q) || p.M.Cols != len(p.Q) {
				t.Fatalf("%s %d: %d×%d with %d constants: %v", r.Family, size, p.M.Rows, p.M.Cols, len(p.Q), err)
			}
			if float64(p.M.NNZ()) > r.entries(size) || r.Size == "unknowns" && len(p.Q) != size {
				t.Errorf("%s %d: %d unknowns and %d entries", r.Family, size, len(p.Q), p.M.NNZ())
			}
			if !slices.Equal(p.M.Value, again.M.Value) || !slices.Equal(p.Q, again.Q) {
				t.Errorf("%s %d: one seed gave two problems", r.Family, size)
			}
			if p.Solution == nil {
				continue
			}
			for i, s := range slack(p, p.Solution) {
				if math.Abs(min(s, p.Solution[i])) > 1e-14 {
					t.Errorf("%s %d: x = %g and s = %g in row %d", r.Family, size, p.Solution[i], s, i)
				}
			}
		}
	}
}

func TestSeedsDiffer(t *testing.T) {
	for _, d := range Families() {
		a, b := generate(t, d.Family, 6, 1), generate(t, d.Family, 6, 2)
		same := slices.Equal(a.M.Value, b.M.Value) && slices.Equal(a.Q, b.Q)
		if fixed := d.Family == Csizmadia || d.Family == CsizmadiaAlternating; same != fixed {
			t.Errorf("%s: two seeds gave the same problem: %t", d.Family, same)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	if _, err := Generate("nonsense", 10, 0); !errors.Is(err, ErrInvalid) {
		t.Errorf("an unknown family gave %v", err)
	}
	for _, d := range Families() {
		for _, size := range []int{math.MinInt, -1, d.MinSize - 1, math.MaxInt32, math.MaxInt} {
			if _, err := Generate(d.Family, size, 0); !errors.Is(err, ErrInvalid) {
				t.Errorf("%s %d gave %v", d.Family, size, err)
			}
		}
	}
}

func TestBytesBoundsTheAllocations(t *testing.T) {
	for _, r := range recipes {
		size := int(math.Pow(1e5/r.perUnit, 1/r.power))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		generate(t, r.Family, size, 0)
		runtime.ReadMemStats(&after)
		bound, err := Bytes(r.Family, size)
		if used := int64(after.TotalAlloc - before.TotalAlloc); err != nil || used > bound {
			t.Errorf("%s %d took %d bytes, against a bound of %d: %v", r.Family, size, used, bound, err)
		}
	}
}

func TestInfeasibleHasAFarkasVector(t *testing.T) {
	for size := 2; size < 30; size++ {
		p := generate(t, Infeasible, size, uint64(size))
		ones, sums := vector(size, func(int) float64 { return 1 }), make([]float64, size)
		p.M.MulVecTrans(sums, ones)
		if floats.Max(sums) > 0 || floats.Sum(p.Q) > -0.1 {
			t.Errorf("size %d: Mᵀe = %v and qᵀe = %g", size, sums, floats.Sum(p.Q))
		}
	}
}

// An American put is worth at least the European one, and a little more.
func TestAmericanOptionStepsToItsPrice(t *testing.T) {
	const n, steps, sweeps = 301, 100, 60
	p := generate(t, AmericanOption, n, 0)
	x := slices.Clone(p.Lower)
	for range steps {
		for range sweeps {
			for i, s := range slack(p, x) {
				x[i] = max(p.Lower[i], x[i]-s/p.M.At(i, i))
			}
		}
		p.NextQ(p.Q, x)
	}
	// At the money, the corners of the ranges of volatility and rate give 0.058 and 0.099.
	if price := x[n/2]; price < 0.057 || price > 0.1 {
		t.Errorf("the price at the money is %g", price)
	}
}

func BenchmarkGenerate(b *testing.B) {
	for _, r := range recipes {
		size := int(math.Pow(5e6/r.perUnit, 1/r.power))
		b.Run(string(r.Family), func(b *testing.B) {
			entries := 0
			for b.Loop() {
				entries += generate(b, r.Family, size, 0).M.NNZ()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(entries), "ns/entry")
		})
	}
}
