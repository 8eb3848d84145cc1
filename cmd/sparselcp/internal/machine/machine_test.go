package machine

import (
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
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

func TestSlurmTasksShareTheirNode(t *testing.T) {
	const node = "SLURM_MEM_PER_NODE=1200 SLURM_CPUS_ON_NODE=12 "
	system := offered(memlimit.FromSystem)
	for environment, want := range map[string][2]int64{
		node + "SLURM_STEP_TASKS_PER_NODE=4":                                     {3, 300 * MiB},
		node + "SLURM_STEP_TASKS_PER_NODE=2(x3),6,1 SLURM_NODEID=2":              {6, 600 * MiB},
		node + "SLURM_STEP_TASKS_PER_NODE=2(x3),6,1 SLURM_NODEID=3":              {2, 200 * MiB},
		node + "SLURM_STEP_TASKS_PER_NODE=x(y SLURM_NODEID=9":                    {12, 1200 * MiB},
		node + "SLURM_NTASKS=3 SLURM_TASKS_PER_NODE=3 SLURM_CPUS_PER_TASK=4":     {4, 400 * MiB},
		node + "SLURM_NTASKS=12 SLURM_TASKS_PER_NODE=12":                         {12, 1200 * MiB},
		"SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=6 SLURM_STEP_TASKS_PER_NODE=3": {2, 200 * MiB},
		"SLURM_CPUS_ON_NODE=1": {1, system / installedCores()},
	} {
		t.Run(environment, func(t *testing.T) {
			for _, variable := range os.Environ() {
				if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "SLURM_") {
					t.Setenv(name, "")
				}
			}
			for variable := range strings.FieldsSeq(environment) {
				name, value, _ := strings.Cut(variable, "=")
				t.Setenv(name, value)
			}
			if got := [2]int64{slurmCores(), slurmMemory()}; got != want {
				t.Errorf("cores and bytes %v, want %v", got, want)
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
