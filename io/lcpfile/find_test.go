package lcpfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesNamedLikeAMissingPart(t *testing.T) {
	endings := []string{"", ".csv.gz", ".tsv", ".xlsx", ".npy", ".mtx.csv", ".MTX", ".mtx.gz.gz", ".mtx ", " (1).mtx", "_v2.dat"}
	for _, stem := range []string{"q", "Q", "lower", "upper", "UPPER", "lb", "ub", "LowerBounds", "upper_bound", "bounds"} {
		for _, ending := range endings {
			files := contents{"M.mtx": identity, stem + ending: "1\n1\n"}
			if !strings.EqualFold(stem, "q") {
				files["q.mtx"] = ones
			}
			dir := files.save(t)
			_, err := Find(dir)
			checkRefusal(t, err, dir, "has "+stem+ending+" but no")
		}
	}
	for _, ending := range endings {
		_, err := Find(contents{"m" + ending: identity, "q.mtx": ones}.save(t))
		if !errors.Is(err, ErrNoProblem) || !strings.Contains(err.Error(), "has m"+ending+", but no") {
			t.Errorf("m%s gave %v", ending, err)
		}
	}
	dir := contents{"M.mtx": identity, "q.mtx": ones}.save(t)
	must(0, os.Mkdir(filepath.Join(dir, "upper.parquet"), 0o777))
	_, err := Find(dir)
	checkRefusal(t, err, dir, "upper.parquet")
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	dir := contents{
		"M.mtx": identity, "q.mtx": ones, "upper.mtx": ones,
		"M.npz": "", "upper.xlsx": "", "bounds.txt": "", "lowercase.txt": "", "._lower.mtx": "", "solution.mtx": "",
	}.save(t)
	must(0, os.Mkdir(filepath.Join(dir, "lower"), 0o777))
	want := Files{M: filepath.Join(dir, "M.mtx"), Q: filepath.Join(dir, "q.mtx"), Upper: filepath.Join(dir, "upper.mtx")}
	if got, err := Find(dir); err != nil || got != want {
		t.Errorf("found %+v, %v", got, err)
	}
}
