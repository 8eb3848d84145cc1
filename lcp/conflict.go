package lcp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sparselcp/sparselcp/linsys"
)

// The subsets that a sieve solves may together have sievePasses times the rows and entries
// of M, and leastSieved more. Each counts for at least subsetOverhead.
const sievePasses, leastSieved, subsetOverhead = 12, 400_000, 100

// sieve makes a Farkas vector sparse.
type sieve struct {
	*Solver
	ctx      context.Context
	y        []float64 // the sparsest proof so far
	radius   float64
	left     int  // of the work
	isUnsure bool // some subset was not settled
}

func (s *Solver) findConflict(ctx context.Context, d *Diagnosis, farkas []float64, nameOf func(int) string) error {
	p := &s.problem
	if err := checkVector(ErrUnproven, "Farkas", farkas, p.N()); err != nil {
		return err
	}
	s.open(context.WithoutCancel(ctx), time.Now())
	v := &sieve{Solver: s, ctx: ctx}
	var err error
	if v.y, err = s.driver.Prove(s.ledger.Context, farkas); err != nil {
		return fmt.Errorf("%w: %w", ErrUnproven, err)
	}
	v.radius = s.driver.Referee().Radius
	if s.settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		v.ctx, cancel = context.WithTimeout(ctx, s.settings.TimeLimit)
		defer cancel()
	}
	if p.M != nil {
		v.left = leastSieved + sievePasses*(p.N()+p.M.NNZ())
		v.shrink()
		d.Minimal = !v.isUnsure
	}
	d.Farkas, d.FarkasRadius = v.y, v.radius
	for i, g := range v.columns() {
		if v.y[i] != 0 {
			d.Rows = append(d.Rows, Condition{i, nameOf(i), v.y[i] > 0, 0})
		}
		if g < 0 && !math.IsInf(p.Lower[i], 0) {
			d.Bounds = append(d.Bounds, Condition{i, nameOf(i), true, p.Lower[i]})
		} else if g > 0 && !math.IsInf(p.Upper[i], 0) {
			d.Bounds = append(d.Bounds, Condition{i, nameOf(i), false, p.Upper[i]})
		}
	}
	return nil
}

// columns returns Mᵀ·y, with 0 for what has cancelled.
func (v *sieve) columns() []float64 {
	const cancelled = 1e-12
	p := &v.problem
	g, terms := make([]float64, p.N()), make([]float64, p.N())
	if op, ok := p.Op.(linsys.TransposeOperator); ok {
		op.MulVecTrans(g, v.y)
	}
	for i := 0; p.M != nil && i < p.N(); i++ {
		index, value := p.M.Row(i)
		for k, j := range index {
			terms[j] += math.Abs(v.y[i] * value[k])
		}
	}
	for j, size := range terms {
		if math.Abs(g[j]) <= cancelled*size {
			g[j] = 0
		}
	}
	return g
}

// ranked returns the rows of the proof that are not known to be needed, the heaviest first.
func (v *sieve) ranked(needed []int32) (rows []int32) {
	weight := make([]float64, len(v.y))
	for i, y := range v.y {
		if y != 0 && !slices.Contains(needed, int32(i)) {
			rows, weight[i] = append(rows, int32(i)), math.Abs(y)*cmp.Or(v.problem.Structure().RowSize(i), math.Abs(v.problem.Q[i]))
		}
	}
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(weight[b], weight[a]) })
	return rows
}

// shrink first looks for a conflict among the heaviest rows. Then it drops the lightest, ever
// fewer at a time, and keeps any row that cannot be dropped alone.
func (v *sieve) shrink() {
	const growth = 4
	for count, rows := growth, v.ranked(nil); count < len(rows); count *= growth {
		if v.conflicts(rows[:count]) {
			count, rows = 1, v.ranked(nil)
		}
	}
	var needed []int32
	v.isUnsure = false
	rows := v.ranked(nil)
	for count := len(rows); len(rows) > 0 && v.left > 0; {
		count = max(1, min(count, len(rows)/2))
		switch kept := rows[:len(rows)-count]; {
		case v.conflicts(slices.Concat(needed, kept)):
			rows = v.ranked(needed)
		case count == 1:
			needed, rows = append(needed, rows[len(kept)]), kept
		default:
			count /= 2
		}
		if len(needed) > 0 && count == 1 && len(rows) > growth*len(needed) {
			count = len(rows) / (growth * len(needed))
		}
	}
	v.isUnsure = v.isUnsure || len(rows) > 0
}

// conflicts reports whether some rows cannot hold within the bounds, and then takes their proof.
func (v *sieve) conflicts(rows []int32) bool {
	if len(rows) == 0 {
		return false
	} else if v.left <= 0 || v.ctx.Err() != nil {
		v.left, v.isUnsure = 0, true
		return false
	}
	g, entries := v.subset(rows)
	v.left -= subsetOverhead + len(rows) + entries
	problem, err := g.Problem()
	var r *Result
	if err == nil {
		r, err = Solve(v.ctx, problem, v.auxiliarySettings())
	}
	if err == nil && r.Status == Infeasible {
		y := make([]float64, len(v.y))
		for k, i := range rows {
			y[i] = r.Farkas[len(g.C)+k]
		}
		if y, err = v.driver.Prove(v.ledger.Context, y); err == nil && isWithin(y, rows) {
			v.y, v.radius = y, v.driver.Referee().Radius
			return true
		}
	}
	v.isUnsure = v.isUnsure || err != nil || r.Status != Solved
	return false
}

func isWithin(y []float64, rows []int32) bool {
	count := 0
	for _, v := range y {
		if v != 0 {
			count++
		}
	}
	for _, i := range rows {
		if y[i] != 0 {
			count--
		}
	}
	return count == 0
}

// subset states some rows as the constraints of a program, in the unknowns that they have.
func (v *sieve) subset(rows []int32) (g Program, entries int) {
	p, place, inf := &v.problem, map[int32]int{}, math.Inf(1)
	var a triplets
	for k, i := range rows {
		index, value := p.M.Row(int(i))
		// The limit is kept below what a Program takes for none.
		scale := 1.0
		if _, exponent := math.Frexp(p.Q[i]); math.Abs(p.Q[i]) >= noLimit {
			scale = math.Ldexp(1, -exponent)
		}
		for e, j := range index {
			if _, isKnown := place[j]; !isKnown {
				place[j] = len(place)
				g.Lower, g.Upper = append(g.Lower, p.Lower[j]), append(g.Upper, p.Upper[j])
			}
			a.add(k, place[j], scale*value[e])
		}
		least, most := -inf, inf
		if math.IsInf(p.Upper[i], 1) {
			least = -scale * p.Q[i]
		}
		if math.IsInf(p.Lower[i], -1) {
			most = -scale * p.Q[i]
		}
		g.RowLower, g.RowUpper = append(g.RowLower, least), append(g.RowUpper, most)
	}
	g.C = make([]float64, len(place))
	g.A, _ = a.matrix(len(rows), len(place)) // a nil A is refused later
	return g, len(a.values)
}
