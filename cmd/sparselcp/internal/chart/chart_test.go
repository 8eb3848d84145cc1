package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// svgText returns the text of an SVG file, which must be well formed.
func svgText(t *testing.T, path string) []string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if bytes.Contains(data, []byte("NaN,")) || bytes.Contains(data, []byte(",NaN")) {
		t.Error("the picture has a coordinate that is not a number")
	}
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestConvergenceCopesWithAnyValues(t *testing.T) {
	const title = `<script>"a" & $b$</script>`
	for _, test := range []struct {
		name   string
		values []float64
		want   string
	}{
		{"no iterations", nil, "no iterations"},
		{"one iteration", []float64{1e-3}, "1e-3"},
		{"zeros", []float64{0, 0}, "no value above 0"},
		{"extremes", []float64{math.MaxFloat64, math.NaN(), math.Inf(1), -1, 1e-300}, "1e200"},
	} {
		t.Run(test.name, func(t *testing.T) {
			var h History
			for i, v := range test.values {
				h.Add(lcp.Iteration{Number: i + 1, Method: lcp.Darvay, Residual: v, Mu: v, Step: v, Kappa: v})
			}
			path := filepath.Join(t.TempDir(), "plot.svg")
			if err := Convergence(path, Caption{Title: title}, &h); err != nil {
				t.Fatal(err)
			}
			if texts := svgText(t, path); !slices.Contains(texts, test.want) || !slices.Contains(texts, title) {
				t.Errorf("want %q and %q among %q", test.want, title, texts)
			}
		})
	}
}

func TestPNGSpellsOutWhatItsFontLacks(t *testing.T) {
	picture := func(title string) []byte {
		path := filepath.Join(t.TempDir(), "plot.png")
		if err := Convergence(path, Caption{Title: title}, &History{}); err != nil {
			t.Fatal(err)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if !bytes.Equal(picture("κ-ő-日本"), picture(`κ-ő-\u65e5\u672c`)) {
		t.Error("characters that the font lacks are not spelled out")
	}
	if bytes.Equal(picture("κ"), picture(`\u03ba`)) {
		t.Error("a character that the font has is spelled out")
	}
}

func TestHistoryStaysSmallAndKeepsTheEnds(t *testing.T) {
	const handOver, total = 12, 100_001
	var h History
	for number := 1; number <= total; number++ {
		method := lcp.Mehrotra
		if number > handOver {
			method = lcp.Lemke
		}
		h.Add(lcp.Iteration{Number: number, Method: method})
	}
	var numbers []int
	for _, it := range h.points() {
		numbers = append(numbers, it.Number)
	}
	if len(numbers) > mostSamples+1 || len(numbers) < mostSamples/2 {
		t.Errorf("kept %d iterations, want at most %d and at least half that", len(numbers), mostSamples)
	}
	for _, want := range []int{1, handOver + 1, total} {
		if !slices.Contains(numbers, want) {
			t.Errorf("iteration %d was dropped", want)
		}
	}
}

func TestBinCountsEntriesBySign(t *testing.T) {
	const n = 10 * mostCells
	m, err := sparsemat.FromTriplets(n, n, []int32{0, 9, 0, n - 1}, []int32{0, 9, n - 1, 0}, []float64{1, -1, 0, -2})
	if err != nil {
		t.Fatal(err)
	}
	want := make([]cell, mostCells*mostCells)
	want[0] = cell{positive: 1, negative: 1}
	want[(mostCells-1)*mostCells] = cell{negative: 1}
	if !slices.Equal(bin(m).cells, want) {
		t.Error("want entries only in the top left and bottom left cells")
	}
}

func TestPatternOfAnyShape(t *testing.T) {
	for _, shape := range [][2]int{{0, 0}, {3, 0}, {1, 1}, {5000, 1}, {2, 700}} {
		m, err := sparsemat.FromTriplets(shape[0], shape[1], nil, nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "pattern.PNG")
		if err := Pattern(path, Caption{}, m); err != nil {
			t.Fatal(err)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(bytes.NewReader(data)); err != nil {
			t.Errorf("shape %v: %v", shape, err)
		}
	}
}

func BenchmarkPattern(b *testing.B) {
	const n, band = 1_000_000, 10
	m := &sparsemat.Matrix{Rows: n, Cols: n + band, Ptr: make([]int32, n+1)}
	for i := range int32(n) {
		for k := range int32(band) {
			m.Index, m.Value = append(m.Index, i+k), append(m.Value, 1)
		}
		m.Ptr[i+1] = int32(len(m.Index))
	}
	path := filepath.Join(b.TempDir(), "pattern.png")
	for b.Loop() {
		if err := Pattern(path, Caption{}, m); err != nil {
			b.Fatal(err)
		}
	}
}
