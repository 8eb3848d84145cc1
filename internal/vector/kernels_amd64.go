package vector

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func detect() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

//go:noescape
func productAVX2(dst []float64, ptr, index *int32, value, x *float64)

//go:noescape
func maximaAVX2(dst []float64, ptr *int32, value *float64)

//go:noescape
func scaledMaximaAVX2(dst []float64, ptr, index *int32, value, x *float64)

//go:noescape
func dotAVX2(value []float64, index *int32, x *float64) (dot, terms float64)

//go:noescape
func runDotAVX2(value []float64, x *float64) (dot, terms float64)

//go:noescape
func addRowAVX2(value []float64, index *int32, y *float64, factor float64)

//go:noescape
func addRunAVX2(value []float64, y *float64, factor float64)

//go:noescape
func forwardAVX2(dst []float64, ptr, index *int32, value *float32, x, omega *float64)

//go:noescape
func backwardAVX2(dst []float64, ptr, index *int32, value *float32, x, omega *float64)

//go:noescape
func formAVX2(dst []float64, ptr, index *int32, value *float32, x *float64) (sum float64)

//go:noescape
func prefetchAVX2(index []int32, x unsafe.Pointer, size uintptr)

//go:noescape
func sumsAVX2(dst []float64, ptr *int32, value *float64)

//go:noescape
func sizesAVX2(dst []float64, ptr *int32, value *float64)

//go:noescape
func relaxAVX2(from, to int, ptr, index *int32, value, x, q, jacobi, lower, upper *float64, omega float64) (total, largest float64)
