package lcpfile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/io/mtx"
)

// readSheet reads text as a vector of length n.
func readSheet(t *testing.T, text string, n int) (v []float64, path, warnings string, err error) {
	path = filepath.Join(contents{"v.csv": text}.save(t), "v.csv")
	v, err = ReadStart(t.Context(), path, n, &mtx.Options{Warn: func(message string) { warnings += message }})
	return v, path, warnings, err
}

type sheet struct {
	text  string
	want  []float64
	warns string
}

func checkSheets(t *testing.T, sheets []sheet) {
	t.Helper()
	for _, c := range sheets {
		v, _, warnings, err := readSheet(t, c.text, len(c.want))
		if err != nil || !slices.Equal(v, c.want) || !strings.Contains(warnings, c.warns) || c.warns == "" && warnings != "" {
			t.Errorf("%.80q: read %.9v, %v, and warned %q", c.text, v[:min(9, len(v))], err, warnings)
		}
	}
}

func checkSheetRefusals(t *testing.T, n int, says map[string]string) {
	t.Helper()
	for text, want := range says {
		_, path, _, err := readSheet(t, text, n)
		checkRefusal(t, err, path, want)
	}
}

func TestColumnOfNames(t *testing.T) {
	want := []float64{7, -2.5, 30}
	checkSheets(t, []sheet{
		{"item,limit\r\noats,7\r\nrye,-2.5\r\nspelt,30\r\n", want, ""},
		{"x1,7\nx2,-2.5\nx3,30\n", want, ""},
		{"x1 7\nx2 -2.5\nx3 30\n", want, ""},
		{"rolled oats\t7\nrye\t-2.5\nplant 3\t30\n", want, ""},
		{"Sorte;Grenze\nHafer, fein;7\nRoggen;-2,5\nDinkel;30\n", want, ""},
		{"item,limit\n\"oats, rolled\",7\nrye,\"-2.5\"\nplant 3,30\n", want, ""},
		{"area,item,limit\nnorth,oats,7\nnorth,rye,-2.5\nsouth,rye,30\n", want, ""},
		{"limit,item\n7,oats\n-2.5,rye\n30,spelt\n", want, ""},
		{"item,limit,unit\noats,7,kg\nrye,-2.5,kg\nspelt,30,t\n", want, ""},
		{"a,7\nb,30\nTotal,37\n", []float64{7, 30, 37}, "may be a total"},
		{"limit,7,-2.5,30\n", want, ""},
		{",0\n0,7\n1,-2.5\n2,30\n", want, ""},
		{",limit\n0,7\n1,25\n2,30\n", []float64{7, 25, 30}, ""},
		{"\"\",\"x\"\n\"1\",7\n\"2\",-2.5\n\"3\",30\n", want, ""},
		{"Limits 2031\nitem,limit\noats,7\nrye,-2.5\nspelt,30\n", want, "taken as a heading"},
		{"Year,2031\nDraft,2\n7\n-2.5\n30\n", want, "taken as a heading"},
		{"plant 1,7\nplant 2,30\n", []float64{7, 30}, "taken to end a name"},
	})
	checkSheetRefusals(t, 3, map[string]string{
		"item,low,high\na,0,1\nb,0,2\nc,0,3\n": ":2: the line has several values",
		"a 0 1\nb 0 2\nc 0 3\n":                ":1: the line has several values",
		"item,limit\na,1\nb,soon\nc,3\n":       `:3: the value "soon"`,
		"a,1\nb,2\nc,3\ntotal,6\n":             "has length 4",
	})
}

func TestColumnOfDecimalCommas(t *testing.T) {
	checkSheets(t, []sheet{
		{"Grenze\r\n70,5\r\n-2,125\r\n3\r\n", []float64{70.5, -2.125, 3}, ""},
		{"3\n1,5E+02\n", []float64{3, 150}, ""},
		{"7,5\n2,25\n", []float64{7.5, 2.25}, "taken to mark decimals"},
		{"7,5\n", []float64{7.5}, "taken to mark decimals"},
		{"7,5\n", []float64{7, 5}, ""},
	})
	checkSheetRefusals(t, 3, map[string]string{
		"1,500\n2,250\n3\n":           "use a point", // thousands, perhaps
		"7,5\n2.5\n3\n":               "use a point",
		"7,5\n2,\n3,5\n":              "use a point",
		"0,70\n1,25\n2,3\n":           "row number",
		"1,70\n2,25\n3,3\n":           "row number",
		"low,high\n0,70\n0,25\n0,3\n": "several values",
	})
}

func TestMissingCellGetsItsLine(t *testing.T) {
	checkSheetRefusals(t, 3, map[string]string{
		"limit\r\n7\r\n\r\n3\r\n":            ":3: a cell is empty",
		"limit\n\n7\n3\n":                    ":2: a cell is empty",
		"\n7\n3\n":                           ":1: a cell is empty",
		"7\n3\n\"\"\n":                       ":3: a cell is empty",
		"7,\n,\n3,\n":                        ":2: a cell is empty",
		"7.5,3,\n":                           ":1: a cell is empty",
		"7\t\t3\n":                           ":1: a cell is empty",
		"item,limit\na,7\nb,\nc,3\n":         ":3: a cell is empty",
		"item,limit\na,\nb,7\nc,3\n":         `:2: the line "a" is taken as a heading`,
		"a,7\nb,\nc,3\n":                     `:2: the line "b" is taken as a heading`,
		"limit\nabout 7\n2\n3\n":             `:2: the line "about 7" is taken as a heading`,
		"limit\n7\n########\n3\n":            `:3: the cell is "########"`,
		"####\n7\n3\n":                       `:1: the cell is "####"`,
		"7,####,3\n":                         `:1: the cell is "####"`,
		"item\tlimit\na\t7\nb\t####\nc\t3\n": `:3: the cell is "####"`,
		"7\n# a remark\n3\n":                 "has length 2",
	})
	checkSheets(t, []sheet{{"######\n# limits\n######\n\n7\n\n3 ### high\n\n", []float64{7, 3}, ""}})
}

func TestRowLongerThanABlock(t *testing.T) {
	want := make([]float64, 40000)
	cells, names := make([]string, len(want)), make([]string, len(want))
	for i := range want {
		want[i] = float64(i) + 0.5
		cells[i], names[i] = fmt.Sprint(want[i]), fmt.Sprint("x", i)
	}
	german := strings.ReplaceAll(strings.Join(cells, `" "`), ".", ",")
	checkSheets(t, []sheet{
		{strings.Join(cells, ","), want, ""},
		{strings.Join(cells, " , ") + strings.Repeat(",", 9000) + "\r\n", want, ""},
		{strings.Join(cells, "  ") + " # " + strings.Join(cells, " ") + "\n", want, ""},
		{strings.Join(names, ";") + "\r\n" + strings.Join(cells, ";") + "\r\n", want, ""},
		{"# " + strings.Join(cells, ",") + "\nthe limits," + strings.Join(cells, ","), want, ""},
		{`"` + strings.ReplaceAll(german, " ", ",") + `"`, want, ""},
	})
	checkSheetRefusals(t, len(want), map[string]string{
		"# a remark\n" + strings.Join(cells, ",") + "\n1\n": ":2: the line has several values",
		strings.Repeat("7", 1<<20):                          "far too long",
	})
}
