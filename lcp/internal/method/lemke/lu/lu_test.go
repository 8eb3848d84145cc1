package lu

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
)

type column struct {
	index []int32
	value []float64
}

type matrix []column

func (m matrix) Column(j int) ([]int32, []float64) { return m[j].index, m[j].value }

// randomColumn has an entry in the given row, and about count more.
func randomColumn(random *rand.Rand, n, row, count int) (c column) {
	for i := range n {
		if i == row || random.IntN(n) < count {
			c.index, c.value = append(c.index, int32(i)), append(c.value, random.NormFloat64())
		}
	}
	return c
}

// randomMatrix mixes singletons, short columns and a few full ones.
func randomMatrix(random *rand.Rand, n, count int) (m matrix) {
	for j, row := range random.Perm(n) {
		m = append(m, randomColumn(random, n, row, []int{n, 0, count, count}[min(j%100, 1+j%3)]))
	}
	return m
}

func (c column) dense(n int) []float64 {
	b := make([]float64, n)
	for k, i := range c.index {
		b[i] = c.value[k]
	}
	return b
}

// checkSolves holds both solves to a small backward error.
func checkSolves(t *testing.T, random *rand.Rand, f *Factors, m matrix) {
	t.Helper()
	n := len(m)
	b := randomColumn(random, n, 0, n)
	x, y, residual := make([]float64, n), make([]float64, n), b.dense(n)
	f.Solve(x, b.dense(n))
	f.SolveTrans(y, b.value)
	worst, size := 0.0, 1.0
	for j, c := range m {
		sum := b.value[j]
		for k, i := range c.index {
			residual[i] -= c.value[k] * x[j]
			sum -= c.value[k] * y[i]
		}
		worst, size = max(worst, math.Abs(sum)), max(size, math.Abs(x[j]), math.Abs(y[j]))
	}
	for _, r := range residual {
		worst = max(worst, math.Abs(r))
	}
	if !(worst <= 1e-9*size) {
		t.Fatalf("n = %d, %d updates: residual %g for a solution of size %g", n, f.Updates(), worst, size)
	}
}

func factor(t testing.TB, m matrix) (*Factors, []int32) {
	t.Helper()
	f := New(len(m), workspace.New(budget.New(0)))
	dependent, err := f.Factor(t.Context(), m, 1e-12)
	if err != nil {
		t.Fatal(err)
	}
	return f, dependent
}

func TestSolvesFollowReplacements(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{1, 1}, {5, 2}, {40, 40}, {60, 3}, {300, 4}} {
		n, count := shape[0], shape[1]
		m := randomMatrix(random, n, count)
		f, dependent := factor(t, m)
		if len(dependent) > 0 {
			t.Fatalf("n = %d: columns %v are called dependent", n, dependent)
		}
		x := make([]float64, n)
		for range maxUpdates / 2 {
			checkSolves(t, random, f, m)
			entering, j := randomColumn(random, n, random.IntN(n), count), 0
			f.Solve(x, entering.dense(n))
			for k := range x {
				if math.Abs(x[k]) > math.Abs(x[j]) {
					j = k
				}
			}
			m[j] = entering
			if ok, err := f.Replace(j, x[j]); !ok || err != nil {
				t.Fatalf("n = %d: a stable update was refused: %v", n, err)
			}
		}
	}
}

func TestDependentColumnsAreCounted(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for _, count := range []int{2, 150} {
		m := randomMatrix(random, 150, count)
		m[7], m[8], m[9], m[10] = m[0], m[1], m[2], column{}
		if _, dependent := factor(t, m); len(dependent) != 4 {
			t.Errorf("dependent columns %v, want four", dependent)
		}
	}
}

func TestFactorStops(t *testing.T) {
	m := randomMatrix(rand.New(rand.NewPCG(3, 1)), 200, 200)
	empty := budget.New(0)
	New(len(m), workspace.Rehearsal(empty))
	w := workspace.New(budget.New(empty.Used() + 5000))
	f := New(len(m), w)
	var short *budget.Error
	if _, err := f.Factor(t.Context(), m, 0); !errors.As(err, &short) {
		t.Errorf("got %v, want a memory error", err)
	}
	if w.Release(); w.Account().Used() != 0 {
		t.Errorf("%d bytes are not its own", w.Account().Used())
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f, _ = factor(t, m)
	if _, err := f.Factor(ctx, m, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func BenchmarkFactor(b *testing.B) {
	m := randomMatrix(rand.New(rand.NewPCG(4, 1)), 2000, 3)
	f, _ := factor(b, m)
	for b.Loop() {
		if _, err := f.Factor(b.Context(), m, 1e-12); err != nil {
			b.Fatal(err)
		}
	}
}
