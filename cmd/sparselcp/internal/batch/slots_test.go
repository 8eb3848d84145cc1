package batch

import (
	"path/filepath"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
)

func TestSlotsStayWithinTheRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Problems: make([]catalog.Problem, rapid.IntRange(1, 5000).Draw(t, "problems")),
			Jobs:     rapid.IntRange(0, 100).Draw(t, "jobs"),
			Options: job.Options{
				Threads:     rapid.IntRange(1, 128).Draw(t, "threads"),
				MemoryLimit: rapid.Int64Range(64*machine.MiB, 1<<40).Draw(t, "limit"),
			},
		}
		s, err := newSlots(c, len(c.Problems))
		if err != nil || s.Count < 1 || c.Jobs > 0 && s.Count > c.Jobs || s.bytes(1) < leastSlotBytes || s.threads(1) < 1 {
			t.Fatalf("%+v, %v", s, err)
		}
		bytes, threads := s.parentBytes, 0
		for free := s.Count; free > 0; {
			taken := rapid.IntRange(1, free).Draw(t, "taken")
			bytes, threads, free = bytes+s.bytes(taken), threads+s.threads(taken), free-taken
			need := rapid.Int64Range(0, 1<<41).Draw(t, "need")
			next := s.after(taken, need)
			if next > s.Count || next < s.Count && (next <= taken || s.bytes(next) < need) {
				t.Fatalf("%+v: %d slots after %d, for %d bytes", s, next, taken, need)
			}
		}
		if bytes > c.Options.MemoryLimit || threads > c.Options.Threads {
			t.Fatalf("%+v gives out %d bytes and %d threads", s, bytes, threads)
		}
	})
}

func TestALimitTooSmallForOneWorkerIsRefused(t *testing.T) {
	c := configFor(t, mixedProblems(t, 0))
	c.Options.MemoryLimit = job.BaseBytes
	if _, err := Run(t.Context(), c, &recorder{}); err == nil {
		t.Error("the run began")
	}
	if written, _ := filepath.Glob(c.Out); written != nil {
		t.Error("the output directory was made")
	}
}
