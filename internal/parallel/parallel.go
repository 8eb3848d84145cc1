// Package parallel is the one place where the solver starts goroutines.
package parallel

import "sync"

// Job is work that several threads share.
type Job interface {
	// Work does the part of one thread. Thread 0 is the caller's.
	Work(thread int)
}

// Func is a Job. Unlike a pointer, a new closure costs an allocation.
type Func func(thread int)

// Work implements Job.
func (f Func) Work(thread int) { f(thread) }

// Pool runs one job at a time. No goroutine outlives a run, and only a run on
// more threads than any before it allocates. The zero value is ready for use.
type Pool struct {
	job     Job
	helpers []func()
	running sync.WaitGroup
}

// Run returns when all threads have done their parts.
func (p *Pool) Run(threads int, job Job) {
	p.job = job
	for thread := len(p.helpers) + 1; thread < threads; thread++ {
		p.helpers = append(p.helpers, p.helper(thread))
	}
	for _, helper := range p.helpers[:max(0, threads-1)] {
		p.running.Add(1)
		go helper()
	}
	job.Work(0)
	p.running.Wait()
}

func (p *Pool) helper(thread int) func() {
	return func() {
		defer p.running.Done()
		p.job.Work(thread)
	}
}
