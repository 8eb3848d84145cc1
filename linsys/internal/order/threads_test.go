package order

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/sparselcp/sparselcp/internal/polltest"
)

// Each goroutine that computes polls often, so the polls under way at once count them.
func TestEarlyDissectionKeepsToTheThreads(t *testing.T) {
	const threads, lingering = 2, 20
	var polling atomic.Int32
	var exceeded atomic.Bool
	ctx := polltest.Calling(func() {
		polling.Add(1)
		defer polling.Add(-1)
		for range lingering {
			runtime.Gosched()
			if polling.Load() > threads {
				exceeded.Store(true)
			}
		}
	})
	_, err := Choose(ctx, grid(300, 300).graph(), Options{Factorizations: 100, Threads: threads, SpareBytes: 1 << 30})
	if err != nil || exceeded.Load() {
		t.Errorf("too many goroutines at once: %t, error: %v", exceeded.Load(), err)
	}
}
