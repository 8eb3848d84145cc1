//go:build !amd64

package dense

// These let the dispatch compile where detect never gives avx512. They are not
// nil variables, since a call through one moves its arguments to the heap.

const noAVX512 = "dense: AVX-512 kernel called on another architecture"

func packAVX512(_, _ *float64, _, _ int, _ *float64, _ int) { panic(noAVX512) }

func updateAVX512(_ *float64, _, _ []int32, _ *float64, _, _ int, _ *float64, _ int) { panic(noAVX512) }

func eliminateAVX512(_ *float64, _, _ int, _ *float64, _, _, _ int, _ []float64, _ *Pivots, _ float64) {
	panic(noAVX512)
}
