// Package machine tells what share of the computer this process may use, and
// how much memory it does use.
package machine

import (
	"math"
	"runtime"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// MiB is the number of bytes in a mebibyte.
const MiB = 1 << 20

// usableTenths is the share of the memory on offer that we take by default.
// The rest is for the kernel's page tables and buffers, and for our neighbours.
const usableTenths = 9

// startProcs is what the runtime made of the affinity mask, the cgroup's quota
// and $GOMAXPROCS, read before --threads can change it.
var startProcs = runtime.GOMAXPROCS(0)

// Cores returns the number of cores that this process may keep busy.
func Cores() int {
	if allotted := slurmCores(); allotted > 0 {
		return int(min(allotted, int64(startProcs)))
	}
	return startProcs
}

// MemoryLimit returns the default bound on resident memory, in bytes: most of
// the least that the cgroup, the Slurm allocation, ulimit and the machine offer.
func MemoryLimit() int64 {
	least := int64(math.MaxInt64)
	for _, offer := range []int64{
		offered(memlimit.FromCgroup), offered(memlimit.FromSystem), available(), slurmMemory(), Ulimit(),
	} {
		if offer > 0 {
			least = min(least, offer)
		}
	}
	return least / 10 * usableTenths
}

// offered returns what source allows, or 0 if it sets no bound.
func offered(source memlimit.Provider) int64 {
	bytes, err := source()
	if err != nil {
		return 0
	}
	return int64(min(bytes, math.MaxInt64))
}
