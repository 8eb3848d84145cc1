package store

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTextStaysText(t *testing.T) {
	cells := map[string]string{"bad\xffbyte": `bad\xffbyte`, "\r=1": `\x0d=1`, "\x1b[2J": `\x1b[2J`}
	for _, text := range []string{"afiro", "25fv47", "e226", "lp/80bau3b", "may", "p/1", "a,b", "a;b", "two\nlines", `"q"`, "κ"} {
		cells[text] = text
	}
	for _, text := range []string{
		"=1+1", "+x", "-x", "@SUM(A1)", "\t=1", " =1", "\n=1", "＝1", "'x", "#N/A",
		"007", "1e5", "1.5E-3", "3/4", "2024-01-02", "12:30", "5%", "$5", "(1)", "SEPT2", "1-mar", "3 pm", "True",
	} {
		cells[text] = "'" + text
	}
	for text, want := range cells {
		row := NewRow(text, Unanswered(BadInput, text))
		table, err := csv.NewReader(strings.NewReader(csvHeader + row.csv())).ReadAll()
		must(t, err)
		if got := table[1]; len(table) != 2 || got[0] != want || got[slices.Index(table[0], "message")] != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestJSONHasTheColumnsOfTheTable(t *testing.T) {
	line, err := json.Marshal(NewRow("p", Unanswered(Crashed, "")))
	must(t, err)
	var fields map[string]json.RawMessage
	must(t, json.Unmarshal(line, &fields))
	headings := strings.Split(strings.TrimSpace(csvHeader), ",")
	if len(fields) != len(headings) || slices.ContainsFunc(headings, func(h string) bool { return fields[h] == nil }) {
		t.Errorf("%s differs from %s", line, csvHeader)
	}
}

func TestCollisions(t *testing.T) {
	for names, collide := range map[string]bool{
		"a b a/b a/b/c":     false,
		"a/1 a/2 1 x.mtx":   false,
		"a a/01 a/b/1":      false,
		"a/summary.csv":     false,
		"\xfe \xff":         false,
		"a a":               true,
		"lp/Afiro LP/afiro": true,
		"\u00e9 e\u0301":    true,
		"a a/1":             true,
		"a A/12/deep":       true,
		"a a/x.mtx":         true,
		"a a/batch.json":    true,
		"Summary.csv":       true,
		"problems.jsonl/a":  true,
		"summary.csv.draft": true,
		"../a":              true,
	} {
		var problems []catalog.Problem
		for i, name := range strings.Split(names, " ") {
			problems = append(problems, catalog.Problem{Name: name, Dir: fmt.Sprint("dir", i)})
		}
		if err := CheckNames("out", problems); (err != nil) != collide {
			t.Errorf("%q: %v", names, err)
		}
	}
	dir := t.TempDir()
	if CheckNames(filepath.Dir(dir), []catalog.Problem{{Name: filepath.Base(dir), Dir: dir}}) == nil {
		t.Error("an answer may go in its problem's directory")
	}
}

func TestManifest(t *testing.T) {
	out := t.TempDir()
	want := Manifest{Shards: 2, Problems: []catalog.Problem{{Name: "a b/%41\n\xff", Dir: `C:\a:b?#`}, {Name: "*", Dir: "/"}}}
	must(t, want.Write(t.Context(), out))
	got, err := ReadManifest(out)
	if err != nil || !slices.Equal(got.Problems, want.Problems) || got.Shards != want.Shards {
		t.Errorf("got %+v, %v", got, err)
	}

	file := filepath.Join(out, manifestFile)
	text, err := os.ReadFile(file)
	must(t, err)
	for size := range len(text) - 1 {
		must(t, os.WriteFile(file, text[:size], 0o666))
		if _, err := ReadManifest(out); !errors.Is(err, errDamaged) {
			t.Fatalf("cut to %d bytes: %v", size, err)
		}
	}
	must(t, os.WriteFile(file, []byte(`{"schema": 2, "shards": "other"}`), 0o666))
	if err := want.Write(t.Context(), out); !errors.Is(err, errNewer) {
		t.Errorf("writing over a newer format: %v", err)
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	must(t, os.WriteFile(file, []byte("old"), 0o666))
	err := replace(file, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<16))
		return syscall.ENOSPC
	})
	text, _ := os.ReadFile(file)
	if left, _ := os.ReadDir(dir); !errors.Is(err, syscall.ENOSPC) || string(text) != "old" || len(left) != 1 {
		t.Errorf("error %v, content %q, files %v", err, text, left)
	}
}

func TestACanceledAnswerIsNotFinal(t *testing.T) {
	if (record{Outcome: Outcome{Status: lcp.Canceled}}).final(Basis{}.Settings) {
		t.Error("it would be kept")
	}
}

// testdata/schema1 is what users have stored. It must never be written anew.
func TestTheFirstFormatStillOpens(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/schema1")))
	t.Chdir(dir)
	manifest, err := ReadManifest("out")
	must(t, err)
	stored, err := os.ReadFile("out/summary.csv")
	must(t, err)
	must(t, os.Remove("out/summary.csv"))
	must(t, Summary{Out: "out", Manifest: manifest, Shard: catalog.Whole}.Write(t.Context(), func(Row) {}))
	if gathered, err := os.ReadFile("out/summary.csv"); err != nil || string(gathered) != string(stored) {
		t.Errorf("gathered %v\n%s\nwant\n%s", err, gathered, stored)
	}

	for name, column := range map[string]int{"solved": 0, "infeasible": 0, "columns": 2} {
		files, err := lcpfile.Find(filepath.Join("problems", name))
		must(t, err)
		basis, err := NewBasis(files, job.Options{Tolerance: 1e-9})
		must(t, err)
		entry, err := Lock(t.Context(), "out", name, func() {})
		must(t, err)
		if outcome, ok := entry.Finished(column, basis); !ok || !outcome.Settled() || entry.Columns(basis) != column {
			t.Errorf("%s would be solved again: %+v", name, outcome)
		}
		entry.Unlock()
	}
}
