package dense

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ:
		return avx512
	}
	return vector
}

//go:noescape
func packAVX512(strip, a *float64, stride, lanes int, scale *float64, depth int)

//go:noescape
func updateAVX512(c *float64, rows, windows []int32, a *float64, stride, depth int, strips *float64, stripLen int)

//go:noescape
func eliminateAVX512(x *float64, stride, rows int, c *float64, cStride, depth, width int, strip []float64, pivots *Pivots, floor float64)
