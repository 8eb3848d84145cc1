package lcpfile

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sparselcp/sparselcp/io/mtx"
)

// A file is named like a part if its name starts with one of these words, in
// any case, whatever follows: upper.csv.gz, UB.npy, upper_bounds (2).xlsx.
var (
	likeMatrix = namedLike("m")
	likeQ      = namedLike("q")
	likeLower  = namedLike("lb|lower(bounds?)?")
	likeUpper  = namedLike("ub|upper(bounds?)?")
	likeBounds = namedLike("bounds?")
)

func namedLike(words string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^\s*(` + words + `)(\PL|$)`)
}

// Find returns the files of the problem in dir. It refuses two forms of one
// file, such as q.mtx and q.mtx.gz, and any file that is named like a missing
// one, such as Lower.csv, since to pass over either might be to solve another
// problem than was meant.
func Find(dir string) (Files, error) { return Files{}.Complete(dir) }

// Complete is [Find] for the paths that f leaves empty.
func (f Files) Complete(dir string) (Files, error) {
	d, err := readDirectory(dir, f)
	if err != nil {
		return Files{}, err
	}
	if f.M == "" && len(d.formsOf(matrixFile)) == 0 {
		if name := d.stray(likeMatrix); name != "" {
			return Files{}, fmt.Errorf("%s: %w: it has %s, but no %s", dir, ErrNoProblem, name, matrixFile)
		}
		return Files{}, fmt.Errorf("%s: %w: it has no %s, plain or compressed", dir, ErrNoProblem, matrixFile)
	}
	for _, part := range []struct {
		name string
		like *regexp.Regexp
		path *string
	}{{matrixFile, likeMatrix, &f.M}, {qFile, likeQ, &f.Q}, {lowerFile, likeLower, &f.Lower}, {upperFile, likeUpper, &f.Upper}} {
		if *part.path != "" {
			continue
		}
		if *part.path, err = d.find(part.name, part.like); err != nil {
			return Files{}, err
		}
	}
	if f.Q == "" {
		return Files{}, &mtx.Error{File: dir, Cause: "the directory has " + filepath.Base(f.M) + " but no " + qFile, Mend: "add it"}
	}
	if name := d.stray(likeBounds); name != "" && f.Lower == "" && f.Upper == "" {
		return Files{}, d.passedOver(name, lowerFile+" or "+upperFile)
	}
	return f, nil
}

// directory is where the parts of a problem are looked for.
type directory struct {
	path  string
	names []string
	given Files
}

func readDirectory(path string, given Files) (directory, error) {
	d := directory{path: path, given: given}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		// Some programs save a table as a directory, such as upper.csv. One called
		// upper is more likely another problem, or an answer.
		if filepath.Ext(entry.Name()) != "" || !isDirectory(filepath.Join(path, entry.Name()), entry) {
			d.names = append(d.names, entry.Name())
		}
	}
	return d, err
}

func isDirectory(path string, entry os.DirEntry) bool {
	if entry.Type()&os.ModeSymlink == 0 {
		return entry.IsDir()
	}
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// find returns the path of the one form of want, if there is any.
func (d directory) find(want string, like *regexp.Regexp) (string, error) {
	switch forms := d.formsOf(want); {
	case len(forms) == 1:
		return filepath.Join(d.path, forms[0]), nil
	case len(forms) > 1:
		return "", &mtx.Error{File: d.path, Cause: "the directory has both " + forms[0] + " and " + forms[1], Mend: "remove one of them"}
	}
	if name := d.stray(like); name != "" {
		return "", d.passedOver(name, want)
	}
	return "", nil
}

func (d directory) formsOf(want string) (forms []string) {
	for _, name := range d.names {
		if suffix, ok := strings.CutPrefix(name, want); ok && slices.Contains(compressions, suffix) {
			forms = append(forms, name)
		}
	}
	return forms
}

// stray returns a name that is like a part, and whose file is not among those given.
func (d directory) stray(like *regexp.Regexp) string {
	for _, name := range d.names {
		if like.MatchString(name) && !d.given.include(filepath.Join(d.path, name)) {
			return name
		}
	}
	return ""
}

func (d directory) passedOver(name, want string) error {
	return &mtx.Error{
		File: d.path, Cause: "the directory has " + name + " but no " + want,
		Mend: "if it is part of the problem, save it under that name as MatrixMarket or CSV; if not, move it away",
	}
}

func (f Files) paths() []string { return []string{f.M, f.Q, f.Lower, f.Upper} }

func (f Files) include(path string) bool {
	file, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(f.paths(), func(other string) bool {
		info, err := os.Stat(other)
		return err == nil && os.SameFile(file, info)
	})
}
