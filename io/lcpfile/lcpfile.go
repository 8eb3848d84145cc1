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
	"os"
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

// compressions are the suffixes that Find accepts.
var compressions = []string{"", ".gz", ".bz2", ".zst"}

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
