package batch

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func TestEveryAnswerHoldsForItsOwnProblem(t *testing.T) {
	c := configFor(t, mixedProblems(t, 8))
	tally, _ := run(t, c)
	if tally.ByStatus[lcp.Solved].Problems != 9 || tally.ByStatus[lcp.Infeasible].Problems != 2 || tally.Unsettled > 0 {
		t.Errorf("tally %+v", tally)
	}
	for _, problem := range c.Problems {
		files, err := lcpfile.Find(problem.Dir)
		must(t, err)
		columns, err := lcpfile.Read(t.Context(), files, nil)
		must(t, err)
		for i, p := range columns {
			name := problem.Name
			if len(columns) > 1 {
				name = store.AnswerName(name, i+1)
			}
			result, err := lcpfile.ReadAnswer(t.Context(), filepath.Join(c.Out, name), nil)
			must(t, err)
			if err := lcp.Verify(p, result, 0); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestAFaultCostsOnlyItsProblem(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a", "blocked", "fault-panics", "malformed", "no-q", "z"} {
		writeColumns(t, filepath.Join(dir, name), 1)
	}
	writeColumns(t, filepath.Join(dir, "fault-after-column"), 3)
	must(t, os.WriteFile(filepath.Join(dir, "malformed/M.mtx"), []byte("nonsense"), 0o666))
	must(t, os.Remove(filepath.Join(dir, "no-q/q.mtx")))
	c := configFor(t, dir)
	must(t, os.MkdirAll(c.Out, 0o777))
	must(t, os.WriteFile(filepath.Join(c.Out, "blocked"), nil, 0o666))

	run(t, c)
	wantSame(t, "status", summaryColumn(t, c.Out, "status"), map[string]string{
		"a": "solved", "blocked": "write_failed", "fault-panics": "crashed", "malformed": "bad_input",
		"no-q": "bad_input", "z": "solved",
		"fault-after-column/1": "solved", "fault-after-column/2": "crashed", "fault-after-column/3": "solved",
	})
	messages := summaryColumn(t, c.Out, "message")
	for name, reason := range map[string]string{"fault-panics": "a planted fault", "malformed": "M.mtx", "no-q": "q.mtx"} {
		if !strings.Contains(messages[name], reason) {
			t.Errorf("%s: the message %q lacks %q", name, messages[name], reason)
		}
	}
}

func TestAWorkerThatIgnoresItsTimeLimitIsKilled(t *testing.T) {
	defer func(grace time.Duration) { leastGrace = grace }(leastGrace)
	leastGrace = 0
	dir := t.TempDir()
	writeColumns(t, filepath.Join(dir, "fault-hangs"), 1)
	c := configFor(t, dir)
	c.Options.TimeLimit = 100 * time.Millisecond
	tally, _ := run(t, c)
	if tally.ByStatus[lcp.TimeLimit].Problems != 1 || !strings.Contains(tally.Examples[0].Message, "killed") {
		t.Errorf("tally %+v", tally)
	}
}

func TestTwoRunsOnOneDirectoryMakeEachAnswerOnce(t *testing.T) {
	dir := mixedProblems(t, 20)
	single, shared := configFor(t, dir), configFor(t, dir)
	_, alone := run(t, single)

	other, made := startRun(t, shared)
	tally, r := run(t, shared)
	others, err := io.ReadAll(made)
	must(t, err)
	must(t, other.Wait())
	if len(r.made)+len(others) != len(alone.made) || tally.Unsettled > 0 {
		t.Errorf("the runs made %d and %d of %d answers; tally %+v", len(r.made), len(others), len(alone.made), tally)
	}
	wantSame(t, "file", answers(t, shared.Out), answers(t, single.Out))
}

func TestGatherNamesWhatTheShardsHaveNotDone(t *testing.T) {
	dir := mixedProblems(t, 8)
	whole, sharded := configFor(t, dir), configFor(t, dir)
	run(t, whole)
	missing := func() map[string]string {
		reasons := map[string]string{}
		_, err := Gather(t.Context(), sharded.Out, false, func(row store.Row) {
			if row.Status == store.Missing {
				reasons[row.Name] = row.Message
			}
		})
		must(t, err)
		return reasons
	}
	runShard := func(index int) {
		sharded.Shard = catalog.Shard{Index: index, Count: 3}
		if tally, _ := run(t, sharded); tally.Unsettled > 0 {
			t.Errorf("shard %d: tally %+v", index, tally)
		}
	}

	runShard(1)
	runShard(3)
	const undone = "no answer yet (shard 2/3)"
	wantSame(t, "reason", missing(), map[string]string{"group0/p0": undone, "group0/p6": undone, "group1/p5": undone})
	runShard(2)
	wantSame(t, "reason", missing(), nil)
	wantSame(t, "status", summaryColumn(t, sharded.Out, "status"), summaryColumn(t, whole.Out, "status"))

	writeColumns(t, filepath.Join(dir, "columns"), 2)
	must(t, os.Truncate(filepath.Join(sharded.Out, "group0/p0/x.mtx"), 10))
	wantSame(t, "reason", missing(), map[string]string{
		"columns": "the input has changed (shard 1/3)", "group0/p0": "the answer's files are damaged (shard 2/3)",
	})
	sharded.Options.Tolerance = 1e-6
	runShard(1)
	if reason := missing()["group0/p2"]; reason != "the answer is for other settings (shard 3/3)" {
		t.Errorf("reason %q", reason)
	}
}

// BenchmarkTinyProblems reports the rate, and the most resident memory in
// the first and in the last tenth of the run.
func BenchmarkTinyProblems(b *testing.B) {
	const problems = 10_000
	dir := b.TempDir()
	for i := range problems {
		generate(b, filepath.Join(dir, fmt.Sprintf("p%05d", i)), gen.Sufficient, 10, i)
	}
	c := configFor(b, dir)
	var peaks memoryProfile
	for b.Loop() {
		c.Out, peaks = b.TempDir(), memoryProfile{problems: problems}
		tally, err := Run(b.Context(), c, &peaks)
		if err != nil || tally.ByStatus[lcp.Solved].Problems != problems {
			b.Fatal(tally, err)
		}
	}
	b.ReportMetric(float64(problems*b.N)/b.Elapsed().Seconds(), "problems/s")
	for name, bytes := range map[string]int64{
		"worker-MiB-first": peaks.worker[0], "worker-MiB-last": peaks.worker[9],
		"parent-MiB-first": peaks.parent[0], "parent-MiB-last": peaks.parent[9],
	} {
		b.ReportMetric(float64(bytes)/machine.MiB, name)
	}
}

// memoryProfile keeps the largest resident memory in each tenth of a run.
type memoryProfile struct {
	recorder
	problems, done int
	worker, parent [10]int64
}

func (p *memoryProfile) Finish(row store.Row, _ bool) {
	tenth := 10 * p.done / p.problems
	p.done++
	p.worker[tenth] = max(p.worker[tenth], row.PeakBytes)
	p.parent[tenth] = max(p.parent[tenth], machine.Resident())
}
