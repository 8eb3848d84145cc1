package direct

import (
	"context"
	"math"
	"slices"
)

// relaxations are the thresholds that a front tries in turn. A pivot must be
// that part of the largest weighted entry in its row. The front stops once it
// would use no more than the given share of the delays that its parent has left,
// which so go to the rows that need them most.
var relaxations = []struct{ threshold, share float64 }{
	{1e-2, 0.5}, {1e-5, 0.7}, {1e-8, 0.9}, {1e-11, 1}, {0, 1},
}

const (
	// sweeps bounds how often rows that failed are tried again at one threshold.
	sweeps = 3
	// diagonalBias is how much larger an entry must be to be preferred to the
	// diagonal, which keeps a semidefinite matrix symmetric.
	diagonalBias = 10
)

// eliminate takes pivots in the front until no more than allowed are left.
func (p *Pivoted) eliminate(ctx context.Context, allowed int) error {
	f := &p.front
	for _, r := range relaxations {
		if err := p.sweep(ctx, r.threshold); err != nil {
			return err
		}
		if err := p.force(ctx, p.gatherNulls()); err != nil {
			return err
		}
		if float64(f.summed-f.done) <= r.share*float64(allowed) {
			return nil
		}
	}
	return p.force(ctx, f.summed-allowed)
}

// sweep takes every pivot that passes the threshold.
func (p *Pivoted) sweep(ctx context.Context, threshold float64) error {
	f, b := &p.front, &p.block
	for range sweeps {
		before := f.done + b.count
		for i := before; i < f.summed; i++ {
			if col := p.choose(b.candidate(f, i), f.rows[i], threshold); col >= 0 {
				if err := p.accept(ctx, i, col); err != nil {
					return err
				}
			}
		}
		if f.done+b.count == before {
			break
		}
	}
	return p.flush(ctx)
}

// choose returns the place of the pivot in an updated row, or -1 if it has none.
// Places are counted from the first column of the block.
func (p *Pivoted) choose(row []float64, self int32, threshold float64) int {
	f := &p.front
	cols, summed := f.cols[f.done:], f.summed-f.done
	best, bestMerit, largest := -1, 0.0, 0.0
	for j := summed; j < len(row); j++ {
		if size := math.Abs(row[j]) * p.weight[cols[j]]; size > largest {
			largest = size
		}
	}
	for j := p.block.count; j < summed; j++ {
		merit := math.Abs(row[j]) * p.weight[cols[j]]
		if merit < threshold*largest || p.regularization.rejects(row[j]) {
			continue
		}
		if cols[j] == self {
			merit *= diagonalBias
		}
		if merit > bestMerit {
			best, bestMerit = j, merit
		}
	}
	return best
}

// gatherNulls moves forward the fully summed rows and columns that have no entry
// above the floor, and returns where their pairs end. No delay could help them.
func (p *Pivoted) gatherNulls() (end int) {
	f := &p.front
	null := func(from, step int) bool {
		for k := range f.Rows - f.done {
			if !p.regularization.rejects(f.Data[from+k*step]) {
				return false
			}
		}
		return true
	}
	rows, cols := f.done, f.done
	for k := f.done; k < f.summed; k++ {
		if null(k*f.Stride+f.done, 1) {
			f.swapRows(rows, k)
			rows++
		}
		if null(f.done*f.Stride+k, f.Stride) {
			f.swapCols(cols, k)
			cols++
		}
	}
	return min(rows, cols)
}

// force eliminates the places before end, however small their pivots, and on
// the diagonal of M if it can.
func (p *Pivoted) force(ctx context.Context, end int) error {
	f, b := &p.front, &p.block
	for i := f.done; i < end; i++ {
		b.candidate(f, i)
		if err := p.accept(ctx, i, b.count+max(0, slices.Index(f.cols[i:end], f.rows[i]))); err != nil {
			return err
		}
	}
	return p.flush(ctx)
}
