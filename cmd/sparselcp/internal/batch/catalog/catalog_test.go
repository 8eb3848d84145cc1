package catalog

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// tree creates empty files below a new working directory.
func tree(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for _, file := range files {
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func wantNames(t *testing.T, f *Finder, want ...string) {
	t.Helper()
	var got []string
	for _, problem := range f.Problems() {
		got = append(got, problem.Name)
	}
	if !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}

func TestFindsProblemsAtAnyDepth(t *testing.T) {
	tree(t, "in/a/M.mtx", "in/a/inner/M.mtx.gz", "in/b/c/d/q.mtx", "in/notes/x.mtx", "in/out/z/x.mtx", "single/M.mtx")
	f := NewFinder("in/out")
	for _, dir := range []string{"in", "single/", "./in"} {
		if err := f.Add(t.Context(), dir); err != nil {
			t.Fatal(err)
		}
	}
	wantNames(t, f, "a", "a/inner", "b/c/d", "single")
	for _, dir := range []string{"in/notes", "in/out", "absent", "single/M.mtx"} {
		if f.Add(t.Context(), dir) == nil {
			t.Errorf("%s was accepted", dir)
		}
	}
}

func TestFollowsLinksButNotLoops(t *testing.T) {
	tree(t, "in/a/M.mtx", "elsewhere/M.mtx")
	for link, target := range map[string]string{
		"in/linked": "../elsewhere", "in/a/up": "..", "in/a/here": ".", "in/self": "self", "in/dangling": "gone",
		"in/a/upper.mtx": "gone", "in/latest": "../out",
	} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
	f := NewFinder("out")
	if err := f.Add(t.Context(), "in"); err != nil {
		t.Fatal(err)
	}
	wantNames(t, f, "a", "dangling", "linked", "self")
}

func TestMisnamedProblemsAreFound(t *testing.T) {
	tree(t, "in/case/m.mtx", "in/case/Q.mtx", "in/csv/M.csv", "in/csv/q.npy", "in/loud/Q.MTX.GZ", "in/tools/q.py", "in/tools/m")
	f := NewFinder("out")
	if err := f.Add(t.Context(), "in"); err != nil {
		t.Fatal(err)
	}
	wantNames(t, f, "case", "csv", "loud")
}

func TestProblemsInTheOutputAreRefused(t *testing.T) {
	tree(t, "in/a/M.mtx", "in/set/deep/b/M.mtx")
	for out, problem := range map[string]string{"in/a": "in/a", "in/set": "in/set/deep/b"} {
		if err := NewFinder(out).Add(t.Context(), "in"); err == nil || !strings.Contains(err.Error(), filepath.FromSlash(problem)+" is in the output") {
			t.Errorf("--out %s: %v", out, err)
		}
	}
}

func TestList(t *testing.T) {
	tree(t, "lp/p/M.mtx", "qp/p/M.mtx", "with space/M.mtx")
	f := NewFinder("out")
	list := "\uFEFF# comment\r\nlp\tlinear\r\n\nqp/p\nwith space\nabsent"
	if err := f.AddList(t.Context(), strings.NewReader(list), "list"); err != nil {
		t.Fatal(err)
	}
	wantNames(t, f, "absent", "linear/p", "p", "with space")
	for _, line := range []string{"lp\t../up", "lp\t/root", "lp\t.", "\tname", "a\x00b"} {
		err := f.AddList(t.Context(), strings.NewReader("\n"+line), "list")
		if err == nil || !strings.HasPrefix(err.Error(), "list:2: ") {
			t.Errorf("line %q: error %v", line, err)
		}
	}
}

// wantPartition checks that the shards hold every problem once, in even parts.
func wantPartition(t *testing.T, shards []Shard) {
	t.Helper()
	all := make([]Problem, 23)
	for i := range all {
		all[i].Name = fmt.Sprintf("%02d", i)
	}
	var union []Problem
	for _, shard := range shards {
		own := shard.Select(all)
		if extra := len(own) - len(all)/len(shards); extra < 0 || extra > 1 {
			t.Errorf("shard %v has %d of %d problems", shard, len(own), len(all))
		}
		union = append(union, own...)
	}
	slices.SortFunc(union, func(a, b Problem) int { return strings.Compare(a.Name, b.Name) })
	if !slices.Equal(union, all) {
		t.Errorf("shards %v hold %v", shards, union)
	}
}

func TestParseShard(t *testing.T) {
	for _, texts := range [][]string{{"1/3", "2/3", "3/3"}, {"0/3", "1/3", "2/3"}, {"1/1"}, {"0/1"}} {
		var shards []Shard
		for _, text := range texts {
			shard, err := ParseShard(text)
			if err != nil {
				t.Fatal(err)
			}
			shards = append(shards, shard)
		}
		wantPartition(t, shards)
	}
	for _, text := range []string{"", "3", "4/3", "0/0", "-1/3", "1/x", "1/2/3", "1/99999999999999999999"} {
		if _, err := ParseShard(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func array(task, first, last, step, count int) func(string) string {
	values := map[string]int{"ID": task, "MIN": first, "MAX": last, "STEP": step, "COUNT": count}
	return func(name string) string {
		if value, ok := values[strings.TrimPrefix(name, "SLURM_ARRAY_TASK_")]; ok {
			return strconv.Itoa(value)
		}
		return ""
	}
}

func TestSlurmTasksCoverTheBatchAndKeepTheirShards(t *testing.T) {
	for _, a := range [][3]int{{0, 2, 1}, {1, 3, 1}, {10, 14, 1}, {5, 17, 4}, {0, 9, 3}, {7, 7, 1}, {2, 8, 2}, {10, 40, 10}, {1, 7, 2}} {
		first, last, step := a[0], a[1], a[2]
		count := (last-first)/step + 1
		// Slurm gives the step of a range, and 1 for the same tasks as a list.
		for _, givenStep := range []int{step, 1} {
			var shards []Shard
			for task := first; task <= last; task += step {
				shard, whole, err := ClusterShard(array(task, first, last, givenStep, count), 0, Array{})
				if err != nil {
					t.Fatal(err)
				}
				again, _, err := ClusterShard(array(task, task, task, 1, 1), count, whole)
				if err != nil || again != shard || whole.Task(shard) != task {
					t.Errorf("task %d of %v is shard %v, that of task %d; alone it is %v, %v", task, a, shard, whole.Task(shard), again, err)
				}
				shards = append(shards, shard)
			}
			wantPartition(t, shards)
		}
	}
}

func TestClusterShard(t *testing.T) {
	pod := func(index string) func(string) string {
		return func(name string) string { return map[string]string{"JOB_COMPLETION_INDEX": index}[name] }
	}
	for _, test := range []struct {
		name   string
		getenv func(string) string
		count  int
		want   Shard // zero for an error
	}{
		{"no cluster", pod(""), 0, Whole},
		{"no cluster, a count", pod(""), 4, Shard{}},
		{"first pod", pod("0"), 4, Shard{4, 4}},
		{"last pod", pod("3"), 4, Shard{3, 4}},
		{"pod without a count", pod("1"), 0, Shard{}},
		{"pod beyond the count", pod("5"), 4, Shard{}},
		{"nonsense", pod("x"), 4, Shard{}},
		{"uneven array", array(5, 1, 7, 1, 3), 0, Shard{}},
		{"uneven ends", array(1, 1, 8, 1, 3), 0, Shard{}},
		{"whole array with a count", array(20, 10, 40, 10, 4), 4, Shard{2, 4}},
		{"task of an unknown array", array(20, 20, 20, 1, 1), 4, Shard{}},
		{"tasks submitted again", array(5, 1, 7, 1, 3), 8, Shard{5, 8}},
	} {
		got, _, err := ClusterShard(test.getenv, test.count, Array{})
		if got != test.want || (err != nil) != (test.want == Shard{}) {
			t.Errorf("%s: got %v, %v; want %v", test.name, got, err, test.want)
		}
	}
}
