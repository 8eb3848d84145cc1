package main

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
)

// batchCounts says how far a batch has come.
type batchCounts struct {
	total, done, kept, unsettled int
	began                        time.Time
}

func (c *batchCounts) add(row store.Row, kept bool) {
	c.done++
	if kept {
		c.kept++
	}
	if !row.Settled() {
		c.unsettled++
	}
}

// timeLeft goes by the answers made, since kept ones take next to no time.
func (c *batchCounts) timeLeft() string {
	made := c.done - c.kept
	if made == 0 {
		return "time left unknown"
	}
	left := time.Since(c.began) / time.Duration(made) * time.Duration(c.total-c.done)
	return left.Round(time.Second).String() + " left"
}

// batchBar is a progress bar. What is written to it appears above the bar.
type batchBar struct {
	*mpb.Progress
	bar    *mpb.Bar
	counts atomic.Pointer[batchCounts]
}

func startBatchBar(terminal io.Writer, counts batchCounts) *batchBar {
	b := &batchBar{Progress: mpb.New(mpb.WithOutput(terminal))}
	b.counts.Store(&counts)
	// A bar made with a total could not grow when a q turns out to have several columns.
	b.bar = b.AddBar(0,
		mpb.PrependDecorators(decor.Any(func(decor.Statistics) string {
			c := b.counts.Load()
			return fmt.Sprintf("%d/%d", c.done, c.total)
		})),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
			c := b.counts.Load()
			return fmt.Sprintf("%d answered, %d not, %s", c.done-c.unsettled, c.unsettled, c.timeLeft())
		})))
	b.show(counts)
	return b
}

func (b *batchBar) show(counts batchCounts) {
	b.counts.Store(&counts)
	b.bar.SetTotal(int64(counts.total), false)
	b.bar.SetCurrent(int64(counts.done))
}

func (b *batchBar) stop() {
	b.bar.Abort(true)
	b.Wait()
}
