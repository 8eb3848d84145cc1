package lcpfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
)

func TestNamesAsEditorsSaveThem(t *testing.T) {
	path, d := filepath.Join(t.TempDir(), NamesFile), &lcp.Diagnosis{Rows: []lcp.Condition{{Index: 0}, {Index: 2}}}
	for content, isRead := range map[string]bool{
		"a\nb\né\n": true, "a\n\né": true, "\ufeffa\r\nb\r\né\r\n\r\n": true, "a\rb\ré\r": true,
		"\xff\xfea\x00\n\x00b\x00\n\x00\xe9\x00": true,
		"a\nb\n":                                 false, "a\nb\né\nd": false, "a\n" + strings.Repeat("b", 2000) + "\né": false,
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		b, err := NewBlame(d, path, 3)
		if (err == nil) != isRead || isRead && (b.Rows[0].Name != "a" || b.Rows[1].Name != "é") {
			t.Errorf("%.40q: %v, %v", content, b, err)
		}
	}
}
