package small

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// MostTabulated is the largest problem that a Tableau is meant for.
	MostTabulated = 128
	// pivotsPerUnknown is several times what a path that ends well takes.
	pivotsPerUnknown = 8
	// leastPivot is the share of its column below which an entry may be rounding.
	leastPivot = 1e-11
	// tie is the share of a step within which the one that ends the path is preferred.
	tie = 1e-9
	// vanished is the share of the others below which the artificial variable counts as 0.
	vanished = 1e-12
	// isBasic stands for the column of a variable that has a row.
	isBasic = -1
)

// Tableau is Lemke's method on a dense tableau, in the natural units of M. It implements
// method.Method.
//
// Its variables are numbered: x_i as i, s_i as n + i, and the artificial one as 2n. It
// has a row for each basic variable, and a column for each of the others.
type Tableau struct {
	p    *model.Problem
	host method.Host
	n    int

	entries []float64
	basic   []int32 // by row
	column  []int32 // by variable
	// value, least and most are by variable.
	value, least, most []float64
	x                  []float64
}

// NewTableau returns the method for p.
func NewTableau(p *model.Problem, host method.Host) *Tableau { return &Tableau{p: p, host: host} }

// Run implements method.Method. It has no use for a start.
func (t *Tableau) Run(ctx context.Context, _ []float64) error {
	n, w := t.p.N(), t.host.Workspace()
	w.Vectors(n*(n+1), &t.entries)
	w.Vectors(2*n+1, &t.value, &t.least, &t.most)
	w.Vectors(n, &t.x)
	workspace.Fit(w, &t.basic, n)
	workspace.Fit(w, &t.column, 2*n+1)
	if err := w.Err(); err != nil {
		return err
	}
	t.n = n
	if t.fill(); !t.solveEquations() {
		return errUnsettled
	}
	left := t.cover()
	for pivots := 0; left != 2*n; pivots++ {
		if left < 0 && t.value[2*n] <= vanished*floats.Norm(t.value, math.Inf(1)) {
			break // Where the constraints leave no interior, rounding alone can keep it above 0.
		} else if left < 0 || pivots > pivotsPerUnknown*n {
			return errUnsettled
		} else if err := ctx.Err(); err != nil {
			return err
		}
		left = t.enterComplement(left)
	}
	for i, unit := range t.p.Units().Col {
		switch t.x[i] = t.value[i] * unit; {
		case t.value[i] <= t.least[i]:
			t.x[i] = t.p.Lower[i]
		case t.value[i] >= t.most[i]:
			t.x[i] = t.p.Upper[i]
		}
	}
	if excess := t.host.Offer(t.x); excess <= 1 {
		return report(t.host, excess)
	}
	return errUnsettled
}

func (t *Tableau) row(r int) []float64 { return t.entries[r*(t.n+1):][:t.n+1] }

// fill puts x on its bounds, or at 0 if it has none, and makes the slacks basic.
func (t *Tableau) fill() {
	p, n, units := t.p, t.n, t.p.Units()
	for i, unit := range units.Col {
		t.least[i], t.most[i] = p.Lower[i]/unit, p.Upper[i]/unit
		if t.x[i] = p.Lower[i]; t.isFree(i) {
			t.x[i] = 0
		} else if math.IsInf(p.Lower[i], -1) {
			t.x[i] = p.Upper[i]
		}
		t.value[i], t.basic[i], t.column[i] = t.x[i]/unit, int32(n+i), int32(i)
		t.signSlack(i)
	}
	clear(t.entries)
	for i, unit := range units.Row {
		row := t.row(i)
		index, value := p.M.Row(i)
		for k, j := range index {
			row[j] = value[k] * unit * units.Col[j]
		}
		t.value[n+i] = p.RowSlack(i, t.x) * unit
	}
	t.column[2*n], t.value[2*n], t.least[2*n], t.most[2*n] = int32(n), 0, 0, math.Inf(1)
}

// cover raises the artificial variable until every basic one is within its range. It
// returns the variable that this drives out.
func (t *Tableau) cover() (left int) {
	n, ceiling := t.n, 0.0
	for _, v := range t.basic {
		ceiling = max(ceiling, t.least[v]-t.value[v], t.value[v]-t.most[v])
	}
	worst, height, bound := -1, 0.0, 0.0
	for r, v := range t.basic {
		sign, near := 1.0, t.least[v]
		if t.most[v]-t.value[v] < t.value[v]-near {
			sign, near = -1, t.most[v]
		}
		miss := sign * (near - t.value[v])
		if math.IsInf(near, 0) {
			continue
		}
		// An irregular covering vector leaves the path no ties. No height that is
		// needed may carry a variable past its other bound.
		_, fraction := math.Modf(float64(r) * math.Phi)
		rate := min(1+fraction, max(0, miss+(t.most[v]-t.least[v])*(1+fraction)/3)/ceiling)
		if t.row(r)[n] = sign * rate; miss > 0 && miss/rate > height {
			worst, height, bound = r, miss/rate, near
		}
	}
	if worst < 0 {
		return 2 * n
	}
	t.move(2*n, height)
	t.value[t.basic[worst]] = bound
	return t.exchange(worst, 2*n)
}

// signSlack gives s_i the range that belongs to the bound on which x_i is, and returns its sign.
func (t *Tableau) signSlack(i int) float64 {
	s, inf := t.n+i, math.Inf(1)
	switch {
	case t.least[i] == t.most[i] || t.isFree(i): // the slack of an equation is never let back in
		t.least[s], t.most[s] = -inf, inf
	case t.value[i] == t.most[i]:
		t.least[s], t.most[s] = -inf, 0
		return -1
	default:
		t.least[s], t.most[s] = 0, inf
	}
	return 1
}

// enterComplement moves the complement of the variable that has just stopped. It returns the
// one that stops this, or −1 if none does.
func (t *Tableau) enterComplement(left int) int {
	n := t.n
	entering, sign := (left+n)%(2*n), t.signSlack(left%n)
	col, size := int(t.column[entering]), 0.0
	for r := range n {
		if entry := math.Abs(t.entries[r*(n+1)+col]); entry > size {
			size = entry
		}
	}
	blocking, bound, length := -1, 0.0, t.most[entering]-t.least[entering]
	for r, v := range t.basic {
		rate, limit := sign*t.entries[r*(n+1)+col], t.most[v]
		if rate < 0 {
			limit = t.least[v]
		}
		reach := max(0, (limit-t.value[v])/rate)
		if int(v) == 2*n {
			reach *= 1 - tie
		}
		if math.Abs(rate) > leastPivot*size && reach < length {
			blocking, bound, length = r, limit, reach
		}
	}
	switch {
	case math.IsInf(length, 1):
		return -1
	case blocking < 0: // it reaches its own other bound
		t.move(entering, sign*length)
		if t.value[entering] = t.least[entering]; sign > 0 {
			t.value[entering] = t.most[entering]
		}
		return entering
	}
	v := t.basic[blocking]
	t.move(entering, (bound-t.value[v])/t.entries[blocking*(n+1)+col])
	t.value[v] = bound
	return t.exchange(blocking, entering)
}

// move changes a variable that is not basic.
func (t *Tableau) move(variable int, change float64) {
	col := int(t.column[variable])
	t.value[variable] += change
	for r, v := range t.basic {
		t.value[v] += change * t.entries[r*(t.n+1)+col]
	}
}

// exchange makes a variable basic in row r, and returns the one that was.
func (t *Tableau) exchange(r, entering int) (left int) {
	pivotRow, col := t.row(r), t.column[entering]
	inverse := 1 / pivotRow[col]
	floats.Scale(-inverse, pivotRow)
	pivotRow[col] = inverse
	for other := range t.n {
		if row := t.row(other); other != r && row[col] != 0 {
			factor := row[col]
			row[col] = 0
			floats.AddScaled(row, factor, pivotRow)
		}
	}
	left = int(t.basic[r])
	t.basic[r], t.column[left], t.column[entering] = int32(entering), col, isBasic
	return left
}
