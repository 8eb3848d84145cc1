package mtx

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages under s, since faulting in small ones can
// cost as much as parsing. Only those wholly inside s are asked for, so no more
// memory becomes resident than was booked.
func adviseHugePages[T any](s []T) {
	const hugePage = 2 << 20
	start := unsafe.Pointer(unsafe.SliceData(s))
	skip := int64(-uintptr(start) % hugePage)
	if size := (sizeOf[T](len(s)) - skip) / hugePage * hugePage; size > 0 {
		// It is only advice, so a refusal does no harm.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Add(start, skip)), size), unix.MADV_HUGEPAGE)
	}
}
