package dense

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ:
		return avx512
	}
	return avx2
}

//go:noescape
func packAVX512(strip, a *float64, stride, lanes int, scale *float64, depth int)

//go:noescape
func updateAVX512(c *float64, rows, windows []int32, a *float64, stride, depth int, strips *float64, stripLen int)

//go:noescape
func eliminateAVX512(x *float64, stride, rows int, c *float64, cStride, depth, width int, strip []float64, pivots *Pivots, floor float64)

//go:noescape
func updateAVX2(c *float64, rows []int32, a *float64, stride, depth int, strip *float64)

//go:noescape
func substituteAVX2(x *float64, stride, rows int, c *float64, cStride, width int, pivots *Pivots, bias float64)

//go:noescape
func packAVX2(strip, a *float64, stride, lanes int, scale *float64, depth int)

//go:noescape
func scatterAVX2(y []float64, rows []int32, a, x []float64)

//go:noescape
func gatherAVX2(x, a []float64, rows []int32, y []float64)
