package certify

import (
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// measurement is that of the rows of one component, which begin at a position of the partition.
type measurement struct {
	*Checker
	pt         model.Point
	s          []float64
	byDistance bool
	first      int
}

// shares lets threads measure a large component.
type shares struct {
	loop    parallel.Loop[measurement]
	tallies []tally
}

func (m *measurement) tallyRows(rows parallel.Span) (t tally) {
	for k := rows.From; k < rows.To; k++ {
		m.addRow(&t, m.pt, m.parts.At(m.first+k), m.s, m.byDistance)
	}
	return t
}

func (m measurement) tally(rows int) (t tally) {
	const rowWork = 10 // in entries of a product
	c := m.Checker
	division := parallel.Split(c.Threads, rows, rows*(rowWork+c.meanRowLength()))
	if division.Parts == 1 {
		return m.tallyRows(parallel.Span{To: rows})
	} else if c.shares == nil {
		c.shares = &shares{tallies: make([]tally, c.Threads)}
	}
	c.shares.loop.Run(division, m, func(m measurement, rows parallel.Span) (none parallel.Total) {
		m.shares.tallies[rows.Part] = m.tallyRows(rows)
		return none
	})
	for k := range division.Parts {
		t.merge(&c.shares.tallies[k])
	}
	return t
}

func (c *Checker) meanRowLength() int {
	if m := c.Problem.M; m != nil {
		return m.NNZ() / max(1, m.Rows)
	}
	return 0
}
