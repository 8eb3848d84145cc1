package driver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
)

// blocks solves a reducible problem block by block, each by its own choice of
// method. It may fail where the whole has a solution, since an early block can
// have others than the one found.
type blocks struct {
	*host
	// groupSize is the most unknowns that consecutive blocks are taken together to.
	groupSize int
	x         []float64
}

func newBlocks(h *host) method.Method {
	return &blocks{h, 1, workspace.Make[float64](h.space, h.problem.N())}
}

// newGroups is for when memory was short for all blocks at once. A group that is
// still too large is divided in the same way.
func newGroups(h *host) method.Method {
	return &blocks{h, min(mostGrouped, h.problem.N()/leastGroups), workspace.Make[float64](h.space, h.problem.N())}
}

// Run implements method.Method.
func (b *blocks) Run(ctx context.Context, start []float64) error {
	defer b.Offer(b.x)
	p, parts := b.problem, b.problem.Structure().Blocks()
	var members []int32
	for part := range parts.Count() {
		from, to := parts.Span(part)
		for k := from; k < to; k++ {
			members = append(members, int32(parts.At(k)))
		}
		if part+1 < parts.Count() {
			if from, to = parts.Span(part + 1); len(members)+to-from <= b.groupSize {
				continue
			}
		}
		if i, solved := int(members[0]), false; len(members) > 1 {
			slices.Sort(members)
			if err := b.solve(ctx, members, start); err != nil {
				return err
			}
		} else if b.x[i], solved = transform.Scalar(p.M.At(i, i), p.RowSlack(i, b.x), p.Lower[i], p.Upper[i]); !solved {
			return fmt.Errorf("%w: a block of one unknown has no solution", method.ErrStalled)
		}
		members = members[:0]
	}
	return nil
}

// solve sets x for some members, given x for the earlier blocks and 0 for the rest.
func (b *blocks) solve(ctx context.Context, members []int32, start []float64) error {
	p, w, entries := b.problem, workspace.New(b.account), 0
	defer w.Release()
	for _, i := range members {
		entries += int(p.M.Ptr[i+1] - p.M.Ptr[i])
	}
	var block model.Problem
	var blockStart []float64
	w.Book(budget.SizeOf[int32](entries+len(members)) + budget.Floats(1, entries))
	if w.Vectors(len(members), &block.Q, &block.Lower, &block.Upper); start != nil {
		w.Vectors(len(members), &blockStart)
	}
	if err := w.Err(); err != nil {
		return err
	}
	for k, i := range members {
		if block.Q[k], block.Lower[k], block.Upper[k] = p.RowSlack(int(i), b.x), p.Lower[i], p.Upper[i]; start != nil {
			blockStart[k] = start[i]
		}
	}
	if !(floats.Norm(block.Q, 1) <= math.MaxFloat64) {
		return fmt.Errorf("%w: an earlier block overflowed", method.ErrStalled)
	}
	block.Adopt(structure.Of(p.M.Submatrix(members)), model.NewPattern)
	inner, credited := b.newDriver(&block, b.Settings, max(b.lastTier, proving)), b.ledger.running
	inner.isBlock = true
	defer inner.release()
	o, r := inner.walk(ctx, blockStart), inner.referee
	if b.ledger.running = inner.credited; inner.credited.method == Presolve {
		b.ledger.running = credited
	}
	// Padded with zeros, a block's certificates may prove the same of the whole.
	if v, claim := r.Watcher.Witness(); v != nil {
		b.referee.Watcher.Adopt(scatter(make([]float64, p.N()), v, members), claim)
	}
	switch scatter(b.x, r.Best.X, members); {
	case r.Accepted:
		return nil
	case r.Farkas != nil && b.referee.OfferFarkas(ctx, scatter(make([]float64, p.N()), r.Farkas, members)):
		return errProved
	case o.kind == stopped:
		return o.err
	}
	return fmt.Errorf("%w: a block of %d unknowns was not solved", method.ErrStalled, len(members))
}

func scatter(whole, part []float64, members []int32) []float64 {
	for k, v := range part {
		whole[members[k]] = v
	}
	return whole
}
