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
)

// Tableau is Lemke's method on a dense tableau, in the natural units of M. It implements
// method.Method. Every unknown must have a finite bound.
//
// Its variables are numbered: x_i as i, s_i as n + i, and the artificial one as 2n. It
// has a row for each basic variable, and a column for each of the others.
type Tableau struct {
	p    *model.Problem
	host method.Host
	n    int

	entries []float64
	basic   []int32 // by row
	column  []int32 // by variable, where it is not basic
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
	left := t.begin()
	for pivots := 0; left != 2*n; pivots++ {
		if left < 0 || pivots > pivotsPerUnknown*n {
			return errUnsettled
		} else if err := ctx.Err(); err != nil {
			return err
		}
		left = t.enterComplement(left)
	}
	for i, unit := range t.p.Units().Col {
		switch t.x[i] = t.value[i] * unit; t.value[i] {
		case t.least[i]:
			t.x[i] = t.p.Lower[i]
		case t.most[i]:
			t.x[i] = t.p.Upper[i]
		}
	}
	if excess := t.host.Offer(t.x); excess <= 1 {
		return report(t.host, excess)
	}
	return errUnsettled
}

func (t *Tableau) row(r int) []float64 { return t.entries[r*(t.n+1):][:t.n+1] }

// begin puts x on its bounds, and raises the artificial variable until every slack has
// its sign. It returns the variable that this drives out.
func (t *Tableau) begin() (left int) {
	p, n, units := t.p, t.n, t.p.Units()
	for i, unit := range units.Col {
		t.least[i], t.most[i] = p.Lower[i]/unit, p.Upper[i]/unit
		if t.x[i] = p.Lower[i]; math.IsInf(p.Lower[i], -1) {
			t.x[i] = p.Upper[i]
		}
		t.value[i], t.basic[i], t.column[i] = t.x[i]/unit, int32(n+i), int32(i)
	}
	clear(t.entries)
	worst, height := -1, 0.0
	for i, unit := range units.Row {
		row := t.row(i)
		index, value := p.M.Row(i)
		for k, j := range index {
			row[j] = value[k] * unit * units.Col[j]
		}
		// An irregular covering vector leaves the path no ties.
		_, fraction := math.Modf(float64(i) * math.Phi)
		t.value[n+i], row[n] = p.RowSlack(i, t.x)*unit, t.signSlack(i)*(1+fraction)
		if needed := -t.value[n+i] / row[n]; needed > height && p.Lower[i] < p.Upper[i] {
			worst, height = i, needed
		}
	}
	t.column[2*n], t.value[2*n], t.least[2*n], t.most[2*n] = int32(n), 0, 0, math.Inf(1)
	if worst < 0 {
		return 2 * n
	}
	t.move(2*n, height)
	t.value[n+worst] = 0
	return t.exchange(worst, 2*n)
}

// signSlack gives s_i the range that belongs to the bound on which x_i is, and returns its sign.
func (t *Tableau) signSlack(i int) float64 {
	s, inf := t.n+i, math.Inf(1)
	switch {
	case t.least[i] == t.most[i]:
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
	t.basic[r], t.column[left] = int32(entering), col
	return left
}
