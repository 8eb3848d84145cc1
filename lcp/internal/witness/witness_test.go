package witness

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/sparselcp/sparselcp/sparsemat"
)

func matrix(tb testing.TB, n int, entries ...float64) *sparsemat.Matrix {
	tb.Helper()
	var row, col []int32
	for k := range entries {
		row, col = append(row, int32(k/n)), append(col, int32(k%n))
	}
	m, err := sparsemat.FromTriplets(n, n, row, col, entries)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// byDefinition decides each claim in rational arithmetic, and returns Σp and 4·Σ max(p, 0).
func byDefinition(m *sparsemat.Matrix, v []float64, kappaMax float64) (holds map[Claim]bool, all, positive *big.Rat) {
	all, positive = new(big.Rat), new(big.Rat)
	allNegative := true
	for i, vi := range v {
		p := new(big.Rat)
		for j, vj := range v {
			p.Add(p, new(big.Rat).Mul(rational(m.At(i, j)), rational(vj)))
		}
		all.Add(all, p.Mul(p, rational(vi)))
		if p.Sign() > 0 {
			positive.Add(positive, new(big.Rat).Mul(p, rational(4)))
		}
		allNegative = allNegative && (vi == 0 || p.Sign() < 0)
	}
	weighted := new(big.Rat).Mul(positive, rational(kappaMax))
	return map[Claim]bool{
		NotP0:         allNegative && all.Sign() < 0,
		NotSufficient: positive.Sign() == 0 && all.Sign() < 0,
		KappaExceeded: weighted.Add(weighted, all).Sign() < 0,
	}, all, positive
}

func TestAgreesWithRationalArithmetic(t *testing.T) {
	awkward := []float64{0, 0, 1, 1, 1, 2, 3, 0.1, 0.3, 1 + epsilon, 1 - epsilon, 1e-17, 1e-200, 1e200, 5e-324, math.MaxFloat64}
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(count, choices int) []float64 {
		values := make([]float64, count)
		for k := range values {
			values[k] = math.Copysign(awkward[rng.IntN(choices)], rng.NormFloat64())
		}
		return values
	}
	confirmed := map[Claim]int{}
	for range 6000 {
		n, choices := 1+rng.IntN(4), 5+rng.IntN(len(awkward)-4)
		m, v := matrix(t, n, draw(n*n, choices)...), draw(n, choices)
		kappaMax := []float64{0, 0.25, 0.5, 1e40}[rng.IntN(4)]
		want, all, positive := byDefinition(m, v, kappaMax)
		for claim, holds := range want {
			if err := Confirm(m, v, claim, kappaMax); (err == nil) != holds {
				t.Fatalf("M = %v, v = %v, %s above %g: holds is %t, but got %v", m.Value, v, claim, kappaMax, holds, err)
			} else if holds {
				confirmed[claim]++
			}
		}
		w := NewWatcher(m, kappaMax)
		kappa := w.Observe(v)
		if kappa > 0 && all.Add(all, positive.Mul(positive, rational(kappa))).Sign() > 0 {
			t.Fatalf("M = %v, v = %v: κ = %g is too large", m.Value, v, kappa)
		}
		if found, claim := w.Witness(); found != nil {
			if holds, _, _ := byDefinition(m, found, kappaMax); !holds[claim] {
				t.Fatalf("M = %v: %v does not prove %s", m.Value, found, claim)
			}
		}
	}
	if len(confirmed) != 3 {
		t.Errorf("some claim never held: %v", confirmed)
	}
}

func TestConfirmRefusesFaultyInput(t *testing.T) {
	m := matrix(t, 2, -1, 0, 0, -1)
	for _, v := range [][]float64{nil, {1}, {0, 0}, {1, math.NaN()}, {math.Inf(1), 1}} {
		if Confirm(m, v, NotP0, 1) == nil {
			t.Errorf("accepted %v", v)
		}
	}
	for _, kappaMax := range []float64{-1, math.NaN(), math.Inf(1)} {
		if Confirm(m, []float64{1, 1}, KappaExceeded, kappaMax) == nil {
			t.Errorf("accepted the bound %v", kappaMax)
		}
	}
	if Confirm(m, []float64{1, 1}, "solved", 1) == nil {
		t.Error("accepted an unknown claim")
	}
}

func TestMonotoneMatrixIsNeverAccused(t *testing.T) {
	const n = 30
	rng := rand.New(rand.NewPCG(3, 4))
	entries := make([]float64, n*n)
	for i := range n {
		for j := range i {
			entries[i*n+j] = rng.NormFloat64()
			entries[j*n+i] = -entries[i*n+j]
		}
	}
	w, v := NewWatcher(matrix(t, n, entries...), 1e-300), make([]float64, n)
	for range 500 {
		scale := math.Pow(10, 600*rng.Float64()-300)
		for i := range v {
			v[i] = scale * rng.NormFloat64()
		}
		w.Search(v)
	}
	if found, claim := w.Witness(); found != nil || w.Kappa() != 0 {
		t.Errorf("a skew-symmetric matrix got κ = %g and the claim %q", w.Kappa(), claim)
	}
}

func TestWatcherFindsWitnesses(t *testing.T) {
	for name, c := range map[string]struct {
		m     *sparsemat.Matrix
		v     []float64
		claim Claim
	}{
		"as it is":          {matrix(t, 2, 0, 1, 0, 0), []float64{1, -1}, NotSufficient},
		"with noise":        {matrix(t, 2, -1, 0, 0, 1), []float64{1, 1e-9}, NotSufficient},
		"nearly cancelling": {matrix(t, 3, 1, 3, 0, 1, 3, 0, 1, 0, 0), []float64{3, -1 + 1e-11, -1}, NotSufficient},
		"large handicap":    {matrix(t, 2, 1, 0, -1e30, 1), []float64{1, 1e29}, KappaExceeded},
		"overflowing":       {matrix(t, 2, 1, 0, -1e30, 1), []float64{1e200, 1e229}, KappaExceeded},
	} {
		w := NewWatcher(c.m, 1e40)
		w.Observe(c.v)
		if found, claim := w.Witness(); claim != c.claim || Confirm(c.m, found, claim, 1e40) != nil {
			t.Errorf("%s: got %v for %q, want %q", name, found, claim, c.claim)
		}
		if c.claim == KappaExceeded && math.Abs(w.Kappa()/2.25e58-1) > 1e-12 {
			t.Errorf("%s: κ = %g, want 2.25e58", name, w.Kappa())
		}
		w.Reset()
		if found, _ := w.Witness(); found != nil || w.Kappa() != 0 {
			t.Errorf("%s: Reset kept something", name)
		}
	}
}

func TestObserveKeepsTheLargestKappaWithoutAllocating(t *testing.T) {
	w := NewWatcher(matrix(t, 2, 1, 0, -10, 1), 1e40)
	large, small := []float64{1, 5}, []float64{1, 1}
	if allocs := testing.AllocsPerRun(10, func() { w.Observe(large); w.Observe(small) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
	if math.Abs(w.Kappa()-6) > 1e-12 {
		t.Errorf("κ = %g, want 6", w.Kappa())
	}
}
