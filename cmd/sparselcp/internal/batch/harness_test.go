package batch

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/machine"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

// The test binary also plays a worker, and a run that can be killed.
const asWorker, asRun = "-as-worker", "-as-run"

func TestMain(m *testing.M) {
	var err error
	switch append(os.Args, "")[1] {
	case asWorker:
		err = serveWithFaults()
	case asRun:
		err = runFromArgument(os.Args[2])
	default:
		os.Exit(m.Run())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// hoard is memory of which the solver's plan knows nothing.
var hoard []byte

const hoardBytes = 100 * machine.MiB

// serveWithFaults is a worker that misbehaves on problems with telling names.
func serveWithFaults() error {
	var latest atomic.Pointer[string]
	in := io.TeeReader(os.Stdin, writerFunc(func(p []byte) { latest.Store(new(string(p))) }))
	return Serve(in, io.MultiWriter(os.Stdout, writerFunc(func(p []byte) {
		is := func(name string) bool { return strings.Contains(*latest.Load(), "fault-"+name) }
		switch {
		case is("panics"):
			panic("a planted fault")
		case is("signalled"):
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Signal(syscall.SIGTERM) // Windows has no such signal.
		case is("hangs"):
			time.Sleep(time.Hour)
		case is("hoards"):
			if hoard == nil {
				hoard = bytes.Repeat([]byte{1}, hoardBytes)
			}
			time.Sleep(5 * guardPeriod)
		case is("after-column") && bytes.Contains(p, []byte(lcp.Solved)):
			os.Exit(7)
		}
	})))
}

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p)
	return len(p), nil
}

// runFromArgument runs the batch that config describes, and prints a byte for each answer made.
func runFromArgument(config string) error {
	var c Config
	if err := json.Unmarshal([]byte(config), &c); err != nil {
		return err
	}
	_, err := Run(context.Background(), c, &recorder{onMade: func() { fmt.Print(".") }})
	return err
}

// startRun starts a run in a process of its own. The reader has a byte for each answer made.
func startRun(t *testing.T, c Config) (*exec.Cmd, io.Reader) {
	config, err := json.Marshal(c)
	must(t, err)
	cmd := exec.CommandContext(t.Context(), c.Worker[0], asRun, string(config))
	cmd.Stderr = os.Stderr
	made, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	return cmd, made
}

// recorder is an Observer that keeps the names of the rows.
type recorder struct {
	made, kept []string
	onMade     func()
}

func (*recorder) Start(catalog.Shard, int, Slots) {}
func (*recorder) Grow(int)                        {}
func (*recorder) Note(string, string)             {}

func (r *recorder) Finish(row store.Row, kept bool) {
	if kept {
		r.kept = append(r.kept, row.Name)
		return
	}
	r.made = append(r.made, row.Name)
	if r.onMade != nil {
		r.onMade()
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func generate(t testing.TB, dir string, family gen.Family, size, seed int) {
	t.Helper()
	p, err := gen.Generate(family, size, uint64(seed))
	must(t, err)
	must(t, lcpfile.WriteProblem(dir, lcp.Problem{M: p.M, Q: p.Q, Lower: p.Lower, Upper: p.Upper}, nil))
}

// writeColumns writes the problem with M = [2 1; 1 2] and the given number of columns in q.
func writeColumns(t testing.TB, dir string, columns int) {
	t.Helper()
	const banner = "%%MatrixMarket matrix array real general\n"
	q := fmt.Sprintf("%s2 %d\n", banner, columns)
	for column := range columns {
		q += fmt.Sprintf("-1\n-%d.5\n", column)
	}
	must(t, os.MkdirAll(dir, 0o777))
	must(t, os.WriteFile(filepath.Join(dir, "M.mtx"), []byte(banner+"2 2\n2\n1\n1\n2\n"), 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "q.mtx"), []byte(q), 0o666))
}

// mixedProblems returns a directory of count problems of several kinds, and one
// more, "columns", with three columns in q.
func mixedProblems(t testing.TB, count int) string {
	dir := t.TempDir()
	families := []gen.Family{gen.Sufficient, gen.Obstacle2D, gen.Infeasible, gen.Convection2D}
	for i := range count {
		generate(t, filepath.Join(dir, fmt.Sprint("group", i%2), fmt.Sprint("p", i)), families[i%len(families)], 6+i%5, i)
	}
	writeColumns(t, filepath.Join(dir, "columns"), 3)
	return dir
}

// configFor describes a run on two workers, into a new directory.
func configFor(t testing.TB, dir string) Config {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	finder := catalog.NewFinder("")
	must(t, finder.Add(t.Context(), dir))
	return Config{
		Problems: finder.Problems(), Shard: catalog.Whole, Out: filepath.Join(t.TempDir(), "out"),
		Options: job.Options{Threads: 2, MemoryLimit: 2048 * machine.MiB}, Worker: []string{self, asWorker},
	}
}

func run(t testing.TB, c Config) (*Tally, *recorder) {
	t.Helper()
	r := &recorder{}
	tally, err := Run(t.Context(), c, r)
	must(t, err)
	return tally, r
}

// summaryColumn returns one column of summary.csv, by the rows' names.
func summaryColumn(t *testing.T, out, heading string) map[string]string {
	t.Helper()
	text, err := os.ReadFile(store.SummaryPath(out, catalog.Whole))
	must(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	cells := map[string]string{}
	for i, name := range rows[0] {
		if name == heading {
			for _, row := range rows[1:] {
				cells[row[0]] = row[i]
			}
		}
	}
	return cells
}

// eachFile visits the files below dir, by their paths from there.
func eachFile(t *testing.T, dir string, visit func(name string, info fs.FileInfo)) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			visit(name, info)
		}
		return err
	}))
}

// answers returns every file of out, with the content of the vectors. The other
// files hold timings.
func answers(t *testing.T, out string) map[string]string {
	t.Helper()
	files := map[string]string{}
	eachFile(t, out, func(name string, _ fs.FileInfo) {
		if files[name] = ""; strings.HasSuffix(name, ".mtx") {
			text, err := os.ReadFile(filepath.Join(out, name))
			must(t, err)
			files[name] = string(text)
		}
	})
	return files
}

func wantSame[V comparable](t *testing.T, what string, got, want map[string]V) {
	t.Helper()
	for name := range want {
		if value, ok := got[name]; !ok || value != want[name] {
			t.Errorf("%s of %s: got %.200v (present: %t), want %.200v", what, name, value, ok, want[name])
		}
	}
	for name := range got {
		if _, ok := want[name]; !ok {
			t.Errorf("%s: %s is not wanted", what, name)
		}
	}
}
