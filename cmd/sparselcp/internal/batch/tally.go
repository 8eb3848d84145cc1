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
	// Path is the summary's file.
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

func summarize(ctx context.Context, summary store.Summary, visit func(store.Row)) (*Tally, error) {
	t := &Tally{Path: store.SummaryPath(summary.Out, summary.Shard), ByStatus: map[lcp.Status]Count{}}
	err := summary.Write(ctx, func(row store.Row) {
		visit(row)
		t.add(row)
	})
	if err != nil {
		return nil, err
	}
	return t, nil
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
