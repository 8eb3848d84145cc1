// Package job reads, solves and writes one problem, within limits on the time
// and on the memory of the whole process. The commands solve and batch share it.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/dustin/go-humanize"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

var (
	// ErrStopped is wrapped by the error for work that a limit or a signal cut short.
	ErrStopped = errors.New("stopped")
	// ErrSignal is that error for Ctrl-C.
	ErrSignal = fmt.Errorf("%w by a signal", ErrStopped)
)

// Watch holds the functions that are told how a job is getting on. Any may be nil.
type Watch struct {
	// Phase names what is being done from now on.
	Phase func(name string)
	// Warn tells of input that was read but may be a mistake.
	Warn func(text string)
	// Iteration describes each iteration.
	Iteration func(lcp.Iteration)
}

func (w Watch) phase(name string) {
	if w.Phase != nil {
		w.Phase(name)
	}
}

func (w Watch) warn(text string) {
	if w.Warn != nil {
		w.Warn(text)
	}
}

// Job is a problem in memory: one M, and one or more columns of q.
type Job struct {
	options  Options // resolved
	watch    Watch
	problems []lcp.Problem
	settings lcp.Settings
	files    lcpfile.Files
	held     int64 // bytes of all that was read
	filePeak int64 // bytes that it takes to read the file of OpenFile
	warnings []string
	readTime time.Duration // not yet charged to a column
	stopped  error         // the limit or signal that ended the reading
	solver   *lcp.Solver

	hasFaultyNames bool
}

// Find returns the files of the problem in dir, with any bounds that o names.
func Find(dir string, o Options) (lcpfile.Files, error) {
	return lcpfile.Files{Lower: o.Lower, Upper: o.Upper}.Complete(dir)
}

// Open reads a problem, and sets the threads and the memory limit of the whole
// process. An error means bad input. If a limit or ctx ends the reading, the Job
// has one column, whose answer says so.
func Open(ctx context.Context, files lcpfile.Files, o Options, watch Watch) (*Job, error) {
	began := time.Now()
	j := newJob(o, watch)
	j.files = files
	j.files.Lower, j.files.Upper = cmp.Or(o.Lower, files.Lower), cmp.Or(o.Upper, files.Upper)
	ctx, cancel := j.withDeadline(ctx)
	defer cancel()
	if err := j.read(ctx); err != nil {
		if statusOf(err) == "" {
			return nil, err
		}
		j.problems, j.stopped = nil, err
	}
	j.finishReading()
	if j.stopped == nil {
		j.name(&lcpfile.Blame{}) // to warn before any work is spent
	}
	j.readTime = time.Since(began)
	return j, nil
}

func newJob(o Options, watch Watch) *Job {
	o = o.Resolved()
	Confine(o)
	watch.phase("reading")
	j := &Job{options: o, watch: watch, settings: o.Settings()}
	j.settings.Progress = watch.Iteration
	return j
}

func (j *Job) read(ctx context.Context) (err error) {
	if j.problems, err = lcpfile.Read(ctx, j.files, j.ReadOptions()); err != nil {
		return err
	}
	first := j.problems[0]
	j.held = j.Matrix().Bytes() + budget.Floats(1, len(first.Lower)+len(first.Upper)) +
		int64(len(j.problems))*(budget.Floats(1, len(first.Q))+int64(unsafe.Sizeof(first)))
	if j.settings.Start, err = j.readStart(ctx, j.options.Start); err != nil {
		return err
	}
	j.settings.Darvay.StartSlack, err = j.readStart(ctx, j.options.Darvay.StartSlack)
	return err
}

func (j *Job) readStart(ctx context.Context, path string) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	start, err := lcpfile.ReadStart(ctx, path, j.Matrix().Rows, j.ReadOptions())
	j.held += budget.Floats(1, len(start))
	return start, err
}

// ReadOptions are those for reading one more file in the memory that is left.
func (j *Job) ReadOptions() *mtx.Options {
	return &mtx.Options{
		Threads:     j.options.Threads,
		MemoryLimit: j.Room(),
		Warn:        func(text string) { j.warnings = append(j.warnings, text) },
		Progress: func(done, total int64) {
			if total > 0 {
				j.watch.phase(fmt.Sprintf("reading, %d%%", 100*done/total))
			}
		},
	}
}

// finishReading gives out the warnings, which were held back so that bad input
// gets only one message.
func (j *Job) finishReading() {
	for _, text := range j.warnings {
		j.watch.warn(text)
	}
	sweep(j.held)
}

// withDeadline applies the time limit, less any reading not yet paid for.
func (j *Job) withDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if j.options.TimeLimit == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, j.options.TimeLimit-j.readTime)
}

// statusOf returns the status for an error that is no fault of the input, or "".
func statusOf(err error) lcp.Status {
	_, short := errors.AsType[*budget.Error](err)
	switch {
	case short:
		return lcp.MemoryLimit
	case errors.Is(err, context.DeadlineExceeded):
		return lcp.TimeLimit
	case errors.Is(err, context.Canceled):
		return lcp.Canceled
	}
	return ""
}

// Columns returns the number of problems, which is at least 1.
func (j *Job) Columns() int { return max(1, len(j.problems)) }

// Problem returns the problem of a column, counted from 0. It must have been read.
func (j *Job) Problem(column int) lcp.Problem { return j.problems[column] }

// Matrix returns M, or nil if it was not read.
func (j *Job) Matrix() *sparsemat.Matrix {
	if len(j.problems) == 0 {
		return nil
	}
	m, _ := j.problems[0].M.(*sparsemat.Matrix)
	return m
}

// Stopped returns the limit or signal that ended the reading, or nil.
func (j *Job) Stopped() error { return j.Explain(j.stopped) }

// Explain restates a limit or a signal in terms of the command. Any other error,
// or nil, is returned as it is.
func (j *Job) Explain(err error) error {
	if short, ok := errors.AsType[*budget.Error](err); ok {
		return fmt.Errorf("%w: %s of memory is too little; this needs --memory-limit %s or more",
			ErrStopped, j.limitText(), FormatLimit(ProcessBytes(j.held+short.Need)))
	}
	if statusOf(err) != "" {
		return ErrSignal
	}
	return err
}

func (j *Job) limitText() string { return humanize.IBytes(uint64(j.options.MemoryLimit)) }

// Room returns the bytes that may be allocated beside what was read.
func (j *Job) Room() int64 { return room(j.options.MemoryLimit, j.held) }

// Afford returns an error that wraps ErrStopped unless there is room for bytes.
func (j *Job) Afford(bytes int64) error { return j.Explain(budget.New(j.Room()).Reserve(bytes)) }
