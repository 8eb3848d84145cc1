package enumerate

import (
	"context"
	"errors"
	"math"
	"math/big"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// ErrWork ends an enumeration that has used the work allowed.
var ErrWork = errors.New("the enumeration takes too long")

// interval has nil for an infinite end.
type interval struct{ least, most *big.Int }

func (v interval) isPoint() bool { return v.least != nil && v.most != nil && v.least.Cmp(v.most) == 0 }

// tableau finds points with s = M·x + q·u within intervals, by the simplex method on integers
// (Edmonds, 1967). Its variables are x_i as i, s_i as n + i, and u as 2n. The unit u is a power
// of two that makes all bounds whole.
type tableau struct {
	n int
	// Each basic variable is the product of its row with the others, over the positive determinant.
	rows        [][]big.Int
	determinant big.Int
	basic       []int // by row
	others      []int // by column
	values      []*big.Int
	ranges      []interval // by variable

	ctx       context.Context
	workLeft  float64
	sum, term big.Int
}

// whole returns v·2^shift, or nil if v is infinite.
func whole(v float64, shift int) *big.Int {
	if math.IsInf(v, 0) {
		return nil
	}
	z, _ := new(big.Float).SetMantExp(big.NewFloat(v), shift).Int(nil)
	return z
}

// shiftFor returns the least shift, from 0 up, that makes all the values whole.
func shiftFor(lists ...[]float64) (shift int) {
	for _, values := range lists {
		for _, v := range values {
			if f := big.NewFloat(v); !f.IsInf() {
				shift = max(shift, int(f.MinPrec())-f.MantExp(nil))
			}
		}
	}
	return shift
}

func newTableau(ctx context.Context, p *model.Problem, work float64) *tableau {
	n := p.N()
	t := &tableau{n: n, ranges: make([]interval, 2*n+1), ctx: ctx, workLeft: work}
	t.determinant.SetInt64(1)
	for i := range n {
		index, value := p.M.Row(i)
		row, shift := make([]big.Int, n+1), shiftFor(value, p.Q[i:i+1])
		for k, j := range index {
			row[j].Set(whole(value[k], shift))
		}
		row[n].Set(whole(p.Q[i], shift))
		t.rows, t.basic, t.others, t.values = append(t.rows, row), append(t.basic, n+i), append(t.others, i), append(t.values, zero)
	}
	t.others, t.values = append(t.others, 2*n), append(t.values, zero)
	return t
}

var zero, one, minusOne = big.NewInt(0), big.NewInt(1), big.NewInt(-1)

// numerator returns the value of the variable in a row, times the determinant. It is scratch.
func (t *tableau) numerator(row int) *big.Int {
	t.sum.SetInt64(0)
	for c, v := range t.values {
		if v.Sign() != 0 {
			t.sum.Add(&t.sum, t.term.Mul(&t.rows[row][c], v))
		}
	}
	return &t.sum
}

// beyond returns the end of its range that the variable in a row has passed, with the sign of the way back.
func (t *tableau) beyond(row int) (end *big.Int, sign int) {
	r, v := t.ranges[t.basic[row]], t.numerator(row)
	if r.least != nil && v.Cmp(t.term.Mul(r.least, &t.determinant)) < 0 {
		return r.least, 1
	} else if r.most != nil && v.Cmp(t.term.Mul(r.most, &t.determinant)) > 0 {
		return r.most, -1
	}
	return nil, 0
}

// isFeasible moves to a point within the ranges, if there is one. Bland's rule keeps it from cycling.
func (t *tableau) isFeasible() (bool, error) {
	for c, variable := range t.others {
		if r := t.ranges[variable]; r.least != nil && t.values[c].Cmp(r.least) < 0 {
			t.values[c] = r.least
		} else if r.most != nil && t.values[c].Cmp(r.most) > 0 {
			t.values[c] = r.most
		}
	}
	for {
		const overhead = 30 // of an operation, in products of words
		words := float64(len(t.determinant.Bits()) + 1)
		if t.workLeft -= float64(t.n*t.n) * (overhead + words*words); t.workLeft < 0 {
			return false, ErrWork
		} else if err := t.ctx.Err(); err != nil {
			return false, err
		}
		row, sign, end := -1, 0, zero
		for r, variable := range t.basic {
			if row < 0 || variable < t.basic[row] {
				if passed, back := t.beyond(r); passed != nil {
					row, sign, end = r, back, passed
				}
			}
		}
		if row < 0 {
			return true, nil
		}
		col := t.mover(row, sign)
		if col < 0 {
			return false, nil
		}
		t.pivot(row, col)
		t.values[col] = end
	}
}

// mover returns the column of the first variable that has room to move a row's variable one way, or −1.
func (t *tableau) mover(row, sign int) int {
	col := -1
	for c, variable := range t.others {
		way, end := sign*t.rows[row][c].Sign(), t.ranges[variable].most
		if way < 0 {
			end = t.ranges[variable].least
		}
		if way != 0 && (end == nil || end.Cmp(t.values[c]) != 0) && (col < 0 || variable < t.others[col]) {
			col = c
		}
	}
	return col
}

func (t *tableau) pivot(row, col int) {
	own := t.rows[row]
	pivot := new(big.Int).Set(&own[col])
	for r, other := range t.rows {
		for c := 0; r != row && c < len(other); c++ {
			if c != col { // the division is exact
				t.sum.Mul(&other[c], pivot).Sub(&t.sum, t.term.Mul(&other[col], &own[c]))
				other[c].QuoRem(&t.sum, &t.determinant, &t.term)
			}
		}
	}
	for c := range own {
		own[c].Neg(&own[c])
	}
	own[col].Set(&t.determinant)
	for r := 0; pivot.Sign() < 0 && r < t.n; r++ {
		for c := range t.rows[r] {
			t.rows[r][c].Neg(&t.rows[r][c])
		}
	}
	t.determinant.Abs(pivot)
	t.basic[row], t.others[col] = t.others[col], t.basic[row]
}

// point returns all variables, times the determinant.
func (t *tableau) point() []*big.Int {
	point := make([]*big.Int, len(t.ranges))
	for r, variable := range t.basic {
		point[variable] = new(big.Int).Set(t.numerator(r))
	}
	for c, variable := range t.others {
		point[variable] = new(big.Int).Mul(t.values[c], &t.determinant)
	}
	return point
}
