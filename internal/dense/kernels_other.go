//go:build !amd64 && !arm64

package dense

func detect() instructionSet { return portable }

// These are never called, like those in avx512_other.go.

const noVector = "dense: vector kernel called on an architecture that has none"

func updateVector(_ *float64, _ []int32, _ *float64, _, _ int, _ *float64) { panic(noVector) }

func substituteVector(_ *float64, _, _ int, _ *float64, _, _ int, _ *Pivots, _ float64) {
	panic(noVector)
}

func packVector(_, _ *float64, _, _ int, _ *float64, _ int) { panic(noVector) }

func scatterVector(_ []float64, _ []int32, _, _ []float64) { panic(noVector) }

func gatherVector(_, _ []float64, _ []int32, _ []float64) { panic(noVector) }
