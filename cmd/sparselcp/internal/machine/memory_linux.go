package machine

import (
	"bytes"
	"os"
	"strconv"
)

// Resident returns the bytes of this process that are now in memory.
func Resident() int64 { return procBytes("/proc/self/status", "VmRSS:") }

// PeakResident returns the most bytes that this process has had in memory.
// It does not ask getrusage, whose figure starts at the parent's.
func PeakResident() int64 { return procBytes("/proc/self/status", "VmHWM:") }

// available returns the bytes that the machine can give without swapping.
func available() int64 { return procBytes("/proc/meminfo", "MemAvailable:") }

// procBytes reads a line such as "VmRSS:  1234 kB". It returns 0 if there is none.
func procBytes(path, label string) int64 {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0
	}
	_, rest, _ := bytes.Cut(text, []byte(label))
	number, _, _ := bytes.Cut(rest, []byte("kB"))
	kibibytes, err := strconv.ParseInt(string(bytes.TrimSpace(number)), 10, 64)
	if err != nil {
		return 0
	}
	return kibibytes << 10
}
