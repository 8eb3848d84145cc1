package direct

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages where whole ones fit in data, since
// faulting in small ones can take longer than the factorisation.
func preferHugePages[T any](data []T) {
	const hugePage = 2 << 20
	start := unsafe.Pointer(unsafe.SliceData(data))
	bytes := unsafe.Slice((*byte)(start), bytesOf(data))
	if skip := int(-uintptr(start) % hugePage); len(bytes) >= skip+hugePage {
		// It is only advice, so a refusal does no harm.
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)&^(hugePage-1)], unix.MADV_HUGEPAGE)
	}
}
