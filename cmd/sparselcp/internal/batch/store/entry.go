package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
)

// Entry is the locked place of one problem directory's answers. Its methods
// take a column of q, counted from 1, or 0 for the directory as a whole.
type Entry struct {
	out, name string
	unlock    func()
}

// Lock returns the entry of the named problem. If another process has it, Lock
// calls waiting and then waits.
func Lock(ctx context.Context, out, name string, waiting func()) (*Entry, error) {
	unlock, err := lockDir(ctx, answerDir(out, name), waiting)
	if err != nil {
		return nil, err
	}
	return &Entry{out, name, unlock}, nil
}

// Unlock lets other processes at the entry.
func (e *Entry) Unlock() { e.unlock() }

// Dir returns the directory of a column's answer.
func (e *Entry) Dir(column int) string { return answerDir(e.out, AnswerName(e.name, column)) }

// Finished returns the outcome of an answer that was made from basis, is whole,
// and would come out no better if it were made again.
func (e *Entry) Finished(column int, basis Basis) (Outcome, bool) {
	r, ok := readRecord(e.Dir(column))
	return r.Outcome, ok && len(r.Answer) > 0 && r.equal(basis) && r.final(basis.Settings) &&
		r.intact(e.Dir(column), stamp.holds)
}

// Columns returns what [Entry.Split] was told for basis, or 0.
func (e *Entry) Columns(basis Basis) int {
	if r, ok := readRecord(e.Dir(0)); ok && r.equal(basis) {
		return r.Columns
	}
	return 0
}

// Split records that q has several columns, each with an answer of its own.
func (e *Entry) Split(columns int, basis Basis) error {
	if err := clearDir(e.Dir(0)); err != nil {
		return err
	}
	return e.put(record{Basis: basis, Columns: columns})
}

// clearDir removes an answer, its record first.
func clearDir(dir string) error {
	if err := removeIfPresent(filepath.Join(dir, recordFile)); err != nil {
		return err
	}
	return lcpfile.RemoveAnswer(dir)
}

// Commit writes an answer over any earlier one, and then marks it as finished.
// Between the two, the earlier record fails its checksums.
func (e *Entry) Commit(column int, basis Basis, answer *job.Answer) (Outcome, error) {
	if err := lcpfile.WriteAnswer(e.Dir(column), answer.Result, answer.Report); err != nil {
		return Outcome{}, fmt.Errorf("%w the answer: %w", job.ErrWrite, err)
	}
	r := record{Basis: basis, Column: column, Outcome: Answered(answer.Report), Answer: map[string]stamp{}}
	for _, name := range answerFiles {
		content, err := stampOf(filepath.Join(e.Dir(column), name))
		if err == nil {
			r.Answer[name] = content
		} else if !errors.Is(err, fs.ErrNotExist) {
			return Outcome{}, err
		}
	}
	return r.Outcome, e.put(r)
}

// ErrAnswerInPlace is the refusal of [Entry.Fail] to remove an answer to the same
// problem, or to one that cannot be read just now, as when a file server is down.
var ErrAnswerInPlace = errors.New("an earlier answer is left in place")

// Fail puts the reason why there is no answer in the place of one.
func (e *Entry) Fail(column int, basis Basis, outcome Outcome) error {
	r, ok := readRecord(e.Dir(column))
	if ok && !r.failed() && (!basis.identified() || r.sameProblem(basis) && r.intact(e.Dir(column), stamp.seemsToHold)) {
		return ErrAnswerInPlace
	}
	if err := os.MkdirAll(e.Dir(column), 0o777); err != nil {
		return err
	}
	if err := clearDir(e.Dir(column)); err != nil {
		return err
	}
	return e.put(record{Basis: basis, Column: column, Outcome: outcome})
}

func (e *Entry) put(r record) error {
	// Without the inputs' checksums there is no telling which columns are stale.
	if r.Column == 0 && r.identified() {
		if err := e.dropStaleColumns(r.Basis); err != nil {
			return err
		}
	}
	return r.write(e.Dir(r.Column))
}

// dropStaleColumns removes the answers for the columns of an earlier q, which
// could be mistaken for part of the present one's.
func (e *Entry) dropStaleColumns(basis Basis) error {
	children, err := os.ReadDir(e.Dir(0))
	if err != nil {
		return err
	}
	for _, child := range children {
		if !isColumn(child.Name()) {
			continue
		}
		dir := filepath.Join(e.Dir(0), child.Name())
		if r, ok := readRecord(dir); ok && r.Column > 0 && !r.sameProblem(basis) {
			if err := clearDir(dir); err != nil {
				return err
			}
			_ = os.Remove(dir) // It stays if the user keeps files of their own in it.
		}
	}
	return nil
}
