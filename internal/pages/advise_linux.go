package pages

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	hugePage = 2 << 20
	// heapChunk is the unit in which the Go heap grows.
	heapChunk = 4 << 20
)

// advised is the end of the highest chunk that has had the advice.
var advised atomic.Uintptr

// convertStart makes a huge page of the stretch of heap in which the program began.
// Advice alone comes too late there, and a small problem never leaves it.
func convertStart() {
	const pastTheSizeClasses = 64 << 10
	next := Make[byte](pastTheSizeClasses)
	start := uintptr(unsafe.Pointer(unsafe.SliceData(next))) &^ (hugePage - 1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, hugePage, unix.MADV_COLLAPSE) // Linux before 6.1 refuses.
}

// advise covers every page that a large s touches, so that the advice joins up with
// that for a neighbour. Small arrays come in dozens, so one that opens a chunk
// speaks for those that will follow it there.
func advise[T any](s []T, small bool) {
	var element T
	start := uintptr(unsafe.Pointer(unsafe.SliceData(s)))
	end := start + uintptr(len(s))*unsafe.Sizeof(element)
	if small && start < end && end > advised.Load() {
		start, end = start&^(hugePage-1), (end+heapChunk-1)&^(heapChunk-1)
		advised.Store(end)
	} else if end-start < hugePage/2 {
		return
	}
	start -= start % uintptr(unix.Getpagesize())
	// It is only advice, so a refusal does no harm.
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}
