//go:build unix

package dense

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
	"gonum.org/v1/gonum/floats"
)

// A yard hands out arrays that touch an unreadable page, so a kernel that
// strays past them faults even if it discards what it read.
type yard struct {
	plots   [4][]byte
	used    int
	atStart bool // which end of each array touches the page
	rng     *rand.Rand
}

func newYard(t *testing.T) *yard {
	const plotBytes = 1 << 16 // whole pages on every system
	y, page := new(yard), os.Getpagesize()
	for k := range y.plots {
		region, err := unix.Mmap(-1, 0, plotBytes+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = unix.Munmap(region) })
		y.plots[k] = region[page:][:plotBytes]
		if err := unix.Mprotect(y.plots[k], unix.PROT_READ|unix.PROT_WRITE); err != nil {
			t.Fatal(err)
		}
	}
	return y
}

// fenced returns a copy of values in the yard's next plot.
func fenced[T float64 | int32](y *yard, values []T) []T {
	plot := y.plots[y.used]
	y.used++
	all := unsafe.Slice((*T)(unsafe.Pointer(&plot[0])), len(plot)/int(unsafe.Sizeof(values[0])))
	if !y.atStart {
		all = all[len(all)-len(values):]
	}
	copy(all, values)
	return all[:len(values):len(values)]
}

func (y *yard) random(n int) []float64 { return fenced(y, random(y.rng, n)) }

// block returns a random matrix that ends with its last row. The gaps between
// rows hold NaN, which spoils any result that depends on them.
func (y *yard) block(rows, cols, gap int) Block {
	b := Block{fenced(y, slices.Repeat([]float64{math.NaN()}, rows*(cols+gap)-gap)), rows, cols, cols + gap}
	for i := range rows {
		copy(b.Row(i), random(y.rng, cols))
	}
	return b
}

// agree runs a kernel on the same data with every family, and holds the results
// to the portable one. The sizes name the case.
func (y *yard) agree(t *testing.T, run func() []float64, sizes ...int) {
	t.Helper()
	defer func() { active = detect() }()
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-13 || math.IsNaN(a) && math.IsNaN(b) }
	for _, y.atStart = range []bool{false, true} {
		var want []float64
		for active = portable; active <= detect(); active++ {
			y.used, y.rng = 0, rand.New(rand.NewPCG(uint64(sizes[0]), uint64(sizes[1])))
			got := run()
			if active == portable {
				want = slices.Clone(got)
			} else if !floats.EqualFunc(got, want, same) {
				t.Fatalf("%s, sizes %v:\ngot  %v\nwant %v", setNames[active], sizes, got, want)
			}
		}
	}
}

func TestPackAtEveryEdge(t *testing.T) {
	y := newYard(t)
	for lanes := 1; lanes < 1<<Lanes; lanes++ {
		for depth := 1; depth <= Lanes+2; depth++ {
			y.agree(t, func() []float64 {
				a, strip := y.block(bits.OnesCount(uint(lanes)), depth, depth%3), y.random(StripLen(depth))
				Pack(strip, a.Data, a.Stride, uint8(lanes), y.random(depth))
				return strip[:depth*Lanes]
			}, lanes, depth)
		}
	}
}

func TestUpdateAtEveryEdge(t *testing.T) {
	y := newYard(t)
	for height := 1; height <= 19; height++ {
		for depth := 1; depth <= Lanes+1; depth++ {
			for count := 1; count <= 4; count++ {
				y.agree(t, func() []float64 {
					rows, windows := fenced(y, rising(y.rng, height, 3*count*Lanes)), rising(y.rng, count, Lanes)
					c := y.random(int(rows[height-1]+windows[count-1]) + Lanes)
					Update(c, rows, windows, y.block(height, depth, count-1), y.random(count*StripLen(depth)))
					return c
				}, height, depth, count)
			}
		}
	}
}

func randomPivots(rng *rand.Rand, width int) *Pivots {
	var pivots Pivots
	for j := range width {
		pivots.Inverse[j] = 0.5 + rng.Float64()
		for i := range j {
			pivots.Upper[i][j] = rng.Float64() - 0.5
		}
	}
	return &pivots
}

func TestEliminateAtEveryEdge(t *testing.T) {
	y := newYard(t)
	for _, height := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 13, RowBlock, RowBlock + 1} {
		for width := 1; width <= 3*Lanes; width++ {
			col := Padded(width) - Lanes
			y.agree(t, func() []float64 {
				x, c := y.block(height, width, height%3), y.block(height, Padded(width), 0)
				for i := range height {
					for j := width; j < c.Cols; j++ {
						c.Row(i)[j] = math.NaN() // padding may hold anything
					}
				}
				Eliminate(x, c, col, y.random(StripLen(col)), randomPivots(y.rng, width-col))
				return x.Data
			}, height, width)
		}
	}
}

func TestScatterAndGatherAtEveryEdge(t *testing.T) {
	y := newYard(t)
	kernels := map[string]func(spread []float64, rows []int32, a, x []float64){
		"Scatter": Scatter,
		"Gather":  func(spread []float64, rows []int32, a, x []float64) { Gather(x, a, rows, spread) },
	}
	for name, kernel := range kernels {
		t.Run(name, func(t *testing.T) {
			for height := range 14 {
				for width := range 18 {
					y.agree(t, func() []float64 {
						spread, x := y.random(3*height), y.random(width)
						kernel(spread, fenced(y, rising(y.rng, height, 1)), y.random(height*width), x)
						return slices.Concat(spread, x)
					}, height, width)
				}
			}
		})
	}
}
