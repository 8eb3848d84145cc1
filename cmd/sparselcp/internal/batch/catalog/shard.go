package catalog

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count parts of a batch. Index runs from 1 to Count.
type Shard struct{ Index, Count int }

// Whole is the shard that holds every problem.
var Whole = Shard{1, 1}

// newShard takes index 0 as another name for the last shard, so that numbering
// from 0 and from 1 both cover the batch.
func newShard(index, count int) Shard {
	return Shard{(index+count-1)%count + 1, count}
}

// ShardOf returns the shard, of count, that holds the problem at a position
// (from 0) in the order of the names. Neighbours are often alike in size, so
// dealing them out in turn evens the work.
func ShardOf(position, count int) Shard { return newShard(position+1, count) }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Select returns the problems that belong to s.
func (s Shard) Select(all []Problem) []Problem {
	if s == Whole {
		return all
	}
	var own []Problem
	for position, problem := range all {
		if ShardOf(position, s.Count) == s {
			own = append(own, problem)
		}
	}
	return own
}

// ParseShard reads "I/N".
func ParseShard(text string) (Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	index, indexOK := wholeNumber(left)
	count, countOK := wholeNumber(right)
	if !indexOK || !countOK || count == 0 || index > count {
		return Shard{}, fmt.Errorf("%q is not a shard: give I/N with I from 1 to N, such as 2/8", text)
	}
	return newShard(index, count), nil
}

// ClusterShard returns the shard of this task of a Slurm job array or of a
// Kubernetes Indexed Job, and Whole outside either. If count is not 0, it is the
// number of shards, and the task's own number is the index.
func ClusterShard(getenv func(string) string, count int) (Shard, error) {
	const slurmTask, kubernetesTask = "SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX"
	variable := slurmTask
	if getenv(variable) == "" {
		variable = kubernetesTask
	}
	task, ok := wholeNumber(getenv(variable))
	switch {
	case getenv(variable) == "" && count == 0:
		return Whole, nil
	case getenv(variable) == "":
		return Shard{}, errors.New("--shards needs a Slurm job array or a Kubernetes Indexed Job; elsewhere give --shard I/N")
	case !ok:
		return Shard{}, fmt.Errorf("%s is %q, not a task number; give --shard I/N", variable, getenv(variable))
	case count > 0 && task > count:
		return Shard{}, fmt.Errorf("%s is %d, beyond --shards %d", variable, task, count)
	case count > 0:
		return newShard(task, count), nil
	case variable == kubernetesTask:
		return Shard{}, errors.New("an Indexed Job does not tell its pods how many they are; give --shards N, its completions")
	}
	return slurmShard(getenv, task)
}

// slurmShard gives each task of an evenly spaced array a shard of its own.
func slurmShard(getenv func(string) string, task int) (Shard, error) {
	number := func(name string) int {
		value, _ := wholeNumber(getenv("SLURM_ARRAY_TASK_" + name))
		return value
	}
	count, step := number("COUNT"), max(1, number("STEP"))
	first, last := number("MIN"), number("MAX")
	if getenv("SLURM_ARRAY_TASK_MAX") != "" {
		spanned := (last-first)/step + 1
		if count == 0 {
			count = spanned
		}
		if count != spanned {
			return Shard{}, errors.New("the tasks of this job array are not evenly spaced; give --shards N or --shard I/N")
		}
	}
	if count < 1 {
		return Shard{}, errors.New("the size of this job array is unknown; give --shards N or --shard I/N")
	}
	return newShard(task/step, count), nil
}

func wholeNumber(text string) (int, bool) {
	number, err := strconv.ParseUint(text, 10, 30)
	if err != nil {
		return 0, false
	}
	return int(number), true
}
