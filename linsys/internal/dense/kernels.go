package dense

// Pack fills a strip with scaled rows of a, transposed. The k-th lane whose
// bit is set in lanes gets a[k*stride+p]·scale[p] in its row p; the other lanes
// get zeros.
func Pack(strip, a []float64, stride int, lanes uint8, scale []float64) {
	packPortable(strip, a, stride, lanes, scale)
}

// Update subtracts a product from scattered parts of c: the Lanes entries from
// c[rows[i]+windows[s]] lose row i of a times strip s. The strips are a.Cols
// deep and follow one another. Both rows and windows must rise.
func Update(c []float64, rows, windows []int32, a Block, strips []float64) {
	updatePortable(c, rows, windows, a, strips)
}

// Eliminate finds up to Lanes more columns, from col on, of the X that solves
// X·D·U = C. The earlier columns of X are known, and strip holds the col rows
// of D·U that lie above the pivots. The rows of c are padded to whole windows;
// c may be x, and is overwritten in any case.
func Eliminate(x, c Block, col int, strip []float64, pivots *Pivots) {
	eliminateInSteps(x, c, col, strip, pivots)
}

// Scatter sets y[rows] -= A·x, where a holds the rows of A without gaps.
func Scatter(y []float64, rows []int32, a, x []float64) { scatterPortable(y, rows, a, x) }

// Gather sets x -= Aᵀ·y[rows], where a holds the rows of A without gaps.
func Gather(x, a []float64, rows []int32, y []float64) { gatherPortable(x, a, rows, y) }
