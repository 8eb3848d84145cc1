package class

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/lcp/internal/exact"
)

// margins are by how much each diagonal entry outweighs the rest of its line.
type margins []exact.Sum

func (g margins) reset(diagonal []float64) {
	for i, d := range diagonal {
		g[i] = exact.Sum{}
		g[i].Add(math.Abs(d))
	}
}

// least returns a number with the sign of the least margin, or NaN if that is in doubt.
func (g margins) least() float64 {
	least := math.Inf(1)
	for _, line := range g {
		if line.Signed() < 0 {
			return -1
		}
		least = min(least, line.Signed())
	}
	return least
}

// readDominance tests diagonal dominance by rows and by columns.
func (e *examination) readDominance() {
	g := make(margins, e.m.Rows)
	rows, columns := e.dominance(g, false, false), e.dominance(g, true, false)
	switch best := max(rows, columns); {
	case rows > 0 || columns > 0:
		e.Dominant.settle(Yes, "strictly, by "+lines(rows > 0, columns > 0))
	case rows == 0 || columns == 0:
		e.Dominant.settle(Yes, "weakly, by "+lines(rows == 0, columns == 0))
	case best < 0:
		e.Dominant.settle(No, "neither by rows nor by columns")
	}

	// Every principal minor is a product of minors of the irreducible blocks.
	for _, byColumns := range []bool{false, true} {
		if e.P0.Verdict == No || !(e.dominance(g, byColumns, true) >= 0) {
			continue
		}
		reason := "each irreducible block is diagonally dominant by " + lines(!byColumns, byColumns)
		if e.eachBlockHasStrictLine(g) {
			e.P.settle(Yes, reason+", strictly in at least one, and the diagonal is positive")
		} else {
			e.P0.settle(Yes, reason+", and no diagonal entry is negative")
		}
	}
}

// dominance fills in the margins, of all M or of its diagonal blocks, and
// returns the sign of the least.
func (e *examination) dominance(g margins, byColumns, withinBlocks bool) float64 {
	g.reset(e.diagonal)
	e.eachOffDiagonal(func(i, j int, value float64) {
		if byColumns {
			i, j = j, i
		}
		if !withinBlocks || e.block[i] == e.block[j] {
			g[i].Add(-math.Abs(value))
		}
	})
	return g.least()
}

func (e *examination) eachBlockHasStrictLine(g margins) bool {
	strict := make([]bool, len(g))
	for i, b := range e.block {
		strict[b] = strict[b] || g[i].Signed() > 0
	}
	return !slices.ContainsFunc(e.block, func(b int32) bool { return !strict[b] })
}

func lines(rows, columns bool) string {
	switch {
	case rows && columns:
		return "rows and columns"
	case rows:
		return "rows"
	}
	return "columns"
}

// readSymmetricPart proves M monotone if M + Mᵀ is diagonally dominant, as it is
// when the entries off the diagonal cancel.
func (e *examination) readSymmetricPart() {
	if e.Monotone.Verdict != Unknown {
		return
	}
	g := make(margins, e.m.Rows)
	g.reset(e.diagonal)
	for i, d := range e.diagonal {
		g[i].Add(d)
	}
	cancels := true
	e.eachOffDiagonal(func(i, j int, value float64) {
		// This entry's share of |M[i,j] + M[j,i]|; a rounded sum has the true sign.
		if sum := value + e.mirror(i, j, value); sum != 0 {
			share := math.Copysign(1, sum) * value
			g[i].Add(-share)
			g[j].Add(-share)
			cancels = false
		}
	})
	reason := "M + Mᵀ is diagonally dominant, and no diagonal entry is negative"
	if cancels {
		reason = "M + Mᵀ is diagonal, with no negative entry"
	}
	least := g.least()
	if least >= 0 {
		e.Monotone.settle(Yes, reason)
	}
	if least > 0 {
		e.P.settle(Yes, "M + Mᵀ is strictly diagonally dominant, with a positive diagonal")
	}
}
