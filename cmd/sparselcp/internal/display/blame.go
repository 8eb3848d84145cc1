package display

import (
	"fmt"

	"github.com/sparselcp/sparselcp/io/lcpfile"
)

// mostBlamed is the most rows, and the most bounds, of a conflict that are printed.
const mostBlamed = 10

func (p *page) blame(b *lcpfile.Blame) {
	if b == nil {
		return
	}
	var worst, conflict []string
	for _, m := range b.Worst {
		worst = append(worst, fmt.Sprintf("%s: s = %.3g at x = %.3g, within [%.3g, %.3g]", label("row", m.Row, m.Name), m.S, m.X, m.Lower, m.Upper))
	}
	p.field("worst", worst...)
	unprinted := b.Unlisted
	for _, part := range []struct {
		kind, symbol string
		conditions   []lcpfile.Condition
	}{{"row", "s", b.Rows}, {"unknown", "x", b.Bounds}} {
		unprinted += max(0, len(part.conditions)-mostBlamed)
		for _, c := range part.conditions[:min(len(part.conditions), mostBlamed)] {
			relation := "≤"
			if c.AtLeast {
				relation = "≥"
			}
			conflict = append(conflict, fmt.Sprintf("%s: %s %s %g", label(part.kind, c.Row, c.Name), part.symbol, relation, c.Limit))
		}
	}
	if unprinted > 0 {
		conflict = append(conflict, "and "+count(unprinted, "other"))
	}
	p.field("conflict", conflict...)
}

func label(kind string, number int, name string) string {
	if name == "" {
		return fmt.Sprintf("%s %d", kind, number)
	}
	return fmt.Sprintf("%s %d (%s)", kind, number, Clean(name))
}
