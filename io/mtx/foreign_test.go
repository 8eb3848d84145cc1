package mtx

import (
	"slices"
	"strings"
	"testing"
)

func TestForeignFilesAreNamed(t *testing.T) {
	const mps = "NAME          DIET\nROWS\n N  COST\n G  IRON\nCOLUMNS\n    OATS  COST  1  IRON  2\nRHS\n    B  IRON  4\nENDATA\n"
	for _, r := range []refusal{
		{mps, 0, "MPS format"},
		{gzipped(strings.Repeat("* about this model\r\n", 60) + strings.ReplaceAll(mps, "\n", "\r\n")), 0, "MPS format"},
		{"\\ Model diet\nMinimize\n obj: x + 2 y\nSubject To\n c1: x + y >= 1\nEnd\n", 0, "LP format"},
		{"max\n x + y\nst\n x + 2 y <= 4\nend\n", 0, "LP format"},
		{"/* Objective function */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", 0, "LP format"},
		{"PK\x03\x04\x14\x00[Content_Types].xml", 0, "save the sheet as CSV"},
		{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00", 0, "save the sheet as CSV"},
		{"PAR1\x15\x00", 0, "Parquet"},
	} {
		_, err := DecodeMatrix(t.Context(), strings.NewReader(r.text), nil)
		r.check(t, "", err)
		_, err = DecodeVector(t.Context(), strings.NewReader(r.text), nil)
		r.check(t, "", err)
	}
	for _, heading := range []string{"max", "Minimize", "max load: kg", "ROWS", "NAME"} {
		if v, err := DecodeVector(t.Context(), strings.NewReader(heading+"\n1\n2\n"), nil); err != nil || !slices.Equal(v, []float64{1, 2}) {
			t.Errorf("under the heading %q: read %v, %v", heading, v, err)
		}
	}
}
