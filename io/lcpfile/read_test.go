package lcpfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	coordinate = "%%MatrixMarket matrix coordinate real general\n"
	array      = "%%MatrixMarket matrix array real general\n"
	identity   = coordinate + "2 2 2\n1 1 1\n2 2 1\n"
	ones       = array + "2 1\n1\n1\n"
)

// contents maps the names of files to their text.
type contents map[string]string

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (c contents) save(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range c {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

func readDir(t *testing.T, dir string, options *mtx.Options) ([]lcp.Problem, error) {
	files, err := Find(dir)
	if err != nil {
		return nil, err
	}
	return Read(t.Context(), files, options)
}

func checkRefusal(t *testing.T, err error, file, says string) {
	t.Helper()
	if refusal, ok := errors.AsType[*mtx.Error](err); !ok || refusal.File != file || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v, want a refusal of %q that says %q", err, file, says)
	}
}

func TestBounds(t *testing.T) {
	dir := contents{"M.mtx": identity, "q.mtx": ones, "lower.mtx": "-1e20\n-9e19\n", "upper.mtx.gz": "Inf,1e30", "lower.mtx.old": "", "Q.mtx": ""}
	if _, err := os.Stat(filepath.Join(contents{"a": ""}.save(t), "A")); err == nil {
		delete(dir, "Q.mtx") // this file system ignores case
	}
	p, inf := must(readDir(t, dir.save(t), nil))[0], math.Inf(1)
	if !slices.Equal(p.Lower, []float64{-inf, -9e19}) || !slices.Equal(p.Upper, []float64{inf, inf}) {
		t.Errorf("read bounds %v and %v", p.Lower, p.Upper)
	}
}

func TestColumnsAreProblems(t *testing.T) {
	for _, c := range []struct {
		m, q string
		want [][]float64
	}{
		{identity, array + "2 3\n1\n2\n3\n4\n5\n6\n", [][]float64{{1, 2}, {3, 4}, {5, 6}}},
		{identity, array + "1 2\n1\n2\n", [][]float64{{1, 2}}},
		{array + "1 1\n1\n", array + "1 2\n1\n2\n", [][]float64{{1}, {2}}},
		{coordinate + "0 0 0\n", array + "0 1\n", [][]float64{{}}},
		{coordinate + "0 0 0\n", array + "0 0\n", [][]float64{{}}},
		{coordinate + "0 0 0\n", array + "1 0\n", [][]float64{{}}},
	} {
		files := must(Find(contents{"M.mtx": c.m, "q.mtx": c.q}.save(t)))
		problems := must(Read(t.Context(), files, nil))
		same := func(p lcp.Problem, q []float64) bool {
			return slices.Equal(p.Q, q) && p.M == problems[0].M && p.Lower == nil && p.Upper == nil
		}
		if !slices.EqualFunc(problems, c.want, same) {
			t.Errorf("%q: read %v", c.q, problems)
		}
		if size := must(Measure(t.Context(), files)); size.Problems != len(c.want) || size.N != len(c.want[0]) {
			t.Errorf("%q: measured %+v", c.q, size)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		changes    contents
		file, says string
	}{
		{contents{"q.mtx.gz": ones}, "", "both q.mtx and q.mtx.gz"},
		{contents{"Lower.csv": "0,0"}, "", "Lower.csv but no lower.mtx"},
		{contents{"M.mtx": coordinate + "2 3 0\n"}, "M.mtx", "2×3, which is not square"},
		{contents{"M.mtx": ones, "q.mtx": identity}, "M.mtx", "swapped"},
		{contents{"M.mtx": "1\n1\n", "q.mtx": identity}, "M.mtx", "swapped"},
		{contents{"M.mtx": "1\n1\n"}, "M.mtx", "no MatrixMarket banner"},
		{contents{"M.mtx": coordinate + "2000000000 2000000000 0\n", "q.mtx": coordinate + "2000000000 1 0\n"}, "M.mtx", "the limit"},
		{contents{"q.mtx": "1,2,3"}, "q.mtx", "q has length 3, but M"},
		{contents{"q.mtx": coordinate + "3 2 0\n"}, "q.mtx", "q is 3×2, but M"},
		{contents{"q.mtx": array + "2 0\n"}, "q.mtx", "no columns"},
		{contents{"q.mtx": "1\ninf\n"}, "q.mtx", "q.mtx:2:"},
		{contents{"upper.mtx": "1"}, "upper.mtx", "upper has length 1, but M is 2×2"},
		{contents{"lower.mtx": "0\nnan\n"}, "lower.mtx", "lower.mtx:2:"},
		{contents{"lower.mtx": "0,1e20"}, "lower.mtx", "index 2 is +inf"},
		{contents{"lower.mtx": "-inf,0", "upper.mtx": "-inf,0"}, "upper.mtx", "index 1 is -inf"},
		{contents{"upper.mtx": "0,-1"}, "upper.mtx", "index 2 the upper bound -1 is below the default"},
		{contents{"lower.mtx": "1,2", "upper.mtx": ones}, "lower.mtx", "index 2 the lower bound 2 is above the upper bound 1"},
	} {
		files := contents{"M.mtx": identity, "q.mtx": ones}
		for name, text := range c.changes {
			files[name] = text
		}
		dir := files.save(t)
		_, err := readDir(t, dir, &mtx.Options{AllowInf: true})
		checkRefusal(t, err, filepath.Join(dir, c.file), c.says)
	}
	dir := contents{"M.mtx.zst": ""}.save(t)
	_, err := Find(dir)
	checkRefusal(t, err, dir, "no q.mtx")
	if _, err := Find(contents{"q.mtx": ones}.save(t)); !errors.Is(err, ErrNoProblem) {
		t.Errorf("a directory with no M gave %v", err)
	}
	_, err = Read(t.Context(), Files{M: "-", Q: "-"}, nil)
	checkRefusal(t, err, "", "only once")
	_, err = Measure(t.Context(), Files{M: "-", Q: "q.mtx"})
	checkRefusal(t, err, "-", "pipe")
}

func TestReadStart(t *testing.T) {
	path := filepath.Join(contents{"x": "1 2"}.save(t), "x")
	if x := must(ReadStart(t.Context(), path, 2, nil)); !slices.Equal(x, []float64{1, 2}) {
		t.Errorf("read %v", x)
	}
	_, err := ReadStart(t.Context(), path, 3, nil)
	checkRefusal(t, err, path, "length 2, but M is 3×3")
}

func TestMemoryLimitCoversAllFiles(t *testing.T) {
	const n = 200000
	vector := fmt.Sprintf("%s%d 1\n%s", array, n, strings.Repeat("1\n", n))
	dir := contents{"M.mtx": fmt.Sprintf("%s%d %d 0\n", coordinate, n, n), "q.mtx": vector, "lower.mtx": vector, "upper.mtx": vector}.save(t)
	size := must(Measure(t.Context(), must(Find(dir))))
	if data := int64(28 * n); size.Bytes < data || size.Bytes > data+1000 {
		t.Errorf("measured %d bytes for %d of data", size.Bytes, data)
	}
	for _, limit := range []int64{1, size.Bytes / 2, size.Bytes - 1000} {
		_, err := readDir(t, dir, &mtx.Options{MemoryLimit: limit})
		if short, ok := errors.AsType[*linsys.MemoryError](err); !ok || short.Limit != limit || short.Need != size.PeakBytes {
			t.Errorf("a limit of %d gave %v, want a need of %d", limit, err, size.PeakBytes)
		}
	}
	if _, err := readDir(t, dir, &mtx.Options{MemoryLimit: size.PeakBytes}); err != nil {
		t.Error(err)
	}
}

func TestWriteProblemReplacesAnEarlierOne(t *testing.T) {
	dir := contents{"notes.txt": "mine"}.save(t)
	m := mat.NewDense(2, 2, []float64{0.1, 0, -3, 4})
	bounded := lcp.Problem{M: m, Q: []float64{1, -1}, Lower: []float64{math.Inf(-1), 0}, Upper: []float64{2, math.Inf(1)}}
	for _, c := range []struct {
		problem lcp.Problem
		options *WriteOptions
		names   string
	}{
		{bounded, &WriteOptions{Gzip: true, Solution: []float64{-10, 0}}, "M.mtx.gz lower.mtx.gz notes.txt q.mtx.gz solution.mtx.gz upper.mtx.gz"},
		{lcp.Problem{M: m, Q: []float64{5, 6}}, nil, "M.mtx notes.txt q.mtx"},
	} {
		must(0, WriteProblem(dir, c.problem, c.options))
		for _, faulty := range []lcp.Problem{{}, {M: m}, {M: m, Q: bounded.Q, Upper: []float64{1}}} {
			if err := WriteProblem(dir, faulty, nil); !errors.Is(err, lcp.ErrProblem) {
				t.Errorf("writing %v gave %v", faulty, err)
			}
		}
		if names := strings.Join(must(list(dir)), " "); names != c.names {
			t.Errorf("the directory has %s, want %s", names, c.names)
		}
		got := must(readDir(t, dir, nil))[0]
		sameM := mat.Equal(got.M, m)
		if got.M = m; !sameM || !reflect.DeepEqual(got, c.problem) {
			t.Errorf("read %v, want %v", got, c.problem)
		}
	}
}
