package job

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// The memory of the process is reckoned by a formula and never measured, so
// that one limit always leads to one plan, and so to the same answer.
const (
	// imageBytes is the resident part of the program's code and constants, which
	// the Go runtime leaves out of its own account.
	imageBytes = 12 * machine.MiB
	// BaseBytes is what a process takes before it holds any data: the image, the
	// runtime's tables, stacks, and buffers for writing.
	BaseBytes = imageBytes + 8*machine.MiB
	// One more byte in every wasteShare goes to the allocator's records and
	// rounding, and to garbage that is not yet collected.
	wasteShare = 32
	// From ampleLimit on, that share has room for huge pages that are only partly used.
	ampleLimit = 1024 * machine.MiB
)

const (
	// From largeData on, the heap is a few arrays without pointers. Collecting it
	// then costs next to nothing, and doing so often keeps the peak near the need.
	largeData = 2 * machine.MiB
	// Below it, a collection is a fair share of a solve, and its heap of a few MiB is
	// not worth saving. The runtime's memory limit still holds.
	ampleGarbage, usualGarbage, smallGarbage = 400, 100, 10 // percent of the live heap
)

// ProcessBytes returns the least memory limit of a process that holds the given bytes.
func ProcessBytes(held int64) int64 { return BaseBytes + held + held/wasteShare }

// room is the inverse of ProcessBytes, less what is already held. It is at
// least 1, because to the library a limit of 0 means none.
func room(limit, held int64) int64 {
	free := limit - BaseBytes
	return max(1, free-free/(wasteShare+1)-held)
}

// FormatLimit spells bytes, rounded up, as a value for --memory-limit.
func FormatLimit(bytes int64) string {
	const gibibyte = 1024 * machine.MiB
	if bytes > 10*gibibyte {
		return fmt.Sprintf("%dGiB", (bytes+gibibyte-1)/gibibyte)
	}
	return fmt.Sprintf("%dMiB", (bytes+machine.MiB-1)/machine.MiB)
}

// Confine makes the Go runtime keep to resolved options. Near its limit the
// runtime collects garbage and hands free pages back to the system.
func Confine(o Options) {
	// More than the machine has would only cost memory.
	runtime.GOMAXPROCS(min(o.Threads, runtime.NumCPU()))
	debug.SetMemoryLimit(max(o.MemoryLimit, BaseBytes) - imageBytes)
	debug.SetGCPercent(usualGarbage)
	pages.EnableForSmall(o.MemoryLimit >= ampleLimit)
}

// sweep frees what reading left behind, so that the solver can use its pages.
func sweep(held int64) {
	if held >= largeData {
		debug.SetGCPercent(smallGarbage)
		runtime.GC()
	} else {
		debug.SetGCPercent(ampleGarbage)
	}
}
