// Package lcpfile keeps linear complementarity problems and their answers in
// directories of MatrixMarket files.
//
// # Problems
//
// A problem directory has M.mtx and q.mtx, and may have lower.mtx and
// upper.mtx. Each may be compressed, with .gz, .bz2 or .zst added to its name.
// [Find] lists the files, [Read] reads them, and [Measure] says beforehand how
// much memory that takes. [WriteProblem] makes such a directory.
//
// # Answers
//
// An answer directory has the vectors of an [lcp.Result] as x.mtx, s.mtx,
// farkas.mtx and witness.mtx, and a [Report] as result.json. [WriteAnswer]
// writes the report last, so a directory without one holds no answer.
// [ReadAnswer] gives the result back, ready for [lcp.Verify].
//
// # Errors
//
// A faulty file gets an [*mtx.Error], which names it and says what to mend. A
// read that does not fit in [mtx.Options.MemoryLimit] gets a
// [*linsys.MemoryError]. Errors of the file system are passed on. Test for
// each with [errors.As].
package lcpfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparselcp/sparselcp/io/mtx"
)

// Files are the paths of a problem's parts. Lower and Upper may be empty, for
// bounds of 0 and +∞. One of the paths may be "-", for standard input.
type Files struct {
	M, Q, Lower, Upper string
}

// ErrNoProblem is wrapped by the error of [Find] for a directory with no M.mtx.
var ErrNoProblem = errors.New("not a problem directory")

// The names of a problem's files, before any suffix for compression.
const (
	matrixFile   = "M.mtx"
	qFile        = "q.mtx"
	lowerFile    = "lower.mtx"
	upperFile    = "upper.mtx"
	solutionFile = "solution.mtx"
)

var (
	// compressions are the suffixes that Find accepts.
	compressions = []string{"", ".gz", ".bz2", ".zst"}
	// lookalikes are the endings of files that a user may expect Find to accept.
	lookalikes = []string{".mtx", ".mtx.gz", ".mtx.bz2", ".mtx.zst", ".mtx.xz", ".mtx.zip", ".mtx.txt", ".csv", ".txt"}
)

// Find returns the files of the problem in dir. It refuses two forms of one
// file, such as q.mtx and q.mtx.gz, and a near miss such as Lower.csv, since to
// pass over either might be to solve another problem than was meant.
func Find(dir string) (Files, error) {
	names, err := list(dir)
	if err != nil {
		return Files{}, err
	}
	if !slices.ContainsFunc(names, func(name string) bool { return isFormOf(name, matrixFile) }) {
		if name := lookalike(names, matrixFile); name != "" {
			return Files{}, fmt.Errorf("%s: %w: it has %s, but no %s", dir, ErrNoProblem, name, matrixFile)
		}
		return Files{}, fmt.Errorf("%s: %w: it has no %s, plain or compressed", dir, ErrNoProblem, matrixFile)
	}
	var files Files
	for _, part := range []struct {
		name string
		path *string
	}{{matrixFile, &files.M}, {qFile, &files.Q}, {lowerFile, &files.Lower}, {upperFile, &files.Upper}} {
		if *part.path, err = findPart(dir, names, part.name); err != nil {
			return Files{}, err
		}
	}
	if files.Q == "" {
		return Files{}, &mtx.Error{File: dir, Cause: "the directory has " + filepath.Base(files.M) + " but no " + qFile, Mend: "add it"}
	}
	return files, nil
}

// findPart returns the path of the one form of want among names, if any.
func findPart(dir string, names []string, want string) (string, error) {
	var found []string
	for _, name := range names {
		if isFormOf(name, want) {
			found = append(found, name)
		}
	}
	if len(found) == 1 {
		return filepath.Join(dir, found[0]), nil
	}
	if len(found) > 1 {
		return "", &mtx.Error{File: dir, Cause: "the directory has both " + found[0] + " and " + found[1], Mend: "remove one of them"}
	}
	if name := lookalike(names, want); name != "" {
		return "", &mtx.Error{
			File: dir, Cause: "the directory has " + name + " but no " + want,
			Mend: "give it that name if it is part of the problem, and move it away if not",
		}
	}
	return "", nil
}

func isFormOf(name, want string) bool {
	suffix, ok := strings.CutPrefix(name, want)
	return ok && slices.Contains(compressions, suffix)
}

func lookalike(names []string, want string) string {
	stem := strings.ToLower(strings.TrimSuffix(want, ".mtx"))
	for _, name := range names {
		if ending, ok := strings.CutPrefix(strings.ToLower(name), stem); ok && slices.Contains(lookalikes, ending) {
			return name
		}
	}
	return ""
}

// list returns the sorted names of what is in dir, other than directories.
func list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, 0, len(entries))
	for _, entry := range entries {
		if !entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names, err
}
