package machine

import (
	"runtime"
	"testing"
)

func TestSlurmAllocationBoundsTheDefaults(t *testing.T) {
	names := []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"}
	for _, test := range []struct {
		name      string
		values    [4]string
		cores     int
		mebibytes int64
	}{
		{"memory by node", [4]string{"1", "8", "100", ""}, 1, 100},
		{"memory by core", [4]string{"3", "", "", "50"}, min(3, startProcs), 150},
		{"no cores by task", [4]string{"", "1", "", "50"}, 1, 50},
		{"nonsense", [4]string{"-2", "many", "100", "x"}, startProcs, 100},
	} {
		t.Run(test.name, func(t *testing.T) {
			for i, name := range names {
				t.Setenv(name, test.values[i])
			}
			if got := Cores(); got != test.cores {
				t.Errorf("Cores() = %d, want %d", got, test.cores)
			}
			allotted := test.mebibytes * MiB
			if got := MemoryLimit(); got >= allotted || got < allotted*8/10 {
				t.Errorf("MemoryLimit() = %d, want a little under %d", got, allotted)
			}
		})
	}
}

func TestResidentMemoryFollowsAllocation(t *testing.T) {
	const size = 64 * MiB
	before := Resident()
	block := make([]byte, size)
	for i := 0; i < size; i += 1024 {
		block[i] = 1
	}
	if grown := Resident() - before; grown < size/2 {
		t.Errorf("resident memory grew by %d bytes on filling %d", grown, size)
	}
	if peak := PeakResident(); peak < size {
		t.Errorf("the peak is %d bytes after filling %d", peak, size)
	}
	runtime.KeepAlive(block)
}
