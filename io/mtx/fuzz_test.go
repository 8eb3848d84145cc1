package mtx

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
)

const (
	fuzzLimit = 16 << 20
	seedBytes = 1 << 10
)

func checkKind(t *testing.T, err error) {
	_, refused := errors.AsType[*Error](err)
	_, short := errors.AsType[*budget.Error](err)
	if !refused && !short {
		t.Fatalf("an error of no known type: %v", err)
	}
}

func FuzzMatrix(f *testing.F) {
	for _, c := range matrixCases() {
		f.Add(c.text[:min(len(c.text), seedBytes)])
	}
	for _, r := range matrixRefusals() {
		f.Add(r.text[:min(len(r.text), seedBytes)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := DecodeMatrix(t.Context(), strings.NewReader(text), &Options{MemoryLimit: fuzzLimit})
		if err != nil {
			checkKind(t, err)
			return
		}
		var file bytes.Buffer
		if err := WriteMatrix(&file, m); err != nil {
			t.Fatal(err)
		}
		if again, err := DecodeMatrix(t.Context(), &file, nil); err != nil || !sameMatrix(m, again) {
			t.Fatalf("the matrix does not read back: %v", err)
		}
	})
}

func FuzzVector(f *testing.F) {
	for _, text := range vectorTexts {
		f.Add(text)
	}
	for _, r := range vectorRefusals {
		f.Add(r.text)
	}
	f.Add("Year 2031\nname,q\na,1\n\"b, c\",2\n")
	f.Add(",0\n0,1\n1,2\n")
	f.Fuzz(func(t *testing.T, text string) {
		v, err := DecodeVector(t.Context(), strings.NewReader(text), &Options{MemoryLimit: fuzzLimit})
		if err != nil {
			checkKind(t, err)
		}
		if slices.ContainsFunc(v, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			t.Fatalf("read %v", v)
		}
		for n := range 4 {
			v, err := DecodeVector(t.Context(), strings.NewReader(text), &Options{MemoryLimit: fuzzLimit, Length: n, ExactLength: true})
			if err == nil && len(v) != n {
				t.Fatalf("read %v for a length of %d", v, n)
			}
		}
	})
}

// FuzzLine holds the fast path of a line to the slow one.
func FuzzLine(f *testing.F) {
	for _, line := range []string{"1 2 3", "10\t20  -1.2345678901234567D-05 ", "1 1 9007199254740993", "7 7 0.000000000000000000001234"} {
		f.Add(line)
	}
	g := grammar{indices: 2, hasValue: true, rows: 1000, cols: 1000}
	f.Fuzz(func(t *testing.T, text string) {
		fast, next := g.scanLine([]byte(text+"\n"), 0)
		if next == 0 {
			return
		}
		line := []byte(text[:next-1])
		var words [3][]byte
		slow, err := g.parseWords(line, &words, splitWords(words[:], line))
		if err != nil || slow != fast || math.Signbit(slow.value) != math.Signbit(fast.value) {
			t.Fatalf("%q: fast %v, slow %v, %v", line, fast, slow, err)
		}
	})
}
