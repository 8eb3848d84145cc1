package batch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
	"github.com/sparselcp/sparselcp/linsys"
)

// children returns the processes that pid has started.
func children(t *testing.T, pid int) []int {
	if _, err := os.Stat("/proc/thread-self/children"); err != nil {
		t.Skip("this kernel does not list a process's children")
	}
	var pids []int
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for field := range strings.FieldsSeq(string(text)) {
			child, err := strconv.Atoi(field)
			must(t, err)
			pids = append(pids, child)
		}
	}
	return pids
}

// resident returns 0 for a process that has ended.
func resident(pid int) int64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	var size, pages int64
	_, _ = fmt.Sscan(string(text), &size, &pages)
	return pages * int64(os.Getpagesize())
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

func skipUnderRaceDetector(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector multiplies resident memory")
	}
}

func TestWorkersDieWithTheRun(t *testing.T) {
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "fault-hangs-1"), 1)
	writeColumns(t, filepath.Join(dir, "fault-hangs-2"), 1)
	cmd, _ := startRun(t, configFor(t, dir))
	var workers []int
	await(t, "two workers", func() bool {
		workers = children(t, cmd.Process.Pid)
		return len(workers) == 2
	})
	must(t, cmd.Process.Kill())
	_ = cmd.Wait()
	await(t, "the workers to end", func() bool { return resident(workers[0])+resident(workers[1]) == 0 })
}

func TestASignalToAWorkerIsNoCrash(t *testing.T) {
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "a"), 1)
	writeColumns(t, filepath.Join(dir, "fault-signalled"), 3)
	c := configFor(t, dir)
	// The first worker gets its signal before it could ignore it.
	c.Jobs, c.Worker = 1, append([]string{"sh", "-c", `if mkdir "$0" 2>&-; then kill -TERM $$; fi; exec "$@"`, filepath.Join(t.TempDir(), "once")}, c.Worker...)
	if tally, _ := run(t, c); tally.ByStatus[lcp.Solved].Problems != 4 {
		t.Errorf("tally %+v", tally)
	}
}

func TestAllProcessesTogetherKeepToTheLimit(t *testing.T) {
	skipUnderRaceDetector(t)
	dir := mixedProblems(t, 6)
	for _, name := range []string{"a-large", "z-large"} {
		generate(t, filepath.Join(dir, name), gen.Obstacle2D, 150, 1)
	}
	generate(t, filepath.Join(dir, "too-large"), gen.Obstacle3D, 40, 1)
	c := configFor(t, dir)
	c.Options.Method, c.Options.Linsys = lcp.Mehrotra, linsys.Direct
	c.Options.Threads, c.Options.MemoryLimit = 3, 105*machine.MiB // Three slots of the least size.

	cmd, _ := startRun(t, c)
	var peak int64
	await(t, "the run to end", func() bool {
		sum := resident(cmd.Process.Pid)
		for _, worker := range children(t, cmd.Process.Pid) {
			sum += resident(worker)
		}
		peak = max(peak, sum)
		return peak > 0 && sum == 0
	})
	must(t, cmd.Wait())
	if peak > c.Options.MemoryLimit {
		t.Errorf("the processes held %d bytes, over the limit of %d", peak, c.Options.MemoryLimit)
	}
	shared := summaryColumn(t, c.Out, "status")
	if shared["a-large"] != "solved" || shared["z-large"] != "solved" || shared["too-large"] != "memory_limit" {
		t.Errorf("statuses %v", shared)
	}
}

func TestAWorkerThatPassesItsShareIsStopped(t *testing.T) {
	skipUnderRaceDetector(t)
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "a"), 1)
	writeColumns(t, filepath.Join(dir, "fault-hoards"), 1)
	for limit, want := range map[int64]string{2 * hoardBytes: "solved", hoardBytes: "memory_limit"} {
		c := configFor(t, dir)
		c.Options.MemoryLimit = limit
		run(t, c)
		wantSame(t, "status", summaryColumn(t, c.Out, "status"), map[string]string{"a": "solved", "fault-hoards": want})
	}
}

func TestAFullDiskEndsTheRunAndTheNextCarriesOn(t *testing.T) {
	dir := mixedProblems(t, 8)
	unbroken, c := configFor(t, dir), configFor(t, dir)
	run(t, unbroken)
	c.Jobs = 1
	must(t, os.MkdirAll(filepath.Join(c.Out, "group1/p1"), 0o777))
	must(t, os.Symlink("/dev/full", filepath.Join(c.Out, "group1/p1/batch.json.draft")))

	first := &recorder{}
	_, err := Run(t.Context(), c, first)
	if !errors.Is(err, ErrStopped) || !errors.Is(err, errDiskFull) {
		t.Fatalf("got %v", err)
	}
	if _, second := run(t, c); len(first.made) == 0 || !slices.Equal(second.kept, first.made) {
		t.Errorf("kept %v of %v", second.kept, first.made)
	}
	wantSame(t, "file", answers(t, c.Out), answers(t, unbroken.Out))
}
