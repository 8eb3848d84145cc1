package lcpfile

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
)

func TestNamesAsEditorsSaveThem(t *testing.T) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if _, err := packer.Write([]byte("a\nb\né\n")); err != nil || packer.Close() != nil {
		t.Fatal("cannot compress")
	}
	for _, c := range []struct{ file, content, fault string }{
		{"names.txt", "a\nb\né\n", ""},
		{"names.txt", " a\t\n\né", ""},
		{"names.txt", "\ufeffa\r\nb\r\né\r\n\r\n", ""},
		{"names.txt", "a\rb\ré\r", ""},
		{"names.txt", "\xff\xfea\x00\n\x00b\x00\n\x00\xe9\x00", ""},
		{"names.txt.gz", packed.String(), ""},
		{"names.txt.gz", packed.String()[:packed.Len()-4], "unexpected EOF"},
		{"names.txt", "a\nb\n", "2 names for 3"},
		{"names.txt", "name\na\nb\né", "more names"},
		{"names.txt", "a\nb\n\xe9\n", "names.txt:3: the text is neither"},
		{"names.txt", "a\x00\n\x00b\x00\n\x00c\x00", "names.txt:1: the text is neither"},
		{"names.txt", "a\n" + strings.Repeat("b", 2000) + "\né", "names.txt:2: the name is over"},
		{"names.txt.zst", "", "not read"},
		{"Row names.csv", "a\nb\né\n", "not read"},
	} {
		dir, want := t.TempDir(), [2]string{"a", "é"}
		if err := os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		} else if c.fault != "" {
			want = [2]string{}
		}
		b := NewBlame(&lcp.Diagnosis{Rows: []lcp.Condition{{Index: 0}}, Bounds: []lcp.Condition{{Index: 2}}})
		err := b.ReadNames(dir, 3)
		if (err == nil) != (c.fault == "") || err != nil && !strings.Contains(err.Error(), c.fault) || [2]string{b.Rows[0].Name, b.Bounds[0].Name} != want {
			t.Errorf("%s %.40q: %v, %v", c.file, c.content, b, err)
		}
	}
}
