package machine

import (
	"bytes"
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// Ulimit returns the resident bytes that ulimit -v and -d leave room for, or 0 if
// neither is set.
func Ulimit() int64 { return ulimit() }

// The figure rests on what is mapped, so it is taken once, before any data is read.
var ulimit = sync.OnceValue(func() int64 {
	var least int64
	for resource, label := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		if limit := rlimit(resource); limit > 0 {
			room := residentRoom(limit - procBytes("/proc/self/status", label) - stackBytes())
			least = min(room, cmp.Or(least, room))
		}
	}
	return least
})

// rlimit returns the bytes that the process may have of a resource, or 0 for no limit.
func rlimit(resource int) int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return 0
	}
	return int64(limit.Cur)
}

// usesLibc reports whether threads come from the C library, as they do after a
// plain go install. The release archives are built without it.
func usesLibc() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
}

// stackBytes allows for the threads that are still to start.
func stackBytes() int64 {
	const usualStack, helperThreads = 8 * MiB, 2
	if !usesLibc() {
		return 0
	}
	return int64(startProcs+helperThreads) * cmp.Or(rlimit(unix.RLIMIT_STACK), usualStack)
}

// SpareAddressSpace starts the program afresh, in the same process, if ulimit -v
// is set and glibc would map 64 MiB for each thread. Only the environment at the
// start can tell it not to.
func SpareAddressSpace() {
	const arenas = "MALLOC_ARENA_MAX"
	if _, set := os.LookupEnv(arenas); set || rlimit(unix.RLIMIT_AS) == 0 || !usesLibc() {
		return
	}
	if self, err := os.Executable(); err == nil {
		_ = syscall.Exec(self, os.Args, append(os.Environ(), arenas+"=1")) // If it fails, there is only less room.
	}
}

// residentRoom returns how much can safely be resident when so many more bytes may be mapped.
func residentRoom(unmapped int64) int64 {
	const (
		// The Go heap grows by arenas of this size, and it never unmaps: pages that it
		// gives back still count, and the gap of a freed array does not hold a larger one.
		arenaBytes        = 64 * MiB
		mappedPerResident = 2
		// What the program takes with little data is mapped already.
		startBytes = 32 * MiB
	)
	return startBytes + max(0, unmapped-arenaBytes)/mappedPerResident
}

// installedCores counts the machine's cores, also those that this process may not use.
func installedCores() int64 {
	text, _ := os.ReadFile("/proc/stat") // It has a line for all cores, and then one for each.
	return int64(max(bytes.Count(text, []byte("\ncpu")), runtime.NumCPU()))
}
