package dense

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var setNames = map[instructionSet]string{portable: "portable", vector: "vector", avx512: "avx512"}

// forEachSet runs a seeded trial many times with each family of kernels that
// the processor has.
func forEachSet(t *testing.T, trial func(rng *rand.Rand) (got, want []float64)) {
	defer func() { active = detect() }()
	for active = portable; active <= detect(); active++ {
		for seed := range uint64(400) {
			if got, want := trial(rand.New(rand.NewPCG(seed, 0))); !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%s, seed %d:\ngot  %v\nwant %v", setNames[active], seed, got, want)
			}
		}
	}
}

func random(rng *rand.Rand, n int) []float64 {
	v := Aligned(n)
	for i := range v {
		v[i] = rng.Float64() - 0.5
	}
	return v
}

// rising returns count rising multiples of step, less than 3·count·step.
func rising(rng *rand.Rand, count, step int) []int32 {
	list := make([]int32, count)
	for k := range list {
		list[k] = int32((3*k + rng.IntN(3)) * step)
	}
	return list
}

func TestPack(t *testing.T) {
	forEachSet(t, func(rng *rand.Rand) (got, want []float64) {
		depth, lanes := 1+rng.IntN(30), uint8(1+rng.IntN(255))
		stride := depth + rng.IntN(3)
		a, scale := random(rng, Lanes*stride), random(rng, depth)
		got, want = random(rng, StripLen(depth)), make([]float64, depth*Lanes)
		Pack(got, a, stride, lanes, scale)
		for lane := range Lanes {
			if lanes&(1<<lane) != 0 {
				for p := range depth {
					want[p*Lanes+lane] = a[p] * scale[p]
				}
				a = a[stride:]
			}
		}
		return got[:len(want)], want
	})
}

func TestUpdate(t *testing.T) {
	forEachSet(t, func(rng *rand.Rand) (got, want []float64) {
		height, depth, count := rng.IntN(27), rng.IntN(40), rng.IntN(9)
		rows, windows := rising(rng, height, 3*count*Lanes), rising(rng, count, Lanes)
		a := Block{random(rng, height*(depth+2)), height, depth, depth + 2}
		strips := random(rng, count*StripLen(depth))
		got = random(rng, 9*height*count*Lanes)
		want = slices.Clone(got)
		Update(got, rows, windows, a, strips)
		for i, row := range rows {
			for j := range count * Lanes {
				for p, v := range a.Row(i) {
					want[int(row+windows[j/Lanes])+j%Lanes] -= v * strips[j/Lanes*StripLen(depth)+p*Lanes+j%Lanes]
				}
			}
		}
		return got, want
	})
}

func TestEliminateUndoesAProduct(t *testing.T) {
	forEachSet(t, func(rng *rand.Rand) (got, want []float64) {
		height, width := 1+rng.IntN(60), 1+rng.IntN(30)
		want = random(rng, height*width)
		scale, ut := random(rng, width), mat.NewTriDense(width, mat.Lower, random(rng, width*width))
		for j := range width {
			scale[j]++
			ut.SetTri(j, j, 1)
		}
		c := Block{make([]float64, height*Padded(width)), height, width, Padded(width)}
		mat.NewDense(height, c.Stride, c.Data).Slice(0, height, 0, width).(*mat.Dense).
			Product(mat.NewDense(height, width, want), mat.NewDiagDense(width, scale), ut.T())

		x := Block{random(rng, height*width), height, width, width}
		strip := make([]float64, StripLen(width))
		for col := 0; col < width; col += Lanes {
			var pivots Pivots
			size := min(Lanes, width-col)
			for j := range size {
				pivots.Inverse[j] = 1 / scale[col+j]
				for i := range j {
					pivots.Upper[i][j] = ut.At(col+j, col+i)
				}
			}
			if col > 0 {
				Pack(strip, ut.RawTriangular().Data[col*width:], width, FirstLanes(size), scale[:col])
			}
			Eliminate(x, c, col, strip, &pivots)
		}
		return x.Data, want
	})
}

func TestEliminateFlushesOnlyNegligibleMultipliers(t *testing.T) {
	defer func() { active = detect() }()
	pivots := Pivots{Inverse: [Lanes]float64{1e-100, 1e-100, 1e-100, 1e-100}}
	for active = portable; active <= detect(); active++ {
		x := Block{[]float64{1e-50, -1e-50, -1, 1, 0, 0, 0, 0}, 1, 4, Lanes}
		Eliminate(x, x, 0, nil, &pivots)
		if got := x.Row(0); !slices.Equal(got, []float64{0, 0, -1e-100, 1e-100}) {
			t.Errorf("%s: got %v", setNames[active], got)
		}
	}
}

func TestScatterAndGather(t *testing.T) {
	forEachSet(t, func(rng *rand.Rand) (got, want []float64) {
		height, width := rng.IntN(14), 1+rng.IntN(21)
		rows, a := rising(rng, height, 1), random(rng, height*width)
		got = random(rng, width+3*height+1)
		want = slices.Clone(got)
		Scatter(got[width:], rows, a, got[:width])
		Gather(got[:width], a, rows, got[width:])
		x, y := want[:width], want[width:]
		for i, row := range rows {
			y[row] -= floats.Dot(a[i*width:][:width], x)
		}
		for i, row := range rows {
			floats.AddScaled(x, -y[row], a[i*width:][:width])
		}
		return got, want
	})
}

func TestTriangularSolvesUndoAProduct(t *testing.T) {
	forEachSet(t, func(rng *rand.Rand) (got, want []float64) {
		n := 1 + rng.IntN(27)
		data, packed := random(rng, n*n), make([]float64, TriangleLen(n))
		PackTriangle(packed, Block{data, n, n, n})
		l := mat.NewTriDense(n, mat.Lower, data)
		for j := range n {
			l.SetTri(j, j, 1)
		}
		want, got = random(rng, n), make([]float64, n)
		mat.NewDense(n, 1, got).Product(l, l.T(), mat.NewVecDense(n, want))
		SolveLower(got, packed)
		SolveLowerTrans(got, packed)
		return got, want
	})
}

func benchmarkSets(b *testing.B, name string, flops int, run func()) {
	defer func() { active = detect() }()
	for active = portable; active <= detect(); active++ {
		b.Run(name+"/"+setNames[active], func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}

func BenchmarkKernels(b *testing.B) {
	const height = RowBlock
	rng := rand.New(rand.NewPCG(0, 0))
	for _, width := range []int{8, 48, 192} {
		a := Block{random(rng, height*width), height, width, width}
		c := Block{random(rng, height*width), height, width, width}
		strips, x := random(rng, width*width), random(rng, width)
		var rows, windows []int32
		for i := range height {
			rows = append(rows, int32(i*width))
		}
		for j := 0; j < width; j += Lanes {
			windows = append(windows, int32(j))
		}
		name := func(kernel string) string { return fmt.Sprintf("%s/%d", kernel, width) }
		benchmarkSets(b, name("Update"), 2*height*width*width, func() { Update(c.Data, rows, windows, a, strips) })
		benchmarkSets(b, name("Scatter"), 2*height*width, func() { Scatter(c.Data, rows, a.Data, x) })
		benchmarkSets(b, name("Gather"), 2*height*width, func() { Gather(x, a.Data, rows, c.Data) })
		benchmarkSets(b, name("Pack"), Lanes*width, func() { Pack(strips, a.Data, width, 1<<Lanes-1, x) })
		var pivots Pivots
		benchmarkSets(b, name("Eliminate"), height*width*width, func() {
			for _, col := range windows {
				Eliminate(a, c, int(col), strips, &pivots)
			}
		})
	}
}
