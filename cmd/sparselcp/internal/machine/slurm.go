package machine

import (
	"os"
	"strconv"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// slurmCores returns the cores of this Slurm task, or 0 outside one.
func slurmCores() int64 {
	if perTask := envCount("SLURM_CPUS_PER_TASK"); perTask > 0 {
		return perTask
	}
	if onNode := envCount("SLURM_CPUS_ON_NODE"); onNode > 0 {
		return max(1, onNode/slurmTasksHere())
	}
	return 0
}

// slurmMemory returns the bytes of this Slurm task, or 0 outside one. Not every
// cluster enforces them with a cgroup, and a job's cgroup is shared by its tasks.
func slurmMemory() int64 {
	if perNode := envCount("SLURM_MEM_PER_NODE"); perNode > 0 {
		return perNode * MiB / slurmTasksHere()
	}
	if perCore := envCount("SLURM_MEM_PER_CPU"); perCore > 0 {
		return perCore * MiB * max(1, slurmCores())
	}
	// Slurm allots no memory here, so other jobs may hold the node's other cores.
	cores := installedCores()
	return offered(memlimit.FromSystem) / cores * min(cores, slurmCores())
}

// slurmTasksHere returns how many tasks share what Slurm gave this job on this node.
func slurmTasksHere() int64 {
	list := os.Getenv("SLURM_STEP_TASKS_PER_NODE")
	// Outside srun the tasks are only a plan. A script that names no cores for each
	// is one process with them all.
	if list == "" && envCount("SLURM_CPUS_PER_TASK") > 0 && envCount("SLURM_NTASKS") > 0 {
		list = os.Getenv("SLURM_TASKS_PER_NODE")
	}
	// "2(x3),1" stands for two tasks on each of three nodes, and one on the fourth.
	node := envCount("SLURM_NODEID")
	for group := range strings.SplitSeq(list, ",") {
		tasks, nodes, _ := strings.Cut(strings.TrimSuffix(group, ")"), "(x")
		if node -= max(1, count(nodes)); node < 0 {
			return max(1, count(tasks))
		}
	}
	return 1
}

func envCount(name string) int64 { return count(os.Getenv(name)) }

// count returns the whole number in text, or else 0.
func count(text string) int64 {
	number, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0
	}
	return int64(number)
}
