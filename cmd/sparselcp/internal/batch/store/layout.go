// Package store keeps the output directory of a batch: a record beside each
// answer that says what it was made from, the list of problems, and the summary.
//
// Nothing is synced to disk. A record holds the checksums of its answer, so
// whatever a kill or a power cut leaves behind is found out and made again.
package store

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/io/lcpfile"
)

// schema is the version of every file that this package writes. Later releases
// must go on reading the sample of it in testdata.
const schema = 1

const (
	recordFile   = "batch.json"
	manifestFile = "problems.jsonl"
	lockFile     = ".lock"
	draftSuffix  = ".draft"
)

// answerFiles are the files that make up an answer.
var answerFiles = lcpfile.AnswerFiles()

// SummaryPath returns the file that holds a shard's summary.
func SummaryPath(out string, shard catalog.Shard) string {
	if shard == catalog.Whole {
		return filepath.Join(out, "summary.csv")
	}
	return filepath.Join(out, fmt.Sprintf("summary-%d-of-%d.csv", shard.Index, shard.Count))
}

// AnswerName returns the name of the answer for a column of q, counted from 1.
// Column 0 stands for the problem directory as a whole.
func AnswerName(name string, column int) string {
	if column == 0 {
		return name
	}
	return name + "/" + strconv.Itoa(column)
}

func answerDir(out, name string) string { return filepath.Join(out, filepath.FromSlash(name)) }

// CheckNames refuses problems whose answers would be in each other's way, or in
// the way of the batch's own files. Case and Unicode form are ignored, as on
// macOS and Windows, so that the output can be copied anywhere.
func CheckNames(out string, problems []catalog.Problem) error {
	fold := cases.Fold()
	key := func(p catalog.Problem) string { return norm.NFC.String(fold.String(p.Name)) }
	owners := make(map[string]int, len(problems))
	for i, problem := range problems {
		if first, taken := owners[key(problem)]; taken {
			return collision(problems[first].Dir, problem)
		}
		owners[key(problem)] = i
	}
	for _, problem := range problems {
		if !catalog.IsName(problem.Name) {
			return fmt.Errorf("%s has no name of its own; %s", problem.Dir, renameHint)
		}
		if sameDir(problem.Dir, answerDir(out, problem.Name)) {
			return fmt.Errorf("the answer for %s would go in that same directory; give another --out", problem.Dir)
		}
		for name := key(problem); name != "."; name = path.Dir(name) {
			parent, element := path.Dir(name), strings.TrimSuffix(path.Base(name), draftSuffix)
			if parent == "." && usedByBatch(element) {
				return collision("the batch's own files", problem)
			}
			if owner, nested := owners[parent]; nested && usedByAnswer(element) {
				return collision(problems[owner].Dir, problem)
			}
		}
	}
	return nil
}

// CheckInputs refuses files that the batch both reads and would write over. The
// problems are in the order of their names.
func CheckInputs(out string, problems []catalog.Problem, inputs []string) error {
	root, err := realPath(out)
	if err != nil {
		return nil // Nothing is there yet.
	}
	isProblem := func(name string) bool {
		_, found := slices.BinarySearchFunc(problems, name, func(p catalog.Problem, name string) int { return strings.Compare(p.Name, name) })
		return found
	}
	for _, input := range inputs {
		file, err := realPath(input)
		if err != nil {
			continue // Reading it reports that.
		}
		dir, element := filepath.Dir(file), filepath.Base(file)
		name, err := filepath.Rel(root, dir)
		name = filepath.ToSlash(name)
		answered := isProblem(name) || isColumn(path.Base(name)) && isProblem(path.Dir(name))
		if err == nil && (name == "." && usedByBatch(element) || answered && usedByAnswer(element)) {
			return fmt.Errorf("%s is an input, and this batch would replace or remove it; give another --out", input)
		}
	}
	return nil
}

const renameHint = "give a directory above it, or a name for it in --list"

func collision(other string, problem catalog.Problem) error {
	return fmt.Errorf("%s and %s would collide at %q in the output; %s", other, problem.Dir, problem.Name, renameHint)
}

func usedByBatch(element string) bool {
	summary, _ := path.Match("summary*.csv", element) // The pattern is well formed.
	return summary || element == manifestFile || element == lockFile
}

func usedByAnswer(element string) bool {
	return slices.Contains(answerFiles, element) || element == recordFile || element == lockFile || isColumn(element)
}

func isColumn(element string) bool {
	column, err := strconv.Atoi(element)
	return err == nil && column > 0 && strconv.Itoa(column) == element
}

func sameDir(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// realPath returns the absolute path, free of links, of a file that exists.
func realPath(file string) (string, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(file)
}
