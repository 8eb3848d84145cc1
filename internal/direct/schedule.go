package direct

import (
	"cmp"
	"slices"
)

// Work is counted in multiply-adds at full speed.
const (
	// updateWork and rowWork are the overheads of an update and of each of its rows.
	updateWork = 1500
	rowWork    = 50
	// tailWork is the cost of a tail, and of each of its rows.
	tailWork = 20
	// threadWork is the least work that repays waking a thread.
	threadWork = 2e7
	// trunkWork is the least work that repays handing over from thread to thread.
	trunkWork = 2e6
	// branchesPerThread is enough tasks for their sizes to even out.
	branchesPerThread = 8
	// workspaceShare is the part of the size of the factors that threads after
	// the second may take for their workspaces.
	workspaceShare = 0.25
)

// A task is a run of panels for one thread.
type task struct{ from, to int32 }

// A schedule divides the panels into tasks. The branches come first, largest
// first: each is made of whole subtrees and needs no other task. The trunk
// follows, in the order of its panels. A thread takes the next task and waits
// for each source only when it needs it, so even a chain of panels overlaps.
type schedule struct {
	threads  int
	tasks    []task
	branches int
}

func (p *schedule) bytes() int64 { return bytesOf(p.tasks) + 4*int64(len(p.tasks)) }

// workOf estimates the work of computing one panel.
func (s *Symbolic) workOf(target int) float64 {
	p := &s.panels[target]
	work := updateWork + float64(p.width+p.height)*float64(rowWork+p.width*p.width/2)
	for _, u := range s.updatesOf(target) {
		source := &s.panels[u.source]
		rows := s.rowsOf(source)[u.from:]
		work += updateWork + float64(len(rows))*float64(rowWork+int(source.width)*countBelow(rows, p.end()))
	}
	return work*float64(s.sides()) + s.workOfTails(s.tailsOf(target))
}

func (s *Symbolic) workOfTails(tails []tail) float64 {
	rows := 0
	for _, t := range tails {
		rows += int(t.length)
	}
	return float64(s.sides()) * tailWork * float64(rows+len(tails))
}

func (s *Symbolic) newSchedule(threads int) schedule {
	serial := schedule{threads: 1, tasks: []task{{0, int32(len(s.panels))}}, branches: 1}
	if threads <= 1 {
		return serial
	}
	before := make([]float64, len(s.panels)+1) // the work of all earlier panels
	for k := range s.panels {
		before[k+1] = before[k] + s.workOf(k)
	}
	total := before[len(s.panels)]
	affordable := 2 + workspaceShare*float64(8*s.Entries())/float64(s.workerBytes()+8*int64(len(s.unknown)))
	simplicial := s.workOfTails(s.columns.tails[:s.columns.firstTail[s.columns.count]])
	if threads = int(min(float64(threads), (total+simplicial)/threadWork, affordable)); threads <= 1 {
		return serial
	}
	work := func(t task) float64 { return before[t.to] - before[t.from] }
	branches, trunk := s.partition(work, total/float64(threads*branchesPerThread))
	slices.SortStableFunc(branches, func(a, b task) int { return cmp.Compare(work(b), work(a)) })
	tasks := slices.Concat(branches, trunk)
	for id, t := range tasks {
		for k := t.from; k < t.to; k++ {
			s.panels[k].task = int32(id)
		}
	}
	return schedule{threads, tasks, len(branches)}
}

// partition puts the subtrees whose work is within limit into branches, and the
// panels above them into the trunk.
func (s *Symbolic) partition(work func(task) float64, limit float64) (branches, trunk []task) {
	start := make([]int32, len(s.panels)) // the first panel of each subtree
	for k := range s.panels {
		start[k] = int32(k)
		for _, u := range s.updatesOf(k) {
			start[k] = min(start[k], start[u.source])
		}
	}
	// extend adds t to the front of the latest task, if they touch and stay within bound.
	extend := func(tasks []task, t task, bound float64) []task {
		if last := len(tasks) - 1; last >= 0 && tasks[last].from == t.to && work(t)+work(tasks[last]) <= bound {
			tasks[last].from = t.from
			return tasks
		}
		return append(tasks, t)
	}
	for end := int32(len(s.panels)); end > 0; {
		t := task{start[end-1], end}
		if work(t) <= limit {
			branches = extend(branches, t, limit)
		} else {
			t.from = end - 1
			trunk = extend(trunk, t, trunkWork)
		}
		end = t.from
	}
	slices.Reverse(trunk)
	return branches, trunk
}
