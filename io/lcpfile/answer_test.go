package lcpfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// storedDir has every file and field of schema 1. It must never be edited:
// answers that users have kept must open in every release.
const storedDir = "testdata/schema1"

func storedResult() *lcp.Result {
	return &lcp.Result{
		Status: lcp.NotSufficient, Message: "no solution was found, and M is not sufficient",
		X: []float64{0.1, 0}, S: []float64{-0.25, 3e-20}, Residual: 0.25,
		Farkas: []float64{1, 2}, Witness: []float64{1, -1}, WitnessClaim: lcp.NotSufficient, Kappa: 2.5, KappaMax: 1e40,
		Stats: lcp.Stats{
			N: 2, NNZ: 3, Method: lcp.Darvay, Linsys: linsys.LU,
			Iterations: 14, EpsilonIterations: 9, Factorizations: 16, FactorEntries: 4,
			SolveTime: 800 * time.Millisecond, AnalyzeTime: 100 * time.Millisecond, FactorTime: 500 * time.Millisecond,
			PeakBytes: 81000000, NeededBytes: 90000000,
		},
	}
}

func TestStoredAnswerOpensWhole(t *testing.T) {
	if got := must(ReadAnswer(t.Context(), storedDir, nil)); !reflect.DeepEqual(got, storedResult()) {
		t.Errorf("read %+v", got)
	}
	want := NewReport(storedResult(), 0)
	want.Seconds.Read, want.Seconds.Write = 0.02, 0.01
	want.Column, want.Columns = 2, 3
	if got := must(ReadReport(storedDir)); *got != *want {
		t.Errorf("read %+v, want %+v", got, want)
	}
}

func TestWriteAnswerReplacesAnEarlierOne(t *testing.T) {
	dir := contents{"x.mtx.gz": "mine", "notes.tmp": "mine", tempPrefix + "abc": "half"}.save(t)
	report := NewReport(storedResult(), 1e-6)
	must(0, WriteAnswer(dir, storedResult(), report))
	if got := must(ReadAnswer(t.Context(), dir, nil)); !reflect.DeepEqual(got, storedResult()) {
		t.Errorf("read %+v", got)
	}
	if got := must(ReadReport(dir)); *got != *report || got.Tolerance != 1e-6 {
		t.Errorf("read %+v, want %+v", got, report)
	}

	must(0, WriteAnswer(dir, &lcp.Result{Status: lcp.MemoryLimit, Residual: math.NaN(), Kappa: math.Inf(1)}, nil))
	if names := strings.Join(must(list(dir)), " "); names != "notes.tmp result.json x.mtx.gz" {
		t.Errorf("the directory has %s", names)
	}
	if text := must(os.ReadFile(filepath.Join(dir, ReportFile))); bytes.Count(text, []byte(": null")) != 2 {
		t.Errorf("want two nulls in %s", text)
	}
	if got := must(ReadAnswer(t.Context(), dir, nil)); got.X != nil || !math.IsNaN(got.Residual) || !math.IsNaN(got.Kappa) {
		t.Errorf("read %+v", got)
	}
}

func TestCorrectionIsKeptAndNeverStale(t *testing.T) {
	dir := t.TempDir()
	for _, correction := range [][]float64{{1e-20, -3e-33}, nil} {
		must(0, WriteAnswer(dir, &lcp.Result{Status: lcp.Solved, X: []float64{1, 2}, Correction: correction}, nil))
		_, err := os.Stat(filepath.Join(dir, "correction.mtx"))
		if got := must(ReadAnswer(t.Context(), dir, nil)).Correction; !reflect.DeepEqual(got, correction) || (err == nil) != (correction != nil) {
			t.Errorf("wrote %v and read %v; the file: %v", correction, got, err)
		}
	}
}

func TestFarkasRadiusIsKept(t *testing.T) {
	for radius, stored := range map[float64]string{3.5e14: "350000000000000", math.Inf(1): "1.7976931348623157e+308"} {
		dir := t.TempDir()
		must(0, WriteAnswer(dir, &lcp.Result{Status: lcp.Infeasible, Farkas: []float64{1}, FarkasRadius: radius}, nil))
		if text := string(must(os.ReadFile(filepath.Join(dir, ReportFile)))); !strings.Contains(text, `"farkas_radius": `+stored+",") {
			t.Errorf("want the radius %s in %s", stored, text)
		}
		if got := must(ReadAnswer(t.Context(), dir, nil)).FarkasRadius; got != radius {
			t.Errorf("wrote %g and read %g", radius, got)
		}
	}
}

func TestRemoveAnswer(t *testing.T) {
	dir := contents{"q.mtx": ones}.save(t)
	must(0, WriteAnswer(dir, storedResult(), nil))
	err := errors.Join(RemoveAnswer(dir), RemoveAnswer(filepath.Join(dir, "absent")))
	if left := must(os.ReadDir(dir)); err != nil || len(left) != 1 || left[0].Name() != "q.mtx" {
		t.Errorf("left %v, %v", left, err)
	}
}

func TestFailedWriteKeepsTheEarlierAnswer(t *testing.T) {
	dir := t.TempDir()
	must(0, WriteAnswer(dir, &lcp.Result{Status: lcp.Solved, X: []float64{7}}, nil))
	must(0, os.Mkdir(filepath.Join(dir, "s.mtx"), 0o777))
	if err := WriteAnswer(dir, storedResult(), nil); err == nil || !strings.Contains(err.Error(), "s.mtx") {
		t.Errorf("writing over a directory gave %v", err)
	}
	if names := strings.Join(must(list(dir)), " "); names != "result.json x.mtx" {
		t.Fatalf("the directory has %q", names)
	}
	must(0, os.Remove(filepath.Join(dir, "s.mtx")))
	if got := must(ReadAnswer(t.Context(), dir, nil)); got.Status != lcp.Solved || !reflect.DeepEqual(got.X, []float64{7}) {
		t.Errorf("read %+v", got)
	}
}

// Each wait for the disk shows what a power cut could leave at that moment.
func TestVectorsReachTheDiskBeforeTheReport(t *testing.T) {
	dir := t.TempDir()
	must(0, WriteAnswer(dir, &lcp.Result{Status: lcp.Stalled, X: []float64{7}}, nil))
	var waits []string
	observe := func(file *os.File) error {
		kind, status := "file", lcp.Status("none")
		if file.Name() == dir {
			kind = "directory"
		}
		if report, err := ReadReport(dir); err == nil {
			status = report.Status
		}
		x := must(mtx.ReadVector(t.Context(), filepath.Join(dir, "x.mtx"), nil))
		waits = append(waits, fmt.Sprintf("%s %s %v", kind, status, x))
		return nil
	}
	must(0, writeAnswer(&drafts{dir: dir, sync: observe}, &lcp.Result{Status: lcp.Solved, X: []float64{8}}, nil))
	want := []string{"file stalled [7]", "file stalled [7]", "directory none [7]", "directory none [8]", "directory solved [8]"}
	if !reflect.DeepEqual(waits, want) {
		t.Errorf("waited at %q, want %q", waits, want)
	}
}

func TestFullDisk(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "x.mtx")
	err := writeFile(path, func(w io.Writer) error {
		must(io.WriteString(w, array))
		if _, err := os.Stat(path); err == nil {
			t.Error("the file has its name before it is whole")
		}
		return &fs.PathError{Op: "write", Path: "temporary", Err: syscall.ENOSPC}
	})
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), path) || len(must(list(dir))) != 0 {
		t.Errorf("got %v, and left %v", err, must(list(dir)))
	}
}

func TestReportsOfOtherWriters(t *testing.T) {
	dir := contents{ReportFile: "\ufeff" + `{"schema": 1, "status": "not_p0", "later": {"a": [1]}}`}.save(t)
	if got := must(ReadAnswer(t.Context(), dir, nil)); got.WitnessClaim != lcp.NotP0 || !math.IsNaN(got.Residual) {
		t.Errorf("read %+v", got)
	}
	for text, says := range map[string]string{
		`{"residual": "small", "status": {}, "schema": 2}`: "schema 2",
		`{"schema": 1, "status": "sol`:                     "damaged",
		``:                                                 "damaged",
		`{"status": "solved"}`:                             "lacks",
	} {
		dir := contents{ReportFile: text}.save(t)
		_, err := ReadReport(dir)
		checkRefusal(t, err, filepath.Join(dir, ReportFile), says)
	}
}

func BenchmarkTinyProblem(b *testing.B) {
	b.Run("read", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			must(Read(b.Context(), must(Find("testdata/problem")), nil))
		}
	})
	b.Run("write", func(b *testing.B) {
		dir, result := b.TempDir(), &lcp.Result{Status: lcp.Solved, X: []float64{2, 0}, S: []float64{0, 3}}
		for b.Loop() {
			must(0, WriteAnswer(dir, result, nil))
		}
	})
}
