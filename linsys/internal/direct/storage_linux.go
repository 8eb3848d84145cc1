package direct

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sparselcp/sparselcp/linsys/internal/dense"
)

// newStorage returns n aligned zeros. It asks for huge pages where whole ones
// fit, since faulting in small pages can take longer than the factorisation.
func newStorage(n int) []float64 {
	const hugePage = 2 << 20
	data := dense.Aligned(n)
	start := unsafe.Pointer(unsafe.SliceData(data))
	bytes := unsafe.Slice((*byte)(start), 8*n)
	if skip := int(-uintptr(start) % hugePage); len(bytes) >= skip+hugePage {
		// It is only advice, so a refusal does no harm.
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)&^(hugePage-1)], unix.MADV_HUGEPAGE)
	}
	return data
}
