//go:build !amd64

package vector

import "unsafe"

func detect() bool { return false }

// unused is the panic of these, which are never called where detect gives false.
const unused = "vector: no assembly"

func productAVX2(dst []float64, ptr, index *int32, value, x *float64) { panic(unused) }

func maximaAVX2(dst []float64, ptr *int32, value *float64) { panic(unused) }

func scaledMaximaAVX2(dst []float64, ptr, index *int32, value, x *float64) { panic(unused) }

func dotAVX2(value []float64, index *int32, x *float64) (dot, terms float64) { panic(unused) }

func runDotAVX2(value []float64, x *float64) (dot, terms float64) { panic(unused) }

func addRowAVX2(value []float64, index *int32, y *float64, factor float64) { panic(unused) }

func addRunAVX2(value []float64, y *float64, factor float64) { panic(unused) }

func forwardAVX2(dst []float64, ptr, index *int32, value *float32, x, omega *float64) {
	panic(unused)
}

func backwardAVX2(dst []float64, ptr, index *int32, value *float32, x, omega *float64) {
	panic(unused)
}

func formAVX2(dst []float64, ptr, index *int32, value *float32, x *float64) (sum float64) {
	panic(unused)
}

func prefetchAVX2(index []int32, x unsafe.Pointer, size uintptr) { panic(unused) }

func sumsAVX2(dst []float64, ptr *int32, value *float64) { panic(unused) }

func sizesAVX2(dst []float64, ptr *int32, value *float64) { panic(unused) }

func relaxAVX2(from, to int, ptr, index *int32, value, x, q, jacobi, lower, upper *float64, omega float64) (total, largest float64) {
	panic(unused)
}
