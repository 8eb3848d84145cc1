// Package machine tells what share of the computer this process may use, and
// how much memory it does use.
package machine

import (
	"math"
	"os"
	"runtime"
	"strconv"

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
// the least that the cgroup, the Slurm allocation and the machine offer.
func MemoryLimit() int64 {
	least := int64(math.MaxInt64)
	for _, offer := range []int64{
		offered(memlimit.FromCgroup), offered(memlimit.FromSystem), available(), slurmMemory(),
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

// slurmCores returns the cores of this Slurm task, or 0 outside one.
func slurmCores() int64 {
	if perTask := envCount("SLURM_CPUS_PER_TASK"); perTask > 0 {
		return perTask
	}
	return envCount("SLURM_CPUS_ON_NODE")
}

// slurmMemory returns the bytes of this Slurm task, or 0 outside one. Not every
// cluster enforces them with a cgroup.
func slurmMemory() int64 {
	if perNode := envCount("SLURM_MEM_PER_NODE"); perNode > 0 {
		return perNode * MiB
	}
	return envCount("SLURM_MEM_PER_CPU") * max(1, slurmCores()) * MiB
}

// envCount returns the whole number in an environment variable, or else 0.
func envCount(name string) int64 {
	count, err := strconv.ParseUint(os.Getenv(name), 10, 31)
	if err != nil {
		return 0
	}
	return int64(count)
}
