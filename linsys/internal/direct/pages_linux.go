package direct

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages under data if it is large, since faulting
// in small ones can take longer than the factorisation. The request covers every
// page that data touches, so that it joins up with that for a neighbour.
func preferHugePages[T any](data []T) {
	const hugePage = 2 << 20
	if bytesOf(data) < hugePage {
		return
	}
	start := uintptr(unsafe.Pointer(&data[0]))
	skew := start % uintptr(unix.Getpagesize())
	// It is only advice, so a refusal does no harm.
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start-skew, skew+uintptr(bytesOf(data)), unix.MADV_HUGEPAGE)
}
