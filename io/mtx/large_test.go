package mtx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// lines returns a file with the lower band of an n×n matrix, listed by columns.
func lines(banner string, n, width int) string {
	var entries []entry
	random := rand.New(rand.NewPCG(1, 2))
	for j := range n {
		for i := j; i < min(n, j+width); i++ {
			entries = append(entries, entry{int32(i), int32(j), random.NormFloat64()})
		}
	}
	return listing(banner, n, entries)
}

func listing(banner string, n int, entries []entry) string {
	text := fmt.Appendf(nil, "%s%d %d %d\n", banner, n, n, len(entries))
	for _, e := range entries {
		text = fmt.Appendf(text, "%d %d %.17g\n", e.row+1, e.col+1, e.value)
	}
	return string(text)
}

// Every order of the entries must give the matrix that sparsemat assembles.
func TestAgainstTriplets(t *testing.T) {
	byRow := func(a, b entry) int { return cmp.Compare(a.row, b.row) }
	orders := map[string]func([]entry){
		"random":     func([]entry) {},
		"by rows":    func(e []entry) { slices.SortStableFunc(e, byRow) },
		"by columns": func(e []entry) { slices.SortStableFunc(e, func(a, b entry) int { return cmp.Compare(a.col, b.col) }) },
		"late stray": func(e []entry) { slices.SortStableFunc(e[:len(e)-2], byRow) },
	}
	random := rand.New(rand.NewPCG(3, 4))
	for banner, mirror := range map[string]float64{general: 0, symmetric: 1, skew: -1} {
		for name, arrange := range orders {
			for _, size := range []struct{ n, count int }{{5, 30}, {50000, 40}, {3000, parallelEntries}} {
				entries := make([]entry, size.count)
				for k := range entries {
					i, j := int32(random.IntN(size.n)), int32(random.IntN(size.n))
					if mirror != 0 {
						i, j = max(i, j, 1), min(i, j)
					}
					if mirror < 0 && i == j {
						j--
					}
					entries[k] = entry{i, j, random.NormFloat64()}
				}
				arrange(entries)
				want, text := fromEntries(size.n, entries, mirror), listing(banner, size.n, entries)
				for _, threads := range []int{1, 3} {
					got, err := DecodeMatrix(t.Context(), strings.NewReader(text), &Options{Threads: threads})
					if err != nil || !sameMatrix(got, want) || cap(got.Value) != got.NNZ() {
						t.Errorf("%s%s, %v, %d threads: wrong matrix, or %v", banner, name, size, threads, err)
					}
				}
			}
		}
	}
}

func fromEntries(n int, entries []entry, mirror float64) *sparsemat.Matrix {
	var row, col []int32
	var value []float64
	for _, e := range entries {
		row, col, value = append(row, e.row), append(col, e.col), append(value, e.value)
		if mirror != 0 && e.row != e.col {
			row, col, value = append(row, e.col), append(col, e.row), append(value, mirror*e.value)
		}
	}
	return must(sparsemat.FromTriplets(n, n, row, col, value))
}

// allocated returns all the bytes that work allocates, garbage included.
func allocated(work func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestHeadersAreNotBelieved(t *testing.T) {
	for _, text := range []string{
		general + "2 2 2000000000\n1 1 1\n",
		general + "2000000000 2000000000 1\n1 1 1\n",
		general + "2000000000 1 0\n",
		general + "1 2000000000 0\n",
		symmetric + "2000000000 2000000000 2000000000\n1999999999 1999999999 1\n",
		array + "2000000000 1\n1\n",
		array + "40000 40000\n1\n",
		general + "40000 40000 0\n",
	} {
		for _, path := range []string{saved(t, text), saved(t, gzipped(text))} {
			var err error
			bytes := allocated(func() {
				_, _ = ReadMatrix(t.Context(), path, nil) // some are sound as sparse matrices
				_, err = ReadColumns(t.Context(), path, nil)
			})
			if _, ok := errors.AsType[*Error](err); !ok || bytes > 1<<20 {
				t.Errorf("%q: allocated %d bytes, and returned %v", text, bytes, err)
			}
		}
	}
}

func TestLengthVouchesForEmptyRows(t *testing.T) {
	const n = freeRows + 1
	text := fmt.Sprintf("%s1 %d 0\n", general, n)
	_, err := DecodeVector(t.Context(), strings.NewReader(text), nil)
	refusal{text, 2, "the limit"}.check(t, "", err)
	if v, err := DecodeVector(t.Context(), strings.NewReader(text), &Options{Length: n}); err != nil || len(v) != n {
		t.Errorf("read %d values, %v", len(v), err)
	}
}

func TestMemoryLimit(t *testing.T) {
	const n = 40000
	matrix := func(path string, options *Options) error {
		_, err := ReadMatrix(t.Context(), path, options)
		return err
	}
	columns := func(path string, options *Options) error {
		_, err := ReadColumns(t.Context(), path, options)
		return err
	}
	for name, c := range map[string]struct {
		text string
		read func(string, *Options) error
		peak func(Header) int64
	}{
		"general":       {lines(general, n, 4), matrix, Header.PeakBytes},
		"symmetric":     {lines(symmetric, n, 4), matrix, Header.PeakBytes},
		"gzip":          {gzipped(general + "9 9 400000\n" + strings.Repeat("2 1 1\n1 1 1\n", 200000)), matrix, Header.PeakBytes},
		"array":         {array + "500 500\n" + strings.Repeat("1\n", 250000), matrix, Header.PeakBytes},
		"packed array":  {"%%MatrixMarket matrix array real symmetric\n700 700\n" + strings.Repeat("1\n", 350*701), matrix, Header.PeakBytes},
		"columns":       {gzipped(array + "50000 8\n" + strings.Repeat("0\n", 400000)), columns, Header.DensePeakBytes},
		"sparse vector": {general + "400000 1 1\n7 1 1\n", columns, Header.DensePeakBytes},
	} {
		path := saved(t, c.text)
		peak := c.peak(must(ReadHeader(t.Context(), path, nil)))
		if err := c.read(path, &Options{MemoryLimit: peak, Threads: 4}); err != nil {
			t.Errorf("%s: under the predicted peak: %v", name, err)
		}
		var err error
		limit := peak / 2
		bytes := allocated(func() { err = c.read(path, &Options{MemoryLimit: limit, Threads: 4}) })
		if short, ok := errors.AsType[*budget.Error](err); !ok || short.Need != peak || short.Limit != limit || bytes > 2*limit {
			t.Errorf("%s: under half of %d: allocated %d, and returned %v", name, peak, bytes, err)
		}
	}
}

func TestAllocationFollowsTheResult(t *testing.T) {
	for banner, perEntry := range map[string]float64{general: 18, symmetric: 20.5} {
		path := saved(t, lines(banner, 50000, 6))
		var m *sparsemat.Matrix
		bytes := allocated(func() { m = must(ReadMatrix(t.Context(), path, &Options{Threads: 1})) })
		if most := int64(perEntry*float64(m.NNZ())) + 1<<19; bytes > most {
			t.Errorf("%sallocated %d bytes for %d entries", banner, bytes, m.NNZ())
		}
	}
	path := saved(t, clean)
	if bytes := allocated(func() { must(ReadMatrix(t.Context(), path, nil)) }); bytes > 16<<10 {
		t.Errorf("a tiny file allocated %d bytes", bytes)
	}
}

func TestBombs(t *testing.T) {
	const size, limit = 16 << 20, 2 << 20
	for filler, fits := range map[string]bool{"%": true, " ": true, "0": false} {
		path := saved(t, gzipped(strings.Repeat(filler, size)+"\n"+clean))
		var err error
		bytes := allocated(func() { _, err = ReadMatrix(t.Context(), path, &Options{MemoryLimit: limit}) })
		if _, refused := errors.AsType[*Error](err); fits && err != nil || !fits && !refused || bytes > 2*limit {
			t.Errorf("a line of %q: allocated %d bytes, and returned %v", filler, bytes, err)
		}
	}
}

func TestProgressAndCancel(t *testing.T) {
	text := lines(general, 2*parallelEntries, 1)
	path := saved(t, text)
	var last int64
	must(ReadMatrix(t.Context(), path, &Options{Progress: func(done, total int64) {
		if done < last || total != int64(len(text)) {
			t.Errorf("progress went from %d to %d of %d", last, done, total)
		}
		last = done
	}}))
	if last != int64(len(text)) {
		t.Errorf("progress ended at %d of %d", last, len(text))
	}
	for _, threads := range []int{1, 2} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := ReadMatrix(ctx, path, &Options{Threads: threads, Progress: func(int64, int64) { cancel() }})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("%d threads: a canceled read gave %v", threads, err)
		}
	}
}

func BenchmarkReadMatrix(b *testing.B) {
	band := lines(general, 200000, 5)
	for _, c := range []struct{ name, text, file string }{
		{"tiny", clean, clean},
		{"general", band, band},
		{"symmetric", band, strings.Replace(band, "general", "symmetric", 1)},
		{"gzip", band, gzipped(band)},
		{"zstd", band, zstded(band)},
	} {
		path := saved(b, c.file)
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(len(c.text)))
			b.ReportAllocs()
			for b.Loop() {
				must(ReadMatrix(b.Context(), path, nil))
			}
		})
	}
}

func BenchmarkVector(b *testing.B) {
	v := make([]float64, 1e6)
	random := rand.New(rand.NewPCG(5, 6))
	for i := range v {
		v[i] = random.NormFloat64()
	}
	var text strings.Builder
	must(0, WriteVector(&text, v))
	path := saved(b, text.String())
	b.Run("read", func(b *testing.B) {
		b.SetBytes(int64(text.Len()))
		for b.Loop() {
			must(ReadVector(b.Context(), path, nil))
		}
	})
	b.Run("write", func(b *testing.B) {
		b.SetBytes(int64(text.Len()))
		for b.Loop() {
			must(0, WriteVector(io.Discard, v))
		}
	})
}

func BenchmarkWriteMatrix(b *testing.B) {
	text := lines(general, 200000, 5)
	m := must(DecodeMatrix(b.Context(), strings.NewReader(text), nil))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		must(0, WriteMatrix(io.Discard, m))
	}
}
