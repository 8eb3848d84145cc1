//go:build unix && !linux

package machine

import (
	"runtime"
	"runtime/metrics"

	"golang.org/x/sys/unix"
)

// imageBytes allows for the program's code and constants, which the Go runtime
// does not count.
const imageBytes = 12 * MiB

// Resident estimates the bytes of this process that are now in memory. These
// systems tell the true figure only through C.
func Resident() int64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	return imageBytes + int64(samples[0].Value.Uint64()-samples[1].Value.Uint64())
}

// PeakResident returns the most bytes that this process has had in memory.
func PeakResident() int64 {
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err != nil {
		return 0
	}
	peak := int64(usage.Maxrss) //nolint:unconvert // It has 32 bits on some systems.
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10
}

// available returns 0, for unknown.
func available() int64 { return 0 }
