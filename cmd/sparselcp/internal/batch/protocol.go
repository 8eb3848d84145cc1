package batch

import (
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// span is a range of the columns of q, counted from 1, with both ends. Column 0
// stands for all of a q that has one column, or has not been read.
type span struct{ First, Last int }

var everyColumn, noColumn = span{0, 0}, span{1, 0}

func (s span) empty() bool { return s.First > s.Last }

// head returns the part of s that is at stake while its first column is in work.
func (s span) head() span { return span{s.First, s.First} }

// beyond returns what is left of s once part, which begins it, is dealt with.
func (s span) beyond(part span) span { return span{part.Last + 1, s.Last} }

// tail returns s without its head.
func (s span) tail() span { return s.beyond(s.head()) }

// request goes to a worker, in gob form on its standard input.
type request struct {
	Problem catalog.Problem
	Columns span
	Out     string
	Options job.Options // of the whole run
	Redo    Redo
	// Threads and Bytes are this worker's share, and MostBytes what it would have alone.
	Threads          int
	Bytes, MostBytes int64
}

func (r request) alone() bool { return r.Bytes == r.MostBytes }

// event comes back on the worker's standard output.
type event struct {
	Kind    eventKind
	Columns span
	Outcome store.Outcome
	Bytes   int64
	Text    string
}

type eventKind int

const (
	working    eventKind = iota // a step that the time limit covers begins
	waiting                     // another run has the problem's lock
	warned                      // Text is a warning about the input
	split                       // q has the Columns given
	made                        // Columns ended with Outcome
	kept                        // Columns already had the Outcome
	unrecorded                  // Columns ended with Outcome, which could not be stored
	cramped                     // Columns need a larger share, of Bytes
	overran                     // the worker passed its share, and exits
	orphaned                    // Columns lost their worker through no fault of theirs
	diskFull                    // nothing more can be written; Text is the error
	idle                        // the request is dealt with
)
