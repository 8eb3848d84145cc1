package batch

import (
	"context"
	"encoding/gob"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
)

const (
	// guardPeriod is how often a worker looks at its resident memory.
	guardPeriod = 10 * time.Millisecond
	// idleBytes is the resident memory above which a worker gives back its
	// garbage between requests. Tiny problems stay below it, and save the time.
	idleBytes = 22 * machine.MiB
)

// worker is the state of a worker process.
type worker struct {
	mu     sync.Mutex
	events *gob.Encoder
	share  atomic.Int64 // the bytes allowed, or 0 between requests
}

// Serve makes this process a worker. It returns, even in the middle of a solve,
// as soon as in is closed or the process passes its share of memory; the caller
// must then exit.
func Serve(in io.Reader, out io.Writer) error {
	// A terminal or a scheduler signals every process of the run, in any order.
	// It is for the parent to act.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	w := &worker{events: gob.NewEncoder(out)}
	requests := make(chan request)
	ended := make(chan error, 1)
	go func() { ended <- receive(in, requests) }()
	go w.work(requests)

	// The solver plans within the share. This guards against a plan that is wrong.
	guard := time.NewTicker(guardPeriod)
	defer guard.Stop()
	for {
		select {
		case err := <-ended:
			return err
		case <-guard.C:
			if share := w.share.Load(); share > 0 && machine.Resident() > share {
				w.send(event{Kind: overran})
				return nil
			}
		}
	}
}

func receive(in io.Reader, requests chan<- request) error {
	for decoder := gob.NewDecoder(in); ; {
		var r request
		if err := decoder.Decode(&r); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		requests <- r
	}
}

func (w *worker) work(requests <-chan request) {
	for r := range requests {
		w.send(event{Kind: working})
		w.share.Store(r.Bytes)
		resetPeak()
		(&attempt{request: r, send: w.send}).run(context.Background())
		if machine.Resident() > idleBytes {
			debug.FreeOSMemory()
		}
		w.share.Store(0)
		w.send(event{Kind: idle})
	}
}

func (w *worker) send(e event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.events.Encode(e) // If the parent is gone, so is the input, and Serve returns.
}
