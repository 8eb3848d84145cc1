package dense

import "math/bits"

// An instructionSet names a family of kernels. Each includes those before it.
type instructionSet int

const (
	portable instructionSet = iota
	vector                  // AVX2 on amd64, NEON on arm64
	avx512
)

// active is the family in use. Only tests change it.
var active = detect()

// Pack fills a strip with scaled rows of a, transposed. The k-th lane whose
// bit is set in lanes gets a[k*stride+p]·scale[p] in its row p; the other lanes
// get zeros. Neither lanes nor scale may be empty.
func Pack(strip, a []float64, stride int, lanes uint8, scale []float64) {
	if active == portable {
		packPortable(strip, a, stride, lanes, scale)
		return
	}
	_, _ = strip[StripLen(len(scale))-1], a[(bits.OnesCount8(lanes)-1)*stride+len(scale)-1]
	if active == vector {
		packVector(&strip[0], &a[0], stride, int(lanes), &scale[0], len(scale))
		return
	}
	packAVX512(&strip[0], &a[0], stride, int(lanes), &scale[0], len(scale))
}

// Update subtracts a product from scattered parts of c: the Lanes entries from
// c[rows[i]+windows[s]] lose row i of a times strip s. The strips are a.Cols
// deep and follow one another. Both rows and windows must rise.
func Update(c []float64, rows, windows []int32, a Block, strips []float64) {
	if len(rows) == 0 || len(windows) == 0 || a.Cols == 0 {
		return
	}
	if active == portable {
		updatePortable(c, rows, windows, a, strips)
		return
	}
	stripLen := StripLen(a.Cols)
	_ = c[int(rows[len(rows)-1])+int(windows[len(windows)-1])+Lanes-1]
	_, _ = a.Data[(len(rows)-1)*a.Stride+a.Cols-1], strips[len(windows)*stripLen-1]
	if active == avx512 {
		updateAVX512(&c[0], rows, windows, &a.Data[0], a.Stride, a.Cols, &strips[0], stripLen)
		return
	}
	for s, window := range windows {
		updateVector(&c[window], rows, &a.Data[0], a.Stride, a.Cols, &strips[s*stripLen])
	}
}

// Eliminate finds up to Lanes more columns, from col on, of the X that solves
// X·D·U = C. The earlier columns of X are known, and strip holds the col rows
// of D·U that lie above the pivots. The rows of c are padded to whole windows;
// c may be x, and its window may be overwritten in any case. X must have rows.
func Eliminate(x, c Block, col int, strip []float64, pivots *Pivots) {
	if active != avx512 {
		eliminateInSteps(x, c, col, strip, pivots)
		return
	}
	_, _ = x.Data[(x.Rows-1)*x.Stride+x.Cols-1], c.Data[(x.Rows-1)*c.Stride+col+Lanes-1]
	eliminateAVX512(&x.Data[0], x.Stride, x.Rows, &c.Data[col], c.Stride, col, min(Lanes, x.Cols-col), strip[:col*Lanes], pivots, negligible)
}

// Scatter sets y[rows] -= A·x, where a holds the rows of A without gaps. The
// rows must be distinct places in y, which is not checked.
func Scatter(y []float64, rows []int32, a, x []float64) {
	if active == portable {
		scatterPortable(y, rows, a, x)
		return
	}
	scatterVector(y, rows, a[:len(rows)*len(x)], x)
}

// Gather sets x -= Aᵀ·y[rows], where a holds the rows of A without gaps. The
// rows must be places in y, which is not checked.
func Gather(x, a []float64, rows []int32, y []float64) {
	if active == portable {
		gatherPortable(x, a, rows, y)
		return
	}
	gatherVector(x, a[:len(rows)*len(x)], rows, y)
}
