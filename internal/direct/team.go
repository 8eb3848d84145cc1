package direct

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

// A team runs tasks on several threads, without allocating.
type team struct {
	pool    parallel.Pool
	threads int

	do         func(thread, task int)
	first      int
	step       int
	count      int32
	taken      atomic.Int32
	round      uint32
	finishedIn []atomic.Uint32 // the round in which each task last finished

	mutex    sync.Mutex
	finished sync.Cond
}

func newTeam(threads, tasks int) *team {
	t := &team{threads: threads, finishedIn: make([]atomic.Uint32, tasks)}
	t.finished.L = &t.mutex
	return t
}

// run hands out count tasks, from first on in steps of step, and returns when
// they are done. A task may await any that was handed out before it.
func (t *team) run(do func(thread, task int), first, step, count int) {
	if t.threads == 1 {
		for k := range count {
			do(0, first+k*step)
		}
		return
	}
	t.do, t.first, t.step, t.count = do, first, step, int32(count)
	t.round++
	t.taken.Store(0)
	t.pool.Run(min(t.threads, count), t)
}

// Work takes tasks until none is left.
func (t *team) Work(thread int) {
	for k := t.taken.Add(1) - 1; k < t.count; k = t.taken.Add(1) - 1 {
		id := t.first + int(k)*t.step
		t.do(thread, id)
		t.mutex.Lock()
		t.finishedIn[id].Store(t.round)
		t.mutex.Unlock()
		t.finished.Broadcast()
	}
}

// await returns once the task is finished.
func (t *team) await(id int32) {
	// Most waits are shorter than the time that a sleeping thread takes to wake.
	const spins = 400
	for range spins {
		if t.finishedIn[id].Load() == t.round {
			return
		}
		runtime.Gosched()
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for t.finishedIn[id].Load() != t.round {
		t.finished.Wait()
	}
}
