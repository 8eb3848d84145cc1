package batch

import (
	"context"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/lcp"
)

// examples is how many failed rows a Tally keeps: what fits below a short table.
const examples = 10

// Tally condenses a summary.
type Tally struct {
	// Path is the summary's file, or is empty if none was written.
	Path     string
	ByStatus map[lcp.Status]Count
	// Unsettled counts the problems that were neither solved nor proved infeasible.
	Unsettled int
	// Failed counts those of them that were tried, and Examples holds the first few.
	Failed   int
	Examples []store.Row
}

// Count adds up the problems that ended with one status.
type Count struct {
	Problems  int
	Seconds   float64
	PeakBytes int64 // the largest
}

// summarize writes the summary. If that is optional, a read-only directory is no error.
func summarize(ctx context.Context, summary store.Summary, optional bool, visit func(store.Row)) (*Tally, error) {
	t := &Tally{Path: store.SummaryPath(summary.Out, summary.Shard), ByStatus: map[lcp.Status]Count{}}
	count := func(row store.Row) {
		visit(row)
		t.add(row)
	}
	err := summary.Write(ctx, count)
	if optional && store.IsReadOnly(err) {
		if t.Path, err = "", nil; len(t.ByStatus) == 0 {
			err = summary.Visit(ctx, count)
		}
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Unfinished counts the problems for which the same command, run again, might do better.
func (t *Tally) Unfinished() int {
	return t.ByStatus[store.Missing].Problems + t.ByStatus[store.Crashed].Problems + t.ByStatus[store.WriteFailed].Problems
}

func (t *Tally) add(row store.Row) {
	c := t.ByStatus[row.Status]
	t.ByStatus[row.Status] = Count{c.Problems + 1, c.Seconds + row.Seconds, max(c.PeakBytes, row.PeakBytes)}
	if row.Settled() {
		return
	}
	t.Unsettled++
	if row.Status != store.Missing {
		if t.Failed++; t.Failed <= examples {
			t.Examples = append(t.Examples, row)
		}
	}
}
