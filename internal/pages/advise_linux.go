package pages

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// advise covers every page that s touches, so that the advice joins up with
// that for a neighbour.
func advise[T any](s []T) {
	const hugePage = 2 << 20
	var element T
	size := uintptr(len(s)) * unsafe.Sizeof(element)
	if size < hugePage/2 {
		return
	}
	start := uintptr(unsafe.Pointer(&s[0]))
	skew := start % uintptr(unix.Getpagesize())
	// It is only advice, so a refusal does no harm.
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start-skew, skew+size, unix.MADV_HUGEPAGE)
}
