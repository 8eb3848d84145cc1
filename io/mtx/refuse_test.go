package mtx

import (
	"errors"
	"os"
	"strings"
	"testing"
)

type refusal struct {
	text string
	line int
	says string
}

func cutShort(text string) string { return text[:len(text)-5] }

func matrixRefusals() []refusal {
	one := general + "2 2 1\n"
	return []refusal{
		{"", 0, "empty"},
		{"2 2 1\n1 1 1\n", 1, coordinateBanner},
		{"\n%%Matrix Market matrix coordinate real general\n1 1 0\n", 2, "misspelt"},
		{"%%MatrixMarket matrix coordinate real\n1 1 0\n", 1, coordinateBanner},
		{"%%MatrixMarket tensor coordinate real general\n", 1, `"tensor"`},
		{"%%MatrixMarket matrix sparse real general\n", 1, `"sparse"`},
		{"%%MatrixMarket matrix coordinate float general\n", 1, `"float"`},
		{"%%MatrixMarket matrix coordinate real symetric\n", 1, `"symetric"`},
		{"%%MatrixMarket matrix coordinate complex general\n", 1, "complex"},
		{"%%MatrixMarket matrix array pattern general\n", 1, "pattern"},
		{"%%MatrixMarket vector array real symmetric\n", 1, "vector cannot"},
		{general + "% only this\n", 2, "before its size line"},
		{general + "2 2\n", 2, "rows, columns, entries"},
		{general + "2 -2 0\n", 2, `"-2"`},
		{general + "2 2.0 0\n", 2, `"2.0"`},
		{general + "2 2 1000000000000\n1 1 1\n", 2, "limit of 2147483646"},
		{general + "99999999999999999999 1 0\n", 2, "limit of 2147483646"},
		{array + "100000 100000\n1\n", 2, "limit of 2147483646"},
		{symmetric + "2 3 0\n", 2, "not square"},
		{general + "2 2 3\n1 1 1\n", 3, "gives 3 entries, but the file has 1"},
		{one + "1 1 1\n%\n2 2 1\n1 2 1\n", 5, "gives 1 entry, but the file has 3"},
		{"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n2\n1\n", 6, "write general"},
		{symmetric + "2 2 3\n1 1 1\n2 1 5\n1 2 5\n", 5, "both (1,2) and (2,1); write general"},
		{symmetric + "3 3 3\n2 1 1\n1 3 5\n1 2 5\n", 1, "write general"},
		{skew + "2 2 2\n2 1 1\n2 2 3\n", 4, "diagonal entry (2,2) is 3"},
		{one + "0 1 1\n", 3, "indices start at 1"},
		{one + "1 3 1\n", 3, `column index "3" is out of range`},
		{one + "4294967297 1 1\n", 3, "out of range"},
		{one + "1.0 1 1\n", 3, `"1.0"`},
		{one + "1 1.5\n", 3, "2 items, not 3"},
		{one + "1 1-5\n", 3, "2 items, not 3"},
		{one + "1 1 1 0\n", 3, `"1 1 1 0"`},
		{array + "2 1\n1 2\n", 3, "one value on each line"},
		{one + "%\n" + strings.Repeat("1 ", blockBytes), 4, "too long"},
		{one + "1 1 NaN\n", 3, `"NaN"`},
		{one + "1 1 -inf\n", 3, `"-inf"`},
		{one + "1 1 1e309\n", 3, `"1e309" overflows`},
		{one + "1 1 1_0\n", 3, `"1_0"`},
		{one + "1 1 0x1p-2\n", 3, `"0x1p-2"`},
		{one + "1 1 1e\n", 3, `"1e"`},
		{one + "1 1 50%\n", 3, `"50%"`},
		{one + "1 1 1,5\n", 3, "use a point"},
		{one + "1 1 \x1b[2J\n", 3, `"\x1b[2J"`},
		{general + "2 2 2\n1 2 1e308\n1 2 1e308\n", 0, "repeats of entry (1,2)"},
		{strings.ReplaceAll(one+"\n1 1 x\n", "\n", "\r\n"), 4, `"x"`},
		{cutShort(gzipped(clean)), 0, "gzip archive is cut off"},
		{cutShort(zstded(clean)), 0, "zstd archive is cut off"},
		{cutShort(string(must(os.ReadFile("testdata/clean.mtx.bz2")))), 0, "bzip2 archive is cut off"},
		{cutShort(gzipped(clean)) + "wrong", 0, "gzip archive is damaged"},
		{gzipped(gzipped(gzipped(clean))), 0, "times over"},
		{gzipped("M.mtx" + strings.Repeat("\x00", 252) + "ustar\x0000" + clean), 0, "tar archive"},
		{"PK\x03\x04\x00M.mtx", 0, "zip archive"},
		{"PK\x03\x04\x00indices.npy", 0, ".npz"},
		{"MATLAB 5.0 MAT-file, Platform", 0, ".mat file"},
		{"version https://git-lfs.github.com/spec/v1\n", 0, "Git LFS"},
		{"A title    KEY\n   4   1   1   2   0\nRUA     3   3   5   0\n", 0, "Harwell-Boeing"},
		{"\x7fELF\x00", 0, "binary"},
	}
}

var vectorRefusals = []refusal{
	{clean, 2, "2×3 matrix"},
	{"%%MatrixMarkt vector array real general\n2\n1\n2\n", 1, "misspelt"},
	{"MatrixMarket vector\n2\n1\n2\n", 1, "misspelt"},
	{"q\n", 0, "neither"},
	{"1,5\n2,5\n", 1, "use a point"},
	{"1\n2 3\n", 2, "one row or one column"},
	{"1,500;2\n", 1, "use a point"},
	{"1,5;2.500\n", 1, "use a point"},
	{"1,,3\n", 1, "empty"},
	{"NaN\n1\n", 1, `"NaN"`},
	{"inf\n1\n", 1, "infinite"},
	{"#N/A\n1\n", 1, `"#N/A"`},
	{"1\n#DIV/0!\n", 2, `"#DIV/0!"`},
	{"1\n####\n2\n", 2, "widen the column"},
	{"1.5x\n1\n", 1, `"1.5x"`},
	{"−1\n1\n", 1, `"−1"`},
	{"1\ntotal\n2\n", 2, `"total"`},
}

func (r refusal) check(t *testing.T, path string, err error) {
	t.Helper()
	got, ok := errors.AsType[*Error](err)
	if !ok || got.File != path || got.Line != r.line || !strings.Contains(strings.TrimPrefix(err.Error(), path), r.says) {
		t.Errorf("%.100q: got %v, want line %d and %s", r.text, err, r.line, r.says)
	}
}

func TestRefusals(t *testing.T) {
	for _, r := range matrixRefusals() {
		path := saved(t, r.text)
		_, err := ReadMatrix(t.Context(), path, nil)
		r.check(t, path, err)
	}
	for _, r := range vectorRefusals {
		path := saved(t, r.text)
		_, err := ReadVector(t.Context(), path, nil)
		r.check(t, path, err)
	}
	dir := t.TempDir()
	_, err := ReadMatrix(t.Context(), dir, nil)
	refusal{says: "directory"}.check(t, dir, err)

	opposed := refusal{general + "1 1 2\n1 1 inf\n1 1 -inf\n", 0, "NaN"}
	_, err = DecodeVector(t.Context(), strings.NewReader(opposed.text), &Options{AllowInf: true})
	opposed.check(t, "", err)
}

// A fault must keep its line number across blocks, line ends and goroutines.
func TestLineNumbersInLargeFiles(t *testing.T) {
	const n = 2 * parallelEntries
	text := lines(general, n, 1)
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, r := range []refusal{
			{strings.Replace(text, "\n50000 50000", "\n50000 0", 1), 50002, "start at 1"},
			{text + "% more\n1 1 1\n", n + 4, "the file has 65537"},
		} {
			for _, threads := range []int{1, 3} {
				_, err := DecodeMatrix(t.Context(), strings.NewReader(strings.ReplaceAll(r.text, "\n", end)), &Options{Threads: threads})
				r.check(t, "", err)
			}
		}
	}
}
