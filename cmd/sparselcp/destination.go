package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// destination is the --out of a solve. It sees to it that no input is lost
// there, and that an earlier answer gives way only to a whole new one.
type destination struct {
	out                string
	columns, solutions int
	// atRisk holds the directories of the user's own that a solution would be written to.
	atRisk []string
	// stale holds the earlier answers that no new one will overwrite.
	stale []string
	// resumed is set if the start comes from an earlier answer here.
	resumed bool
	// unread is set if the reading was cut short, so that the columns are unknown.
	unread bool
}

// newDestination refuses an out in which the answers of j would cost an input.
// It returns nil if there is no out.
func newDestination(out string, j *job.Job, files lcpfile.Files, options job.Options, solutions int) (*destination, error) {
	if out == "" {
		return nil, nil
	}
	d := &destination{out: out, columns: j.Columns(), unread: j.Stopped() != nil, solutions: solutions}
	if err := d.findStale(); err != nil {
		return nil, fmt.Errorf("--out %s: %w", out, err)
	}
	data := []string{files.M, files.Q, files.Lower, files.Upper, options.Lower, options.Upper}
	starts := map[string]string{"x.mtx": options.Start, "s.mtx": options.Darvay.StartSlack}
	for column := range d.columns {
		if err := d.guard(job.AnswerDir(out, column, d.columns), true, data, starts); err != nil {
			return nil, err
		}
	}
	for _, dir := range slices.Concat(d.stale, d.atRisk) {
		if err := d.guard(dir, d.unread, data, starts); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// findStale leaves out a directory that the user has numbered: its report names no column.
func (d *destination) findStale() error {
	entries, err := os.ReadDir(d.out)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, entry := range entries {
		if number, isSolution := strings.CutPrefix(entry.Name(), solutionPrefix); isSolution {
			d.noteSolution(filepath.Join(d.out, entry.Name()), number)
		}
		column, err := strconv.Atoi(entry.Name())
		if err != nil || column < 1 || d.columns > 1 && column <= d.columns {
			continue
		}
		dir := filepath.Join(d.out, entry.Name())
		if report, err := lcpfile.ReadReport(dir); err == nil && report.Column == column {
			d.stale = append(d.stale, dir)
		}
	}
	if d.columns > 1 && hasReport(d.out) {
		d.stale = append(d.stale, d.out)
	}
	return nil
}

// solutionPrefix begins the name of the directory of a solution after the first.
const solutionPrefix = "solution-"

func (d *destination) noteSolution(dir, number string) {
	k, err := strconv.Atoi(number)
	if report, unread := lcpfile.ReadReport(dir); err == nil && unread == nil && report.Search != nil && report.Search.Solution == k {
		d.stale = append(d.stale, dir)
	} else if err == nil && k <= d.solutions {
		d.atRisk = append(d.atRisk, dir)
	}
}

// writeSolution writes a solution after the first, counted from 1, and returns where.
func (d *destination) writeSolution(answer *job.Answer, number int) (string, error) {
	dir := filepath.Join(d.out, solutionPrefix+strconv.Itoa(number))
	d.stale = slices.DeleteFunc(d.stale, func(stale string) bool { return stale == dir })
	return dir, lcpfile.WriteAnswer(dir, answer.Result, answer.Report)
}

// guard refuses an input among the files of an answer in dir. Where the solve can
// carry on, a start may be the earlier answer's own vector, which it only improves.
func (d *destination) guard(dir string, carriesOn bool, data []string, starts map[string]string) error {
	for _, name := range lcpfile.AnswerFiles() {
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path); err != nil {
			continue
		}
		inputs := data
		for own, start := range starts {
			if carriesOn && own == name && hasReport(dir) {
				d.resumed = d.resumed || overwrites(path, start)
			} else {
				inputs = append(inputs, start)
			}
		}
		for _, input := range inputs {
			if overwrites(path, input) {
				return fmt.Errorf("%s is an input, and an answer in %s would replace or remove it; give another --out", path, d.out)
			}
		}
	}
	return nil
}

// spares reports whether an earlier answer stays in the place of one that has
// nothing to show. A limit is otherwise recorded, since its report says how to go on.
func (d *destination) spares(answer *job.Answer, column int) bool {
	earlier := hasReport(job.AnswerDir(d.out, column, d.columns)) || d.unread && len(d.stale) > 0
	return earlier && answer.Empty && (d.resumed || answer.Result.Status == lcp.Canceled)
}

// write writes the answer for a column, counted from 0, and returns where.
func (d *destination) write(answer *job.Answer, column int) (string, error) {
	dir, write := job.AnswerDir(d.out, column, d.columns), lcpfile.WriteAnswerDurably
	if d.columns > 1 {
		write = lcpfile.WriteAnswer // To wait for each of many would cost more than solving them.
	}
	if err := write(dir, answer.Result, answer.Report); err != nil || column < d.columns-1 {
		return dir, err
	}
	for _, stale := range d.stale {
		if err := lcpfile.RemoveAnswer(stale); err != nil {
			return dir, err
		}
		_ = os.Remove(stale) // It stays if it holds anything else.
	}
	return dir, nil
}
