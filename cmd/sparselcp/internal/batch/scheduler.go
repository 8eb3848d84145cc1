package batch

import (
	"context"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
)

// task is some columns of one problem, with the slots that they are to have.
type task struct {
	problem int
	columns span
	slots   int
}

// report is an event on its way from a task's supervisor to the scheduler. With
// idle it carries the worker, unless that has ended.
type report struct {
	event
	task   task
	worker *process
}

// scheduler admits tasks to slots. Every problem is first tried in one slot,
// where the worker finds out what it needs. Those that need more wait until the
// small ones are through, so that slots need not be drained for them again and again.
type scheduler struct {
	Config
	problems []catalog.Problem
	slots    Slots
	observer Observer

	tried    int      // problems that have had their first try
	deferred [][]task // by the slots that they need
	free     int      // slots that no task holds
	idle     []*process
	reports  chan report

	unrecorded map[string]store.Outcome
}

func newScheduler(c Config, problems []catalog.Problem, slots Slots, observer Observer) *scheduler {
	return &scheduler{
		Config: c, problems: problems, slots: slots, observer: observer,
		deferred: make([][]task, slots.Count+1), free: slots.Count,
		reports: make(chan report), unrecorded: map[string]store.Outcome{},
	}
}

// run returns when no worker is left, with the reason if work remains.
func (s *scheduler) run(ctx context.Context) error {
	work, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	defer s.retire(0)
	for {
		if err := s.admit(work); err != nil {
			abort(err)
		}
		if s.free == s.slots.Count {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return context.Cause(work)
		}
		if err := s.handle(<-s.reports); err != nil {
			abort(err)
		}
	}
}

// admit starts tasks while there are slots for them.
func (s *scheduler) admit(ctx context.Context) error {
	for ctx.Err() == nil {
		t, ok := s.next()
		if !ok {
			break
		}
		worker, err := s.hire(s.free - t.slots)
		if err != nil {
			return fmt.Errorf("cannot start a worker: %w", err)
		}
		s.free -= t.slots
		go (&supervisor{task: t, request: s.request(t), worker: worker, reports: s.reports}).run(ctx)
	}
	return nil
}

// next takes an untried problem, or else the largest deferred task that fits.
func (s *scheduler) next() (task, bool) {
	if s.free > 0 && s.tried < len(s.problems) {
		s.tried++
		return task{s.tried - 1, everyColumn, 1}, true
	}
	for slots := s.free; slots > 0; slots-- {
		if queue := s.deferred[slots]; len(queue) > 0 {
			s.deferred[slots] = queue[1:]
			return queue[0], true
		}
	}
	return task{}, false
}

// hire returns a worker, and leaves no more idle than there will be spare slots.
func (s *scheduler) hire(spare int) (*process, error) {
	s.retire(spare + 1)
	if len(s.idle) == 0 {
		return startProcess(s.Worker)
	}
	worker := s.idle[0]
	s.idle = s.idle[1:]
	return worker, nil
}

func (s *scheduler) retire(keep int) {
	for ; len(s.idle) > keep; s.idle = s.idle[1:] {
		s.idle[0].stop()
	}
}

func (s *scheduler) request(t task) request {
	return request{
		Problem: s.problems[t.problem], Columns: t.columns, Out: s.Out, Options: s.Options, Redo: s.Redo,
		Threads: s.slots.threads(t.slots), Bytes: s.slots.bytes(t.slots), MostBytes: s.slots.bytes(s.slots.Count),
	}
}

// handle returns an error if the run cannot go on.
func (s *scheduler) handle(r report) error {
	problem := s.problems[r.task.problem].Name
	name := store.AnswerName(problem, r.Columns.First)
	switch r.Kind {
	case waiting:
		s.observer.Note(problem, "waiting for another run that is working on it")
	case warned:
		s.observer.Note(problem, r.Text)
	case split:
		s.observer.Grow(r.Columns.Last - 1)
	case unrecorded:
		s.unrecorded[name] = r.Outcome
		fallthrough
	case made, kept:
		s.observer.Finish(store.NewRow(name, r.Outcome), r.Kind == kept)
	case cramped:
		s.postpone(task{r.task.problem, r.Columns, s.slots.after(r.task.slots, r.Bytes)})
	case orphaned:
		s.postpone(task{r.task.problem, r.Columns, r.task.slots})
	case diskFull:
		return fullDisk(r.Text)
	case idle:
		s.free += r.task.slots
		if r.worker != nil {
			s.idle = append(s.idle, r.worker)
		}
	}
	return nil
}

func (s *scheduler) postpone(t task) { s.deferred[t.slots] = append(s.deferred[t.slots], t) }

var errDiskFull = errors.New("the disk is full")

func fullDisk(detail string) error { return fmt.Errorf("%w (%s)", errDiskFull, detail) }
