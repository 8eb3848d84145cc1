package lcpfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
)

// NamesFile is the file in a problem directory that names each unknown and its row, one a line.
const NamesFile = "names.txt"

// A report lists at most mostListed rows and as many bounds, with names of at most longestName bytes.
const mostListed, longestName = 50, 1000

// Search describes an answer that is one of several solutions.
type Search struct {
	// Solution counts from 1 among those Found. Both are 0 if there is none.
	Solution int `json:"solution"`
	Found    int `json:"found"`
	// Extent says what is known of others.
	Extent lcp.Extent `json:"extent"`
}

// Blame is an [lcp.Diagnosis], with rows counted from 1.
type Blame struct {
	// Worst has the rows that the best point misses most.
	Worst []Miss `json:"worst,omitzero"`
	// Rows and Bounds conflict. Unlisted is how many more of them there are.
	Rows     []Condition `json:"rows,omitzero"`
	Bounds   []Condition `json:"bounds,omitzero"`
	Unlisted int         `json:"unlisted,omitzero"`
	// Minimal says that the conflict needs all its rows.
	Minimal bool `json:"minimal,omitzero"`
}

// Miss is an [lcp.Miss]. An infinite bound is null.
type Miss struct {
	Row   int    `json:"row"`
	Name  string `json:"name,omitzero"`
	X     Number `json:"x"`
	S     Number `json:"s"`
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
	Error Number `json:"error"`
}

// Condition is an [lcp.Condition].
type Condition struct {
	Row     int     `json:"row"`
	Name    string  `json:"name,omitzero"`
	AtLeast bool    `json:"at_least"`
	Limit   float64 `json:"limit"`
}

// NewBlame describes a diagnosis. It takes the names from a file, unless the path is empty, and
// returns nil if no row is to blame. Only the names that it lists are held in memory.
func NewBlame(d *lcp.Diagnosis, namesPath string, n int) (*Blame, error) {
	b, wanted := &Blame{Minimal: d.Minimal}, map[int][]*string{}
	for _, m := range d.Worst {
		b.Worst = append(b.Worst, Miss{m.Index + 1, m.Name, Number(m.X), Number(m.S), Number(m.Lower), Number(m.Upper), Number(m.Error)})
	}
	list := func(conditions []lcp.Condition) (listed []Condition) {
		for _, c := range conditions[:min(len(conditions), mostListed)] {
			listed = append(listed, Condition{c.Index + 1, c.Name, c.AtLeast, c.Limit})
		}
		for k, c := range listed {
			wanted[c.Row] = append(wanted[c.Row], &listed[k].Name)
		}
		b.Unlisted += len(conditions) - len(listed)
		return listed
	}
	b.Rows, b.Bounds = list(d.Rows), list(d.Bounds)
	for k, m := range b.Worst {
		wanted[m.Row] = append(wanted[m.Row], &b.Worst[k].Name)
	}
	if namesPath != "" {
		if err := readNames(namesPath, n, wanted); err != nil {
			return nil, err
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	return b, nil
}

// readNames takes UTF-8, or UTF-16 with a byte order mark. Empty lines at the end are no names.
func readNames(path string, n int, wanted map[int][]*string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	lines.Buffer(nil, longestName+len("\r\n"))
	lines.Split(anyLineEnd)
	count, last := 0, 0
	for lines.Scan() && last <= n {
		if count++; strings.TrimSpace(lines.Text()) != "" {
			last = count
		}
		for _, name := range wanted[count] {
			*name = lines.Text()
		}
	}
	const mend = "give one name for each unknown, one a line, or move the file away"
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return &mtx.Error{File: path, Line: count + 1, Cause: fmt.Sprintf("the name is over %d bytes long", longestName), Mend: mend}
	case err != nil:
		return err
	case last > n:
		return &mtx.Error{File: path, Cause: fmt.Sprintf("there are more names than the problem's %d unknowns", n), Mend: mend}
	case count < n:
		return &mtx.Error{File: path, Cause: fmt.Sprintf("there are %d names for %d unknowns", count, n), Mend: mend}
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
