package batch

import (
	"fmt"
	"runtime/debug"

	"github.com/dustin/go-humanize"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
)

const (
	// parentImageBytes covers the parent's code, which its heap limit does not count.
	parentImageBytes = 12 * machine.MiB
	// parentHeapBytes covers the parent's runtime and buffers.
	parentHeapBytes = 8 * machine.MiB
	// problemBytes covers one problem's places in the parent's lists and maps.
	problemBytes = 200
	// leastSlotBytes holds a worker process and a problem of a few thousand entries.
	leastSlotBytes = 28 * machine.MiB
)

// Slots cuts the workers' memory and threads into equal parts. A busy worker
// holds one or more, and an idle one exactly one.
//
// How many a problem gets depends on that problem and on the command line, never
// on what else is running. So a resumed run gives the same bits as an unbroken one.
type Slots struct {
	// Count is the number of slots, and so the most problems solved at once.
	Count int
	// Threads and LimitBytes are those of the whole run.
	Threads    int
	LimitBytes int64

	parentBytes int64
}

func newSlots(c Config, problems int) (Slots, error) {
	s := Slots{Threads: c.Options.Threads, LimitBytes: c.Options.MemoryLimit, parentBytes: parentImageBytes + parentHeapBytes}
	for _, p := range c.Problems {
		// Each text has as much again in garbage beside it.
		s.parentBytes += problemBytes + 2*int64(len(p.Name)+len(p.Dir))
	}
	// Rounding up keeps the slots as they are when a few problems are added.
	s.parentBytes = wholeMiB(s.parentBytes)
	if least := s.parentBytes + leastSlotBytes; s.LimitBytes < least {
		return s, fmt.Errorf("a memory limit of %s is too small: this batch needs %s to run one worker",
			humanize.IBytes(uint64(s.LimitBytes)), humanize.IBytes(uint64(least)))
	}
	s.Count = int(min(int64(s.Threads), int64(max(1, problems)), s.workerBytes()/leastSlotBytes))
	if c.Jobs > 0 {
		s.Count = min(s.Count, c.Jobs)
	}
	return s, nil
}

func wholeMiB(bytes int64) int64 { return (bytes + machine.MiB - 1) / machine.MiB * machine.MiB }

func (s Slots) workerBytes() int64 { return s.LimitBytes - s.parentBytes }

func (s Slots) bytes(slots int) int64 { return s.workerBytes() / int64(s.Count) * int64(slots) }

func (s Slots) threads(slots int) int { return s.Threads * slots / s.Count }

// after returns the slots for a problem that ran short in those it had, and
// asked for need bytes. At least doubling them bounds the wasted tries.
func (s Slots) after(had int, need int64) int {
	return int(min(int64(s.Count), max(2*int64(had), (need-1)/s.bytes(1)+1)))
}

// confineParent keeps this process within bytes until restore is called.
func confineParent(bytes int64) (restore func()) {
	before := debug.SetMemoryLimit(bytes - parentImageBytes)
	debug.FreeOSMemory() // Finding the problems left garbage.
	return func() { debug.SetMemoryLimit(before) }
}
