package lcpfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sparselcp/sparselcp/io/mtx"
)

const (
	namesFile   = "names.txt"
	longestName = 1000 // in bytes
	namesMend   = "save one name for each unknown, one a line, in UTF-8, as " + namesFile + " or " + namesFile + ".gz"
)

var likeNames = namedLike("(row[ _-]?)?names")

// ReadNames names the listed rows from any names.txt or names.txt.gz in dir, which must have n lines.
// It holds no other name in memory. After an error, b is as it was.
func (b *Blame) ReadNames(dir string, n int) error {
	path, err := findNames(dir)
	if path == "" {
		return err
	}
	names := map[int]string{}
	b.eachRow(func(row int, _ *string) { names[row] = "" })
	if err := readNames(path, n, names); err != nil {
		return err
	}
	b.eachRow(func(row int, name *string) { *name = names[row] })
	return nil
}

func (b *Blame) eachRow(visit func(row int, name *string)) {
	for k, m := range b.Worst {
		visit(m.Row, &b.Worst[k].Name)
	}
	for _, conditions := range [][]Condition{b.Rows, b.Bounds} {
		for k, c := range conditions {
			visit(c.Row, &conditions[k].Name)
		}
	}
}

func findNames(dir string) (string, error) {
	d, err := readDirectory(dir, Files{})
	if err != nil {
		return "", err
	}
	name := d.stray(likeNames)
	if forms := d.formsOf(namesFile); len(forms) > 0 {
		name = forms[0]
	} else if name == "" {
		return "", nil
	}
	// To open a pipe could block for ever.
	path := filepath.Join(dir, name)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || strings.TrimSuffix(name, ".gz") != namesFile {
		return "", &mtx.Error{File: path, Cause: "this is not read as a file of names", Mend: namesMend}
	}
	return path, nil
}

// readNames fills in the wanted lines. It takes UTF-8, or UTF-16 with a byte order mark. Empty lines at the end are no names.
func readNames(path string, n int, wanted map[int]string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	refuse := func(line int, cause string) error {
		return &mtx.Error{File: path, Line: line, Cause: cause, Mend: namesMend}
	}
	var text io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			return refuse(0, err.Error())
		}
	}
	lines := bufio.NewScanner(transform.NewReader(text, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, longestName+len("\r\n"))
	lines.Split(anyLineEnd)
	count, last := 0, 0
	for last <= n && lines.Scan() {
		name := bytes.TrimSpace(lines.Bytes())
		if count++; len(name) > 0 {
			last = count
		}
		if !utf8.Valid(name) || bytes.IndexByte(name, 0) >= 0 {
			return refuse(count, "the text is neither UTF-8, nor UTF-16 with a byte-order mark")
		} else if _, isWanted := wanted[count]; isWanted {
			wanted[count] = string(name)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return refuse(count+1, fmt.Sprintf("the name is over %d bytes long", longestName))
	case err != nil:
		return refuse(0, err.Error())
	case last > n:
		return refuse(0, fmt.Sprintf("there are more names than the problem's %d unknowns", n))
	case count < n:
		return refuse(0, fmt.Sprintf("there are %d names for %d unknowns", count, n))
	}
	return nil
}

// anyLineEnd also ends a line at a lone carriage return.
func anyLineEnd(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 && end+1 < len(data) && data[end] == '\r' && data[end+1] != '\n' {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}
