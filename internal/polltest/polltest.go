// Package polltest has contexts with which tests act where work polls for its end.
package polltest

import (
	"context"
	"sync/atomic"
)

type polled struct {
	context.Context
	onPoll func()
}

func (p polled) Err() error {
	p.onPoll()
	return p.Context.Err()
}

// Calling returns a context that calls onPoll at each poll, and never ends.
func Calling(onPoll func()) context.Context { return polled{context.Background(), onPoll} }

// EndingAt returns a context that is cancelled at the given poll, counted from 1.
func EndingAt(poll int64) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	var polls atomic.Int64
	return polled{ctx, func() {
		if polls.Add(1) == poll {
			cancel()
		}
	}}
}
