package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// No solve needs more than denseCopies dense matrices of the problem's order:
// the search for a proof of infeasibility doubles the order, and LU has two factors.
const denseCopies = 12

// attempt is a worker's handling of one request.
type attempt struct {
	request
	send func(event)

	entry *store.Entry
	files lcpfile.Files
	basis store.Basis
	size  lcpfile.Size
	job   *job.Job // nil until some answer has to be made
}

// inputs finds the files of a request, and identifies their content.
func inputs(r request) (lcpfile.Files, store.Basis, error) {
	files, err := job.Find(r.Problem.Dir, r.Options)
	if err != nil {
		if target, linkErr := os.Readlink(r.Problem.Dir); linkErr == nil && errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s is a link to %s, which is not there", r.Problem.Dir, target)
		}
		return files, store.Basis{Settings: r.Options}, err
	}
	basis, err := store.NewBasis(files, r.Options)
	return files, basis, err
}

// run sends an event that accounts for each column of the request.
func (a *attempt) run(ctx context.Context) {
	var err error
	a.entry, err = store.Lock(ctx, a.Out, a.Problem.Name, func() { a.send(event{Kind: waiting}) })
	if err != nil {
		a.unwritable(a.Columns, err)
		return
	}
	defer a.entry.Unlock()
	a.step()
	if a.files, a.basis, err = inputs(a.request); err != nil {
		a.reject(a.Columns, err)
		return
	}
	for left := a.Columns; !left.empty(); {
		left = a.advance(ctx, left)
	}
}

// advance deals with the start of left, and returns what is left then.
func (a *attempt) advance(ctx context.Context, left span) span {
	if outcome, ok := a.finished(a.entry, left.First, a.basis); ok {
		a.send(event{Kind: kept, Columns: left.head(), Outcome: outcome})
		return left.tail()
	}
	if left.First == 0 {
		if columns := a.entry.Columns(a.basis); columns > 1 {
			return a.split(columns)
		}
	}
	if a.job == nil && !a.open(ctx, left) {
		return noColumn
	}
	if left.First == 0 && a.job.Columns() > 1 {
		if err := a.entry.Split(a.job.Columns(), a.basis); err != nil {
			a.unwritable(left, err)
			return noColumn
		}
		return a.split(a.job.Columns())
	}
	a.solve(ctx, left.head())
	return left.tail()
}

func (a *attempt) split(columns int) span {
	a.send(event{Kind: split, Columns: span{1, columns}})
	return span{1, columns}
}

// step restarts the clock by which the parent judges this worker.
func (a *attempt) step() { a.send(event{Kind: working}) }

// finished returns the outcome of an answer that r does not ask to have made again.
func (r request) finished(entry *store.Entry, column int, basis store.Basis) (store.Outcome, bool) {
	if r.Redo == RedoAll {
		return store.Outcome{}, false
	}
	outcome, ok := entry.Finished(column, basis)
	return outcome, ok && (r.Redo == RedoNone || outcome.Settled())
}

// open reads the problem. If it cannot be solved here, open says why for all
// the columns left, and returns false.
func (a *attempt) open(ctx context.Context, left span) bool {
	a.size = job.Measure(ctx, a.files, a.Bytes)
	if !a.fits(left, job.LeanBytes(a.size)) {
		return false
	}
	share := a.Options
	share.Threads, share.MemoryLimit = a.Threads, a.Bytes
	a.step()
	var err error
	a.job, err = job.Open(ctx, a.files, share, job.Watch{Warn: func(text string) { a.send(event{Kind: warned, Text: text}) }})
	if err == nil && !a.basis.Describes(a.files, a.Options) {
		err = errors.New("the input changed while it was being read")
	}
	if err != nil {
		a.reject(left, err)
		return false
	}
	return a.unconstrained() || a.fits(left, a.wish(ctx))
}

// wish returns the memory that the solver would take if it were alone, or 0 if that
// is unknown. Left to itself it would make do with the share, perhaps by a far slower backend.
func (a *attempt) wish(ctx context.Context) int64 {
	a.step()
	if limit := a.Options.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	plan, err := a.job.Predict(ctx, a.MostBytes)
	if err != nil {
		return 0 // Solving meets the same error, and reports it.
	}
	return plan.ProcessBytes
}

// fits asks for a larger share if need calls for one and there is one to be had.
func (a *attempt) fits(columns span, need int64) bool {
	if need <= a.Bytes || a.alone() {
		return true
	}
	a.send(event{Kind: cramped, Columns: columns, Bytes: need})
	return false
}

// unconstrained reports whether more memory could not change the solver's course.
func (a *attempt) unconstrained() bool {
	n := float64(a.size.N)
	return a.alone() || denseCopies*8*n*n < float64(a.Bytes-job.LeanBytes(a.size))
}

func (a *attempt) solve(ctx context.Context, columns span) {
	column := columns.First
	a.step()
	// A job whose reading met a limit has one column, which stands for them all.
	answer, err := a.job.Solve(ctx, min(max(column, 1), a.job.Columns())-1)
	if err != nil {
		a.reject(columns, err)
	} else if a.fits(columns, a.need(answer.Report)) {
		outcome, err := a.entry.Commit(column, a.basis, answer)
		a.conclude(columns, outcome, err)
	}
}

// need returns the memory under which the solve that r reports might end better, or 0.
func (a *attempt) need(r *lcpfile.Report) int64 {
	switch {
	case r.Status == lcp.MemoryLimit:
		return max(r.NeededMemoryBytes, a.Bytes+1)
	case store.Answered(r).Settled(), a.unconstrained():
		return 0
	case r.Status == lcp.TimeLimit && r.Linsys != linsys.Krylov:
		return 0 // It was not a frugal backend that cost the time.
	}
	// A rescue may have been passed over for want of room.
	return a.MostBytes
}

// reject records for each column that its input is at fault.
func (a *attempt) reject(columns span, cause error) {
	outcome := store.Unanswered(store.BadInput, cause.Error())
	for ; !columns.empty(); columns = columns.tail() {
		a.conclude(columns.head(), outcome, a.entry.Fail(columns.First, a.basis, outcome))
	}
}

// conclude reports an outcome, or else the error in recording it.
func (a *attempt) conclude(columns span, outcome store.Outcome, recordErr error) {
	switch {
	case recordErr == nil:
		a.send(event{Kind: made, Columns: columns, Outcome: outcome})
	case errors.Is(recordErr, store.ErrAnswerInPlace):
		outcome.Message += "; " + recordErr.Error()
		a.send(event{Kind: unrecorded, Columns: columns, Outcome: outcome})
	default:
		a.unwritable(columns, recordErr)
	}
}

// unwritable reports columns whose answers could not be written.
func (a *attempt) unwritable(columns span, cause error) {
	if store.IsDiskFull(cause) {
		a.send(event{Kind: diskFull, Text: cause.Error()})
		return
	}
	outcome := store.Unanswered(store.WriteFailed, cause.Error())
	for ; !columns.empty(); columns = columns.tail() {
		a.send(event{Kind: unrecorded, Columns: columns.head(), Outcome: outcome})
	}
}
