package store

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
)

// Summary turns the records of an output directory into a table.
type Summary struct {
	Out string
	Manifest
	// Shard is the part of the manifest's problems to cover.
	Shard catalog.Shard
	// Unrecorded holds, by answer name, the failures that could not be stored.
	Unrecorded map[string]Outcome
}

// Write writes the table, and shows each row to visit. It holds one row at a time.
func (s Summary) Write(ctx context.Context, visit func(Row)) error {
	unlock, err := lockDir(ctx, s.Out, func() {})
	if err != nil {
		return err
	}
	defer unlock()
	return replace(SummaryPath(s.Out, s.Shard), func(w io.Writer) error {
		_, err := io.WriteString(w, csvHeader)
		stop := s.Visit(ctx, func(row Row) {
			visit(row)
			if err == nil {
				_, err = io.WriteString(w, row.csv())
			}
		})
		return cmp.Or(err, stop)
	})
}

// Visit shows each row to visit, and writes nothing.
func (s Summary) Visit(ctx context.Context, visit func(Row)) error {
	for position := 0; position < len(s.Problems) && ctx.Err() == nil; position++ {
		if catalog.ShardOf(position, s.Shard.Count) == s.Shard {
			s.rows(position, visit)
		}
	}
	return ctx.Err()
}

// rows yields the row of a problem, or one for each column of its q.
func (s Summary) rows(position int, yield func(Row)) {
	problem := s.Problems[position]
	whole := s.current(position, problem.Name, func(r record) bool {
		if files, err := job.Find(problem.Dir, s.Settings); err == nil {
			return r.Describes(files, s.Settings)
		}
		// Answers may be gathered on a machine that does not have the problems.
		_, err := os.Stat(problem.Dir)
		return err != nil
	})
	if whole.Columns == 0 {
		yield(NewRow(problem.Name, whole.Outcome))
	}
	for column := 1; column <= whole.Columns; column++ {
		name := AnswerName(problem.Name, column)
		yield(NewRow(name, s.current(position, name, func(r record) bool { return r.equal(whole.Basis) }).Outcome))
	}
}

// current returns the record of the named answer, or else one that says why it is missing.
func (s Summary) current(position int, name string, sameInput func(record) bool) record {
	if outcome, ok := s.Unrecorded[name]; ok {
		return record{Outcome: outcome}
	}
	dir := answerDir(s.Out, name)
	var reason string
	switch r, ok := readRecord(dir); {
	case !ok:
		reason = "no answer yet"
	case essence(r.Settings) != essence(s.Settings):
		reason = "the answer is for other settings"
	case !r.failed() && !sameInput(r):
		reason = "the input has changed"
	case !r.intact(dir, stamp.seemsToHold):
		reason = "the answer's files are damaged"
	default:
		return r
	}
	if shard := catalog.ShardOf(position, max(1, s.Shards)); s.Shards > 1 && s.Array.Count == s.Shards {
		reason += fmt.Sprintf(" (shard %v, task %d)", shard, s.Array.Task(shard))
	} else if s.Shards > 1 {
		reason += fmt.Sprintf(" (shard %v)", shard)
	}
	return record{Outcome: Unanswered(Missing, reason)}
}
