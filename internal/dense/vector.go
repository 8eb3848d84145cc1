//go:build amd64 || arm64

package dense

// These are in avx2_amd64.s and in neon_arm64.s.

//go:noescape
func updateVector(c *float64, rows []int32, a *float64, stride, depth int, strip *float64)

//go:noescape
func substituteVector(x *float64, stride, rows int, c *float64, cStride, width int, pivots *Pivots, bias float64)

//go:noescape
func packVector(strip, a *float64, stride, lanes int, scale *float64, depth int)

//go:noescape
func scatterVector(y []float64, rows []int32, a, x []float64)

//go:noescape
func gatherVector(x, a []float64, rows []int32, y []float64)
