// Package multigrid is algebraic multigrid by smoothed aggregation (Vaněk,
// Mandel and Brezina, 1996) for M + D.
//
// The transfers between levels depend on M alone and are built once. A new
// diagonal only truncates them, as in the method of Gräser and Kornhuber (2009):
// unknown i takes the share m_ii/(m_ii + d_i) of each coarse correction, which
// is none if it is pinned. So the coarse patterns never change, and only the
// coarse rows near a change of D are computed again.
package multigrid

import (
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// mostSkewness is where convection begins to need a restriction of its own.
	mostSkewness = 0.2
	// mostGrowth in entries from one level to the next; a level that has more
	// costs more than it saves.
	mostGrowth = 1.5
)

// Level is one matrix of a hierarchy. Any level can be the top of a cycle.
type Level struct {
	// A is M at the finest level, and R·A·P of the next finer one below that.
	A *sparsemat.Matrix
	// Coarser is nil at the coarsest level.
	Coarser *Level

	threads   int
	division  parallel.Division // for sweeps
	loop      parallel.Loop[pass]
	renewals  parallel.Loop[renewal]
	workshops []workshop // one for each thread that computes coarse rows

	symmetric bool
	p, r      *sparsemat.Matrix // from and to the coarser level
	diagonal  []int32           // where each row has its diagonal entry
	shift     []float64         // D, at the top level only
	inverse   []float64         // 1/(a_ii + d_i), or 0 for a row that is left out
	share     []float64         // the truncation that the coarser matrix reflects
	changed   []bool            // rows that the coarser matrix does not yet reflect
	invalid   bool              // all rows may have changed
	scratch   []float64         // the cycle's residual, and the first workshop's sums
	slow      bool              // a solve has taken more than slowSteps for each tenfold gain
	x, b, y   []float64         // below the finest level, the cycle's vectors
}

// LeastBytes returns the memory of a hierarchy of one level, whose cycle is a
// symmetric Gauss–Seidel sweep.
func LeastBytes(n int) int64 { return 34 * int64(n) }

// TypicalBytes predicts the memory of the hierarchy for a discretised
// differential operator.
func TypicalBytes(m *sparsemat.Matrix, symmetric bool) int64 {
	perEntry := int64(12)
	if symmetric {
		perEntry = 19
	}
	return LeastBytes(m.Rows) + 24*int64(m.Rows) + perEntry*int64(m.NNZ())
}

// New builds the hierarchy of m, which must have every diagonal entry stored.
// It stops coarsening where the next level would not fit in the account.
func New(ctx context.Context, m *sparsemat.Matrix, symmetric bool, threads int, account *budget.Budget) (*Level, error) {
	if err := account.Reserve(LeastBytes(m.Rows)); err != nil {
		return nil, err
	}
	finest := newLevel(m, symmetric, threads)
	for l := finest; l != nil; l = l.Coarser {
		l.coarsen(ctx, l == finest, account)
	}
	return finest, ctx.Err()
}

func newLevel(a *sparsemat.Matrix, symmetric bool, threads int) *Level {
	n := a.Rows
	l := &Level{
		A: a, symmetric: symmetric, threads: threads, division: structure.Of(a).Divide(threads),
		diagonal: pages.Make[int32](n), inverse: pages.Make[float64](n),
		share: pages.Make[float64](n), changed: pages.Make[bool](n), scratch: pages.Make[float64](n),
	}
	l.each(func(l pass, rows parallel.Span) (none parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			index, _ := l.A.Row(i)
			l.diagonal[i] = l.A.Ptr[i] + int32(slices.Index(index, int32(i)))
			l.inverse[i], l.share[i] = l.reciprocal(i), 1
		}
		return none
	}, nil, nil)
	return l
}

// coarsen adds the next level, if there is a useful one and it fits.
func (l *Level) coarsen(ctx context.Context, finest bool, account *budget.Budget) {
	n := l.A.Rows
	scratch := 8*int64(n) + int64(l.A.NNZ())
	if account.Reserve(scratch) != nil {
		return
	}
	defer account.Release(scratch)
	var units scaling
	if finest {
		units = l.naturalUnits(account)
		defer account.Release(units.bytes())
	}
	groups := aggregate(l, units.right)
	if groups.count == 0 || account.Reserve(LeastBytes(groups.count)+budget.Floats(3, groups.count)) != nil {
		return
	}
	groups.convective = l.skewness(units) > mostSkewness
	l.equip(groups.count, account)
	if l.p = groups.prolongator(ctx, finest, account); l.p == nil {
		return
	}
	if l.r = groups.restrictor(l.p, units.left, account); l.r == nil {
		l.p = nil
		return
	}
	a := l.buildRows(ctx, groups.count, int64(mostGrowth*float64(l.A.NNZ())), account, func(i int, w *workshop) {
		l.galerkinRow(i, w)
		slices.Sort(w.coarse.touched())
	})
	if a == nil {
		l.p, l.r = nil, nil
		return
	}
	c := newLevel(a, l.symmetric, l.threads)
	c.x, c.b, c.y = pages.Make[float64](a.Rows), pages.Make[float64](a.Rows), pages.Make[float64](a.Rows)
	l.Coarser = c
}

// Entries returns the number of entries in the transfers and coarser matrices.
func (l *Level) Entries() int64 {
	if l.Coarser == nil {
		return 0
	}
	return int64(l.p.NNZ()) + int64(l.r.NNZ()) + int64(l.Coarser.A.NNZ()) + l.Coarser.Entries()
}

// Restrict sets coarse = R·fine.
func (l *Level) Restrict(coarse, fine []float64) { vector.Product(coarse, l.r, fine, 0, l.r.Rows) }

// Prolong sets fine = P·coarse.
func (l *Level) Prolong(fine, coarse []float64) { vector.Product(fine, l.p, coarse, 0, l.p.Rows) }
