//go:build !amd64

package dense

func detect() instructionSet { return portable }

// These are never called where detect gives portable.
var (
	packAVX512      func(strip, a *float64, stride, lanes int, scale *float64, depth int)
	updateAVX512    func(c *float64, rows, windows []int32, a *float64, stride, depth int, strips *float64, stripLen int)
	eliminateAVX512 func(x *float64, stride, rows int, c *float64, cStride, depth, width int, strip []float64, pivots *Pivots, floor float64)
	updateAVX2      func(c *float64, rows []int32, a *float64, stride, depth int, strip *float64)
	packAVX2        func(strip, a *float64, stride, lanes int, scale *float64, depth int)
	substituteAVX2  func(x *float64, stride, rows int, c *float64, cStride, width int, pivots *Pivots, bias float64)
	scatterAVX2     func(y []float64, rows []int32, a, x []float64)
	gatherAVX2      func(x, a []float64, rows []int32, y []float64)
)
