package lcpfile

import "github.com/sparselcp/sparselcp/lcp"

// A report lists at most mostListed rows, and as many bounds.
const mostListed = 50

// Search describes an answer that is one of several solutions.
type Search struct {
	// Solution counts from 1 among those Found. Both are 0 if there is none.
	Solution int `json:"solution"`
	Found    int `json:"found"`
	// Extent says what is known of others.
	Extent lcp.Extent `json:"extent"`
}

// Blame is an [lcp.Diagnosis], with rows counted from 1.
type Blame struct {
	// Worst has the rows that the best point misses most.
	Worst []Miss `json:"worst,omitzero"`
	// Rows and Bounds conflict. Unlisted is how many more of them there are.
	Rows     []Condition `json:"rows,omitzero"`
	Bounds   []Condition `json:"bounds,omitzero"`
	Unlisted int         `json:"unlisted,omitzero"`
	// Minimal says that the conflict needs all its rows.
	Minimal bool `json:"minimal,omitzero"`
}

// Miss is an [lcp.Miss]. An infinite bound is null.
type Miss struct {
	Row   int    `json:"row"`
	Name  string `json:"name,omitzero"`
	X     Number `json:"x"`
	S     Number `json:"s"`
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
	Error Number `json:"error"`
}

// Condition is an [lcp.Condition].
type Condition struct {
	Row     int     `json:"row"`
	Name    string  `json:"name,omitzero"`
	AtLeast bool    `json:"at_least"`
	Limit   float64 `json:"limit"`
}

// NewBlame describes a diagnosis. It returns nil if no row is to blame.
func NewBlame(d *lcp.Diagnosis) *Blame {
	if len(d.Worst)+len(d.Rows)+len(d.Bounds) == 0 {
		return nil
	}
	b := &Blame{Minimal: d.Minimal}
	for _, m := range d.Worst {
		b.Worst = append(b.Worst, Miss{m.Index + 1, m.Name, Number(m.X), Number(m.S), Number(m.Lower), Number(m.Upper), Number(m.Error)})
	}
	list := func(conditions []lcp.Condition) (listed []Condition) {
		for _, c := range conditions[:min(len(conditions), mostListed)] {
			listed = append(listed, Condition{c.Index + 1, c.Name, c.AtLeast, c.Limit})
		}
		b.Unlisted += len(conditions) - len(listed)
		return listed
	}
	b.Rows, b.Bounds = list(d.Rows), list(d.Bounds)
	return b
}
