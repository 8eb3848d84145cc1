package transform

import "github.com/sparselcp/sparselcp/internal/workspace"

// queue holds rows, first in and first out, each at most once.
type queue struct {
	ring          []int32
	state         []queued
	first, length int
}

type queued uint8

const (
	absent queued = iota
	waiting
	spread // waiting, and its neighbours have been pushed since it began to
)

// reset fills the queue with all n rows, if they fit in w.
func (q *queue) reset(w *workspace.Space, n int) {
	workspace.Fit(w, &q.ring, n)
	workspace.Fit(w, &q.state, n)
	q.first, q.length = 0, min(len(q.ring), len(q.state))
	for i := range q.length {
		q.ring[i], q.state[i] = int32(i), waiting
	}
}

func (q *queue) push(i int32) {
	if q.state[i] == absent {
		q.ring[(q.first+q.length)%len(q.ring)], q.state[i] = i, waiting
		q.length++
	}
}

func (q *queue) pop() int32 {
	i := q.ring[q.first]
	if q.first++; q.first == len(q.ring) {
		q.first = 0
	}
	q.length--
	q.state[i] = absent
	return i
}

// hasSpread reports whether it has been called for a waiting row already. That
// keeps a dense row whose bounds change often from waking its neighbours each time.
func (q *queue) hasSpread(i int32) bool {
	was := q.state[i]
	q.state[i] = spread
	return was == spread
}
