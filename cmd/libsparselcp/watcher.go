package main

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"

// The host's pointer travels as a number, since it need not point at anything.
static int call_watch(int (*watch)(const sparselcp_progress *), sparselcp_progress *progress, uintptr_t user) {
	sparselcp_progress own = *progress;
	own.user = (void *)user;
	return watch(&own);
}
*/
import "C"

import (
	"context"
	"fmt"
	"sync"
	"time"
	"unsafe"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	heartbeat = 100 * time.Millisecond
	// Up to shortRows and shortEntries, no iteration takes as long as a heartbeat. A solve
	// then stays on the caller's thread, since to wake another would cost more than many do.
	shortRows, shortEntries = 1000, 50_000
)

// watcher calls the host's function, always on the host's thread, and cancels.
type watcher struct {
	watch          *[0]byte
	user           C.uintptr_t
	everyIteration bool
	began, called  time.Time
	// While the work runs on another thread, its calls to the host come through events, and it waits for resume.
	events chan func()
	resume chan struct{}

	mutex sync.Mutex
	ctx   context.Context
	stop  context.CancelFunc
}

func newWatcher(settings *C.sparselcp_settings) *watcher {
	return &watcher{watch: settings.watch, user: *(*C.uintptr_t)(unsafe.Pointer(&settings.user)), everyIteration: settings.every_iteration != 0}
}

func (w *watcher) cancel() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.stop != nil {
		w.stop()
	}
}

// context returns one that only a cancellation from now on ends.
func (w *watcher) context() context.Context {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.ctx == nil || w.ctx.Err() != nil {
		w.ctx, w.stop = context.WithCancel(context.Background())
	}
	return w.ctx
}

func isShort(m *sparsemat.Matrix) bool { return m.Rows <= shortRows && m.NNZ() <= shortEntries }

// run does some work. If that is short, it reports often enough to need no other heartbeat.
func (w *watcher) run(isShort bool, work func(context.Context) error) error {
	ctx := w.context()
	if w.watch == nil {
		return work(ctx)
	}
	w.began = time.Now()
	if w.called = w.began; isShort {
		return work(ctx)
	}
	w.events, w.resume = make(chan func()), make(chan struct{})
	defer func() { w.events = nil }()
	done, ticker := make(chan error), time.NewTicker(heartbeat)
	defer ticker.Stop()
	go func() {
		defer func() {
			if fault := recover(); fault != nil {
				done <- fmt.Errorf("internal error: %v", fault)
			}
		}()
		done <- work(ctx)
	}()
	for {
		select {
		case err := <-done:
			return err
		case <-ticker.C:
			w.call(lcp.Iteration{})
		case call := <-w.events:
			call()
			w.resume <- struct{}{}
		}
	}
}

func (w *watcher) onHost(call func()) {
	if w.events == nil {
		call()
		return
	}
	w.events <- call
	<-w.resume
}

// iteration is the solver's Progress.
func (w *watcher) iteration(it lcp.Iteration) {
	switch {
	case w.everyIteration:
		w.onHost(func() { w.call(it) })
	case w.events == nil && time.Since(w.called) >= heartbeat:
		w.call(lcp.Iteration{})
	}
}

func (w *watcher) call(it lcp.Iteration) {
	w.called = time.Now()
	progress := C.sparselcp_progress{
		iteration: C.int64_t(it.Number), residual: C.double(it.Residual), mu: C.double(it.Mu), step: C.double(it.Step),
		seconds: C.double(w.called.Sub(w.began).Seconds()),
	}
	setText(progress.method[:], string(it.Method))
	if C.call_watch(w.watch, &progress, w.user) != 0 {
		w.cancel()
	}
}
