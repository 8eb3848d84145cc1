package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// interruptible returns a context that Ctrl-C or SIGTERM ends. A later signal
// then kills the process.
func interruptible() context.Context {
	// Wrappers such as timeout(1) deliver one request twice, in quick succession.
	const echo = 500 * time.Millisecond
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { time.AfterFunc(echo, stop) })
	return ctx
}

// untilSignal waits for work that does not always watch ctx, but no longer than
// ctx lasts. After that the work runs on, so the caller must let the process end.
func untilSignal[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return none, job.ErrSignal
	case err := <-done:
		return result, err
	}
}
