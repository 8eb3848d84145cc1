package batch

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

// finishedTimes returns when each file of each recorded answer was written.
func finishedTimes(t *testing.T, c Config) map[string]time.Time {
	times := map[string]time.Time{}
	for _, problem := range c.Problems {
		// The lock waits for any worker that is still dying.
		entry, err := store.Lock(t.Context(), c.Out, problem.Name, func() {})
		must(t, err)
		eachFile(t, entry.Dir(0), func(name string, info fs.FileInfo) {
			if _, err := os.Stat(filepath.Join(entry.Dir(0), path.Dir(name), "batch.json")); err == nil {
				times[path.Join(problem.Name, name)] = info.ModTime()
			}
		})
		entry.Unlock()
	}
	return times
}

func TestKilledRunsEndWithTheSameAnswers(t *testing.T) {
	dir := mixedProblems(t, 30)
	writeColumns(t, filepath.Join(dir, "many"), 12)
	unbroken, broken := configFor(t, dir), configFor(t, dir)
	if tally, _ := run(t, unbroken); tally.Unsettled > 0 {
		t.Fatalf("unsolved: %v", tally.Examples)
	}

	random := rand.New(rand.NewPCG(1, 2))
	finished, interruptions := map[string]time.Time{}, 0
	for done := false; !done; {
		cmd, made := startRun(t, broken)
		// Counting answers first spreads the kills over the run on a machine of any speed.
		_, _ = io.CopyN(io.Discard, made, random.Int64N(4))
		time.Sleep(time.Duration(random.Int64N(int64(3 * time.Millisecond))))
		_ = cmd.Process.Kill()
		if done = cmd.Wait() == nil; !done {
			interruptions++
		}
		now := finishedTimes(t, broken)
		for name, written := range finished {
			if !now[name].Equal(written) {
				t.Fatalf("%s was finished, and has been touched", name)
			}
		}
		if finished = now; interruptions > 500 {
			t.Fatal("the run makes no progress")
		}
	}
	if interruptions < 2 {
		t.Errorf("only %d runs were interrupted", interruptions)
	}
	wantSame(t, "file", answers(t, broken.Out), answers(t, unbroken.Out))
	for _, heading := range []string{"status", "residual", "iterations"} {
		wantSame(t, heading, summaryColumn(t, broken.Out, heading), summaryColumn(t, unbroken.Out, heading))
	}
}

func TestCancelListsWhatIsMissing(t *testing.T) {
	c := configFor(t, mixedProblems(t, 12))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	tally, err := Run(ctx, c, &recorder{onMade: cancel})
	if !errors.Is(err, ErrStopped) || tally.ByStatus[store.Missing].Problems == 0 || tally.Failed > 0 {
		t.Fatalf("got %+v, %v", tally, err)
	}
	if tally, r := run(t, c); tally.Unsettled > 0 || len(r.kept) == 0 {
		t.Errorf("the next run kept %v and ended with %+v", r.kept, tally)
	}
}

func TestAnswersAreMadeAgainOnlyForAReason(t *testing.T) {
	dir := t.TempDir()
	generate(t, filepath.Join(dir, "a"), gen.Sufficient, 10, 1)
	generate(t, filepath.Join(dir, "b"), gen.Sufficient, 10, 2)
	writeColumns(t, filepath.Join(dir, "c"), 3)
	c := configFor(t, dir)
	all := []string{"a", "b", "c/1", "c/2", "c/3"}
	out := func(name string) string { return filepath.Join(c.Out, name) }

	for _, step := range []struct {
		name   string
		change func()
		want   []string
	}{
		{"first run", func() {}, all},
		{"nothing", func() {}, nil},
		{"same input written again", func() { generate(t, filepath.Join(dir, "a"), gen.Sufficient, 10, 1) }, nil},
		{"limits", func() { c.Options.TimeLimit, c.Options.Threads = time.Hour, 1; c.Options.MemoryLimit /= 2 }, nil},
		{"default spelled out", func() { c.Options.Tolerance = lcp.DefaultTolerance }, nil},
		{"other input", func() { generate(t, filepath.Join(dir, "a"), gen.Sufficient, 10, 3) }, []string{"a"}},
		{"input of the same size and time", func() { scribble(t, filepath.Join(dir, "c/q.mtx")) }, all[2:]},
		{"truncated vector", func() { must(t, os.Truncate(out("b/x.mtx"), 50)) }, []string{"b"}},
		{"altered vector", func() { scribble(t, out("c/2/x.mtx")) }, []string{"c/2"}},
		{"missing vector", func() { must(t, os.Remove(out("a/s.mtx"))) }, []string{"a"}},
		{"missing report", func() { must(t, os.Remove(out("b/result.json"))) }, []string{"b"}},
		{"truncated record", func() { must(t, os.Truncate(out("a/batch.json"), 90)) }, []string{"a"}},
		{"missing record of the columns", func() { must(t, os.Remove(out("c/batch.json"))) }, nil},
		{"tolerance", func() { c.Options.Tolerance = 1e-9 }, all},
		{"retry", func() { c.Redo = RedoUnsettled }, nil},
		{"force", func() { c.Redo = RedoAll }, all},
	} {
		step.change()
		tally, r := run(t, c)
		if slices.Sort(r.made); !slices.Equal(r.made, step.want) || tally.ByStatus[lcp.Solved].Problems != len(all) {
			t.Errorf("%s: made %v, want %v; tally %+v", step.name, r.made, step.want, tally)
		}
	}
}

// scribble changes the last digit of a file, and keeps its size and time.
func scribble(t *testing.T, file string) {
	info, err := os.Stat(file)
	must(t, err)
	text, err := os.ReadFile(file)
	must(t, err)
	text[len(text)-2] ^= 1
	must(t, os.WriteFile(file, text, 0o666))
	must(t, os.Chtimes(file, info.ModTime(), info.ModTime()))
}

func TestUnsolvedAnswersAreKeptUntilTheyMightImprove(t *testing.T) {
	dir := t.TempDir()
	generate(t, filepath.Join(dir, "p"), gen.Obstacle2D, 10, 1)
	c := configFor(t, dir)
	for i, step := range []struct {
		limit  time.Duration
		redo   Redo
		made   int
		status lcp.Status
	}{
		{2, RedoNone, 1, lcp.TimeLimit},
		{2, RedoNone, 0, lcp.TimeLimit},
		{1, RedoNone, 0, lcp.TimeLimit},
		{2, RedoUnsettled, 1, lcp.TimeLimit},
		{time.Hour, RedoNone, 1, lcp.Solved},
	} {
		c.Options.TimeLimit, c.Redo = step.limit, step.redo
		if tally, r := run(t, c); len(r.made) != step.made || tally.ByStatus[step.status].Problems != 1 {
			t.Errorf("step %d: made %v; tally %+v", i, r.made, tally)
		}
	}
}

func TestNothingOfAnEarlierInputIsLeft(t *testing.T) {
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "p"), 1)
	c := configFor(t, dir)
	for _, columns := range []int{1, 3, 2, 1, 2, 0} { // A q with no columns is bad input.
		writeColumns(t, filepath.Join(dir, "p"), columns)
		fresh := configFor(t, dir)
		run(t, fresh)
		run(t, c)
		wantSame(t, "file", answers(t, c.Out), answers(t, fresh.Out))
	}
}

func TestAnAnswerOutlastsAnInputThatIsAway(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "in")
	writeColumns(t, filepath.Join(dir, "p"), 1)
	c := configFor(t, dir)
	run(t, c)
	must(t, os.Rename(dir, dir+"-away"))
	if tally, _ := run(t, c); tally.ByStatus[store.BadInput].Problems != 1 {
		t.Errorf("tally %+v", tally)
	}
	must(t, os.Rename(dir+"-away", dir))
	if _, r := run(t, c); len(r.kept) != 1 {
		t.Errorf("made %v again", r.made)
	}
}

func TestAnAnswerOutlastsAFailedTryToBetterIt(t *testing.T) {
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "one"), 1)
	writeColumns(t, filepath.Join(dir, "three"), 3)
	c := configFor(t, dir)
	run(t, c)
	before := answers(t, c.Out)

	// The solver refuses a start that is not positive, so each solve begins and then fails.
	start := filepath.Join(t.TempDir(), "start.txt")
	must(t, os.WriteFile(start, []byte("0\n0\n"), 0o666))
	c.Options.Method, c.Options.Start = lcp.Darvay, start
	if tally, _ := run(t, c); tally.ByStatus[lcp.Solved].Problems > 0 || tally.ByStatus[store.BadInput].Problems == 0 {
		t.Errorf("tally %+v", tally)
	}
	wantSame(t, "file", answers(t, c.Out), before)
}
