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

// Array is an evenly spaced Slurm job array, in which each task has a shard of its own.
type Array struct {
	First int `json:"first"`
	Step  int `json:"step"`
	Count int `json:"count"`
}

// shard reports false for a task that is not in a.
func (a Array) shard(task int) (Shard, bool) {
	if a.Step < 1 || task < a.First || (task-a.First)%a.Step != 0 || (task-a.First)/a.Step >= a.Count {
		return Shard{}, false
	}
	return newShard(task/a.Step, a.Count), true
}

// Task returns the number of the task that has a shard.
func (a Array) Task(s Shard) int {
	first, _ := a.shard(a.First)
	return a.First + (s.Index-first.Index+a.Count)%a.Count*a.Step
}

// ClusterShard returns the shard of this task of a Slurm job array or of a
// Kubernetes Indexed Job, and Whole outside either. If the tasks cover the batch
// as a Slurm array, it returns that too.
//
// If count is not 0, it is the number of shards, and the tasks may be only some of
// them. Slurm does not tell those how the others were numbered, so a task of the
// earlier array keeps its shard. For any other task, its number is the index.
func ClusterShard(getenv func(string) string, count int, earlier Array) (Shard, Array, error) {
	const slurmTask, kubernetesTask = "SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX"
	variable := slurmTask
	if getenv(variable) == "" {
		variable = kubernetesTask
	}
	task, ok := wholeNumber(getenv(variable))
	if ok && variable == slurmTask {
		array := slurmArray(getenv)
		if shard, ok := array.shard(task); ok && (count == 0 || count == array.Count) {
			return shard, array, nil
		}
		if shard, ok := earlier.shard(task); ok && count == earlier.Count {
			return shard, earlier, nil
		}
	}
	var err error
	switch {
	case getenv(variable) == "" && count == 0:
		return Whole, Array{}, nil
	case getenv(variable) == "":
		err = errors.New("--shards needs a Slurm job array or a Kubernetes Indexed Job; elsewhere give --shard I/N")
	case !ok:
		err = fmt.Errorf("%s is %q, not a task number; give --shard I/N", variable, getenv(variable))
	case count > 0 && task > count:
		err = fmt.Errorf("%s is %d, beyond --shards %d; give --shard I/N", variable, task, count)
	case count > 0:
		return newShard(task, count), Array{}, nil
	case variable == kubernetesTask:
		err = errors.New("an Indexed Job does not tell its pods how many they are; give --shards N, its completions")
	default:
		err = errors.New("the tasks of this job array are not evenly spaced, or not counted; give --shards N or --shard I/N")
	}
	return Shard{}, Array{}, err
}

// slurmArray returns the array that this task is in, or none if that cannot be evenly spaced.
func slurmArray(getenv func(string) string) Array {
	number := func(name string) (int, bool) { return wholeNumber(getenv("SLURM_ARRAY_TASK_" + name)) }
	count, counted := number("COUNT")
	first, _ := number("MIN")
	last, bounded := number("MAX")
	step, _ := number("STEP")
	step = max(1, step)
	switch spanned := (last-first)/step + 1; {
	case !bounded:
		task, _ := number("ID")
		return Array{min(task, 1), 1, count} // Counting from 0 and from 1 give the same shards.
	case !counted || count == spanned:
		return Array{first, step, spanned}
	case count > 1 && (last-first)%(count-1) == 0:
		// Slurm gives a list such as 1,3,5,7 the step 1.
		return Array{first, (last - first) / (count - 1), count}
	}
	return Array{}
}

func wholeNumber(text string) (int, bool) {
	number, err := strconv.ParseUint(text, 10, 30)
	if err != nil {
		return 0, false
	}
	return int(number), true
}
