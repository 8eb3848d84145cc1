package small

import "math"

// leastFreePivot is the share of its row below which an entry is not trusted to solve an equation.
const leastFreePivot = 1e-7

func (t *Tableau) isFree(i int) bool { return math.IsInf(t.least[i], -1) && math.IsInf(t.most[i], 1) }

// solveEquations makes the free unknowns basic and their slacks 0, as they then stay. An
// equation that holds no free unknown is solved for a bounded one, whose own row then
// gives way to a free one, so that the basis stays complementary. An equation that
// depends on the others is left to the check. It reports whether it found a basis.
func (t *Tableau) solveEquations() bool {
	for i := range t.n {
		if !t.isFree(i) {
			continue
		}
		free, bounded := t.largestEntries(i)
		switch {
		case free.size > leastFreePivot*max(1, bounded.size):
			t.solveRow(i, free.unknown)
		case bounded.size > leastFreePivot:
			t.solveRow(i, bounded.unknown)
			if free, _ = t.largestEntries(bounded.unknown); !(free.size > leastFreePivot*bounded.size) {
				return false
			}
			t.solveRow(bounded.unknown, free.unknown)
		}
	}
	return true
}

type candidate struct {
	unknown int
	size    float64
}

// largestEntries finds the best pivots of row r among the unknowns that are not basic. Those
// are still in their first columns.
func (t *Tableau) largestEntries(r int) (free, bounded candidate) {
	for j, entry := range t.row(r)[:t.n] {
		best := &bounded
		if t.isFree(j) {
			best = &free
		}
		if size := math.Abs(entry); size > best.size && t.column[j] != isBasic && t.least[j] < t.most[j] {
			*best = candidate{j, size}
		}
	}
	return free, bounded
}

// solveRow moves unknown j until the slack of row r is 0, and makes it basic there.
func (t *Tableau) solveRow(r, j int) {
	t.move(j, -t.value[t.n+r]/t.row(r)[j])
	t.value[t.n+r] = 0
	t.exchange(r, j)
}
