// Package parallel is the one place where the solver starts goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Job is work that several threads share.
type Job interface {
	// Work does the part of one thread. Thread 0 is the caller's.
	Work(thread int)
}

// Func is a Job. Unlike a pointer, a new closure costs an allocation.
type Func func(thread int)

// Work implements Job.
func (f Func) Work(thread int) { f(thread) }

// Pool runs one job at a time. Only a run on more threads than any before it
// allocates. The zero value is ready for use.
type Pool struct {
	job     Job
	shares  []*share
	running sync.WaitGroup
	pending atomic.Int32 // the same count, which can be polled
}

// share is the part of one thread beside the caller's.
type share struct {
	pool   *Pool
	thread int
	start  func() // made once, since a go statement with arguments allocates
}

// patience is how long a thread polls before it sleeps or ends. To wake one takes about a
// tenth of a millisecond, which is a good part of a pass over a matrix in the cache.
const patience = 500 * time.Microsecond

var (
	// idle counts the helpers that poll offers, and that no run has claimed.
	idle   atomic.Int32
	offers = make(chan *share, 64)
)

// Run returns when all threads have done their parts.
func (p *Pool) Run(threads int, job Job) {
	p.job = job
	for thread := len(p.shares) + 1; thread < threads; thread++ {
		s := &share{pool: p, thread: thread}
		s.start = s.help
		p.shares = append(p.shares, s)
	}
	for _, s := range p.shares[:max(0, threads-1)] {
		p.running.Add(1)
		if p.pending.Add(1); claimIdle() {
			offers <- s
		} else {
			go s.start()
		}
	}
	job.Work(0)
	poll(func() bool { return p.pending.Load() == 0 })
	p.running.Wait()
}

// help does a share, and then any that follow soon, of any pool.
func (s *share) help() {
	for {
		s.pool.job.Work(s.thread)
		idle.Add(1)
		s.pool.running.Done()
		s.pool.pending.Add(-1)
		wasOffered := poll(func() bool {
			select {
			case s = <-offers:
				return true
			default:
				return false
			}
		})
		if !wasOffered {
			if claimIdle() {
				return
			}
			s = <-offers // a run has claimed this helper
		}
	}
}

func claimIdle() bool {
	for count := idle.Load(); count > 0; count = idle.Load() {
		if idle.CompareAndSwap(count, count-1) {
			return true
		}
	}
	return false
}

// poll reports whether a condition comes true in time. It lets other goroutines run meanwhile.
func poll(holds func() bool) bool {
	const pollsPerYield = 1000
	if holds() {
		return true
	}
	for began := time.Now(); time.Since(began) < patience; runtime.Gosched() {
		for range pollsPerYield {
			if holds() {
				return true
			}
		}
	}
	return false
}
