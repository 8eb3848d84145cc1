package order

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/sparselcp/sparselcp/internal/polltest"
)

// Each worker polls often, so polls that overlap show a second one.
func TestDissectionLeavesAThreadToMinimumDegree(t *testing.T) {
	const pollsAlone, lingering = 500, 100
	var polls, polling atomic.Int32
	var overlapped atomic.Bool
	options := Options{Threads: 2, Factorizations: 15, lastThreadFree: make(chan struct{})}
	ctx := polltest.Calling(func() {
		poll := polls.Add(1)
		if poll == pollsAlone {
			close(options.lastThreadFree)
		}
		if poll >= pollsAlone {
			return
		}
		if polling.Add(1) > 1 {
			overlapped.Store(true)
		}
		for range lingering {
			runtime.Gosched()
		}
		polling.Add(-1)
	})
	g := grid(200, 200).graph()
	n, entries := g.N(), len(g.Adjacent)
	err := dissect(ctx, make([]int32, n), g, options, make(arena, condensedSize(n, entries)), make(arena, dissectScratch(n, entries)))
	if err != nil || overlapped.Load() {
		t.Errorf("two workers at once: %t, error: %v", overlapped.Load(), err)
	}
}
