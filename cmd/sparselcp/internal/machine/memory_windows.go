package machine

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var getProcessMemoryInfo = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")

// memoryCounters has the layout of PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	size           uint32
	_              uint32
	peakWorkingSet uintptr
	workingSet     uintptr
	_              [6]uintptr
}

// readCounters returns this process's counters, or zeros if Windows refuses.
func readCounters() memoryCounters {
	var c memoryCounters
	c.size = uint32(unsafe.Sizeof(c))
	ok, _, _ := getProcessMemoryInfo.Call(
		uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&c)), uintptr(c.size))
	if ok == 0 {
		return memoryCounters{}
	}
	return c
}

// Resident returns the bytes of this process that are now in memory.
func Resident() int64 { return int64(readCounters().workingSet) }

// PeakResident returns the most bytes that this process has had in memory.
func PeakResident() int64 { return int64(readCounters().peakWorkingSet) }

// available returns 0, for unknown.
func available() int64 { return 0 }
