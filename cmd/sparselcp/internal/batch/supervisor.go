package batch

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/lcp"
)

// leastGrace is how long past its time limit a worker may take to notice it and
// write its best point. Tests shorten it.
var leastGrace = 10 * time.Second

// supervisor sees one task through on one worker, and answers for the worker if it dies.
type supervisor struct {
	task    task
	request request
	worker  *process
	reports chan<- report

	left    span      // the columns not yet dealt with
	since   time.Time // when the present step began; zero until the worker is heard from
	overdue atomic.Bool
	overran bool
}

func (s *supervisor) run(ctx context.Context) {
	s.left = s.task.columns
	spare := context.AfterFunc(ctx, s.worker.kill)
	survived := s.follow()
	spare()
	// One slot may not cover what a worker has left of a larger task.
	if survived && s.task.slots == 1 && !s.overdue.Load() {
		s.worker.used = true
		s.reports <- report{event{Kind: idle}, s.task, s.worker}
		return
	}
	if ending := s.worker.stop(); !survived && ctx.Err() == nil && !s.left.empty() {
		s.mourn(ctx, ending)
	}
	s.send(event{Kind: idle})
}

func (s *supervisor) send(e event) { s.reports <- report{event: e, task: s.task} }

// follow passes on the worker's events until it is idle, or else dead.
func (s *supervisor) follow() (survived bool) {
	if s.worker.requests.Encode(s.request) != nil {
		return false
	}
	disarm := s.arm()
	defer func() { disarm() }()
	for {
		var e event
		if s.worker.events.Decode(&e) != nil {
			return false
		}
		// Passing an event on may block, which is not the worker's fault.
		disarm()
		switch e.Kind {
		case idle:
			return true
		case working:
			s.since = time.Now()
		case overran:
			s.overran = true
		case split:
			s.left = e.Columns
			s.send(e)
		case made, kept, unrecorded, cramped:
			s.left = s.left.beyond(e.Columns)
			s.send(e)
		default:
			s.send(e)
		}
		if e.Kind != waiting {
			disarm = s.arm()
		}
	}
}

// arm kills the worker if it stays silent well past the time limit.
func (s *supervisor) arm() (disarm func()) {
	limit := s.request.Options.TimeLimit
	// A long limit suggests a large answer, which takes longer to write.
	patience := limit + max(leastGrace, limit/10)
	if limit == 0 || patience < limit {
		return func() {}
	}
	timer := time.AfterFunc(patience, func() {
		s.overdue.Store(true)
		s.worker.kill()
	})
	return func() { timer.Stop() }
}

// mourn charges the worker's end to the column that was in work, and to no other.
func (s *supervisor) mourn(ctx context.Context, ending string) {
	victim := s.left.head()
	switch {
	case s.overdue.Load():
		s.fail(ctx, victim, lcp.TimeLimit, "the worker ran past the time limit and was killed")
	case s.since.IsZero() && (s.worker.used || s.worker.interrupted()):
		s.send(event{Kind: orphaned, Columns: s.left})
		return
	case s.overran && !s.request.alone():
		s.send(event{Kind: cramped, Columns: victim})
	case s.overran:
		s.fail(ctx, victim, lcp.MemoryLimit, "the worker passed the memory limit and was stopped")
	default:
		s.fail(ctx, victim, store.Crashed, "the worker ended: "+ending)
	}
	if rest := s.left.tail(); !rest.empty() {
		s.send(event{Kind: orphaned, Columns: rest})
	}
}

// fail records the reason, unless the worker died with a finished answer in place.
func (s *supervisor) fail(ctx context.Context, columns span, status lcp.Status, message string) {
	e := event{Kind: made, Columns: columns, Outcome: store.Unanswered(status, message)}
	if !s.since.IsZero() {
		e.Outcome.Seconds = time.Since(s.since).Seconds()
	}
	entry, err := store.Lock(ctx, s.request.Out, s.request.Problem.Name, func() {})
	if err == nil {
		_, basis, _ := inputs(s.request) // Unreadable inputs match no answer.
		if outcome, ok := s.request.finished(entry, columns.First, basis); ok {
			e.Kind, e.Outcome = kept, outcome
		} else {
			err = entry.Fail(columns.First, basis, e.Outcome)
		}
		entry.Unlock()
	}
	if err != nil {
		e.Kind = unrecorded
		e.Outcome.Message += "; " + err.Error()
	}
	s.send(e)
}
