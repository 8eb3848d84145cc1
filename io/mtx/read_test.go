package mtx

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	general   = coordinateBanner + "\n"
	array     = arrayBanner + "\n"
	symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	skew      = "%%MatrixMarket matrix coordinate real skew-symmetric\n"
	// clean is the matrix cleanRows, which testdata/clean.mtx.bz2 holds too.
	clean = general + "2 3 3\n1 1 1.5\n1 3 -2\n2 2 4\n"
)

var cleanRows = [][]float64{{1.5, 0, -2}, {0, 4, 0}}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func packed(w io.WriteCloser, out *bytes.Buffer, text string) string {
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func gzipped(text string) string {
	var out bytes.Buffer
	return packed(gzip.NewWriter(&out), &out, text)
}

func zstded(text string) string {
	var out bytes.Buffer
	return packed(must(zstd.NewWriter(&out, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))), &out, text)
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	return must(unicode.UTF16(order, mark).NewEncoder().String(text))
}

func saved(tb testing.TB, text string) string {
	path := filepath.Join(tb.TempDir(), "data.mtx")
	must(0, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func sameMatrix(a, b *sparsemat.Matrix) bool {
	return a.Rows == b.Rows && a.Cols == b.Cols && slices.Equal(a.Ptr, b.Ptr) && slices.Equal(a.Index, b.Index) && sameBits(a.Value, b.Value)
}

func rowsOf(m *sparsemat.Matrix) [][]float64 {
	rows := make([][]float64, m.Rows)
	for i := range rows {
		for j := range m.Cols {
			rows[i] = append(rows[i], m.At(i, j))
		}
	}
	return rows
}

type matrixCase struct {
	name, text string
	want       [][]float64
}

func matrixCases() []matrixCase {
	long := 3 * blockBytes
	mirrored := [][]float64{{1, 2, 3}, {2, 0, 4}, {3, 4, 5}}
	negated := [][]float64{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}}
	return []matrixCase{
		{"clean", clean, cleanRows},
		{"upper case", strings.ToUpper(clean), cleanRows},
		{"one percent sign", "  " + clean[1:], cleanRows},
		{"comments", "\n% caf\xe9\n" + general + "%\n\n2 3 3 % size\n% a\n1 1 1.5 %b\n\n1 3 -2\n2 2 4\n\n% end", cleanRows},
		{"blanks", strings.ReplaceAll(strings.ReplaceAll(clean, " ", " \t "), "\n", " \n\t"), cleanRows},
		{"CRLF", strings.ReplaceAll(clean, "\n", "\r\n"), cleanRows},
		{"CR", strings.ReplaceAll(clean, "\n", "\r"), cleanRows},
		{"no final newline", strings.TrimSpace(clean), cleanRows},
		{"Ctrl-Z", clean + "\x1a", cleanRows},
		{"UTF-8 mark", "\ufeff" + clean, cleanRows},
		{"UTF-16LE", utf16(unicode.LittleEndian, unicode.UseBOM, clean), cleanRows},
		{"UTF-16BE", utf16(unicode.BigEndian, unicode.UseBOM, clean), cleanRows},
		{"UTF-16 with no mark", utf16(unicode.LittleEndian, unicode.IgnoreBOM, clean), cleanRows},
		{"long comment", strings.Replace(clean, "-2", "-2 %"+strings.Repeat("x", long), 1), cleanRows},
		{"long blanks", strings.Replace(clean, "-2", strings.Repeat(" ", long)+"-2", 1), cleanRows},
		{"long number", strings.Replace(clean, "-2", "-2."+strings.Repeat("0", blockBytes/4), 1), cleanRows},
		{"gzip", gzipped(clean), cleanRows},
		{"gzip in two members", gzipped(clean[:50]) + gzipped(clean[50:]), cleanRows},
		{"gzip twice", gzipped(gzipped(clean)), cleanRows},
		{"zstd", zstded(clean), cleanRows},
		{"bzip2", string(must(os.ReadFile("testdata/clean.mtx.bz2"))), cleanRows},
		{"spellings", general + "2 3 3\n+1 01 .15D+01\n1 3 -2.\n2 2 +4.000000000000000000000000E0\n", cleanRows},
		{"repeats and zeros", general + "2 3 5\n2 2 1\n1 3 -2\n2 1 0\n1 1 1.5\n2 2 3\n", cleanRows},
		{"array", array + "2 3\n1.5\n0\n-0\n4\n-2\n0\n", cleanRows},
		{"integer", "%%MatrixMarket matrix coordinate integer general\n1 2 2\n1 1 1e+16\n1 2 20000000000000000000\n", [][]float64{{1e16, 2e19}}},
		{"pattern", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", [][]float64{{0, 1}, {1, 0}}},
		{"lower by columns", symmetric + "3 3 5\n1 1 1\n2 1 2\n3 1 3\n3 2 4\n3 3 5\n", mirrored},
		{"upper", symmetric + "3 3 5\n1 1 1\n1 2 2\n1 3 3\n2 3 4\n3 3 5\n", mirrored},
		{"both sides but no pair", symmetric + "3 3 5\n3 3 5\n1 2 2\n3 1 3\n2 3 4\n1 1 1\n", mirrored},
		{"hermitian array", "%%MatrixMarket matrix array double hermitian\n3 3\n1\n2\n3\n0\n4\n5\n", mirrored},
		{"skew", skew + "3 3 4\n2 1 1\n3 1 2\n2 2 0\n3 2 3\n", negated},
		{"skew upper", skew + "3 3 3\n1 2 -1\n1 3 -2\n2 3 -3\n", negated},
		{"skew array", "%%MatrixMarket matrix array unsigned-integer skew-symmetric\n3 3\n1\n2\n3\n", negated},
		{"vector object", "%%MatrixMarket vector coordinate real general\n2 1\n2 7\n", [][]float64{{0}, {7}}},
		{"no entries", symmetric + "2 2 0\n", [][]float64{{0, 0}, {0, 0}}},
		{"0×0", general + "0 0 0\n", nil},
		{"0×0 array", array + "0 0\n", nil},
	}
}

func TestMatrixForms(t *testing.T) {
	for _, c := range matrixCases() {
		t.Run(c.name, func(t *testing.T) {
			m, err := ReadMatrix(t.Context(), saved(t, c.text), nil)
			if err != nil {
				t.Fatal(err)
			}
			if err := m.Validate(); err != nil {
				t.Fatal(err)
			}
			if got := rowsOf(m); !slices.EqualFunc(got, c.want, slices.Equal) {
				t.Errorf("read %v, want %v", got, c.want)
			}
			if exact := int64(4*(m.Rows+1) + 12*m.NNZ()); m.Bytes() != exact {
				t.Errorf("holds %d bytes, want %d", m.Bytes(), exact)
			}
			trickle := iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(c.text)))
			if again, err := DecodeMatrix(t.Context(), trickle, nil); err != nil || !sameMatrix(m, again) {
				t.Errorf("a byte at a time: %v, %v", again, err)
			}
		})
	}
}

var vectorTexts = map[string]string{
	"column":             array + "3 1\n1.5\n0\n-2\n",
	"row":                array + "1 3\n1.5\n0\n-2\n",
	"coordinate column":  general + "3 1 3\n3 1 -1\n1 1 1.5\n3 1 -1\n",
	"coordinate row":     general + "1 3 2\n1 1 1.5\n1 3 -2\n",
	"vector object":      "%%MatrixMarket vector array real general\n3\n1.5\n0\n-2\n",
	"text column":        "1.5\n0\n\n-2",
	"text row":           " 1.5\t0  -2\n",
	"numpy heading":      "# q\n1.5e+00\n0\n-2 # last\n",
	"CSV row":            "a,b,c\r\n1.5, 0 ,-2\r\n",
	"CSV column":         "\ufeffCosts in 2030,\n\"\"\n\"q\",\n\"1.5\",\n,\n0,\n-2,\n",
	"code page heading":  "\xe9t\xe9\n1.5\n0\n-2\n",
	"semicolons":         "1,5;0;-2\n",
	"padded commas":      "1,5;\n0;\n-2;\n",
	"quoted comma":       "\"1,5\"\n0\n-2\n",
	"comma between tabs": "1,5\t0\t-2,000\n",
}

func TestVectorForms(t *testing.T) {
	for name, text := range vectorTexts {
		v, err := DecodeVector(t.Context(), strings.NewReader(text), nil)
		if err != nil || !slices.Equal(v, []float64{1.5, 0, -2}) || cap(v) != 3 {
			t.Errorf("%s: read %v of capacity %d, %v", name, v, cap(v), err)
		}
	}
	inf, minusZero := math.Inf(1), math.Copysign(0, -1)
	for text, want := range map[string][]float64{
		"%%MatrixMarket matrix array real symmetric\n1 1\n-0\n":  {minusZero},
		"%%MatrixMarket matrix array real skew-symmetric\n1 1\n": {0},
		array + "0 1\n": {},
		array + "4 1\ninf\n-Inf\nInfinity\n1e999\n": {inf, -inf, inf, inf},
		general + "2 1 2\n1 1 -0\n2 1 +INF\n":       {minusZero, inf},
		"inf\n-inf\n":                               {inf, -inf},
		strings.Repeat("0,", blockBytes) + "0":      make([]float64, blockBytes+1),
	} {
		if v, err := DecodeVector(t.Context(), strings.NewReader(text), &Options{AllowInf: true}); err != nil || v == nil || !sameBits(v, want) {
			t.Errorf("%.80q: read %d values, %v", text, len(v), err)
		}
	}
}

func TestColumns(t *testing.T) {
	for _, c := range []struct {
		text   string
		length int
		want   [][]float64
	}{
		{clean, 0, [][]float64{{1.5, 0}, {0, 4}, {-2, 0}}},
		{"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n", 2, [][]float64{{1, 2}, {2, 3}}},
		{array + "1 2\n1\n2\n", 2, [][]float64{{1, 2}}},
		{array + "1 2\n1\n2\n", 1, [][]float64{{1}, {2}}},
		{"1,2\n", 1, [][]float64{{1, 2}}},
	} {
		got, err := ReadColumns(t.Context(), saved(t, c.text), &Options{Length: c.length})
		if err != nil || !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%q: read %v, %v", c.text, got, err)
		}
	}
}

func TestHeader(t *testing.T) {
	for text, want := range map[string]Header{
		symmetric + "5 5 9\nnot read":                             {Rows: 5, Cols: 5, Entries: 9, Format: Coordinate, Field: Real, Symmetry: Symmetric},
		"%%MatrixMarket matrix array integer skew-symmetric\n4 4": {Rows: 4, Cols: 4, Entries: 6, Format: Array, Field: Integer, Symmetry: SkewSymmetric},
		"q\n1\n2\n": {Rows: 2, Cols: 1, Entries: 2, Format: PlainText, Field: Real, Symmetry: General},
	} {
		if got, err := ReadHeader(t.Context(), saved(t, text), nil); err != nil || got != want {
			t.Errorf("%q: read %+v, %v", text, got, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"x1,x2\n1,2\n":      "",
		"q\n1\n\n2\n":       "line 3: the line is passed over",
		"name,q\na,\nb,2\n": "line 2: the line is passed over",
		"about 5\n1\n":      "line 1: the line \"about 5\" is taken as a heading",
		"%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n": "line 1: a pattern file",
		"%%MatrixMarket matrix array integer general\n2 1\n1\n%\n2.5\n":  "line 5: the banner says integer",
	} {
		var got string
		must(DecodeVector(t.Context(), strings.NewReader(text), &Options{Warn: func(message string) { got += message }}))
		if !strings.HasPrefix(got, want) || (got == "") != (want == "") {
			t.Errorf("%q: warned %q, want %q", text, got, want)
		}
	}
}

func TestErrorsOfTheInputPassThrough(t *testing.T) {
	if _, err := ReadMatrix(t.Context(), filepath.Join(t.TempDir(), "absent"), nil); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	broken := errors.New("broken")
	for _, text := range []string{clean, gzipped(lines(general, 5000, 1))[:2000]} {
		if _, err := DecodeMatrix(t.Context(), io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)), nil); !errors.Is(err, broken) {
			t.Errorf("a failing reader gave %v", err)
		}
	}
}
