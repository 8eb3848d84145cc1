package lu

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/workspace"
)

const (
	// A column with over longColumn·√n entries is left to the end, since each
	// pivot that touched it would have to search it.
	longColumn = 10
	// Once the best pivot changes 1/denseShare of what is left, sparsity no
	// longer repays its bookkeeping.
	denseShare = 8
	// pivotsPerPoll spaces the looks at the context among cheap pivots.
	pivotsPerPoll = 32
)

// Matrix gives the columns of a basis.
type Matrix interface {
	// Column returns the rows and values of column j.
	Column(j int) (index []int32, value []float64)
}

// kernel is the part of the matrix that has yet to be eliminated. Its columns
// lie in Factors.upper, each behind the entries that already belong to U.
type kernel struct {
	columns, rows buckets
	size          int       // the number of columns
	settled       []int32   // by column: how many entries belong to U
	largest       []float64 // by column: the largest magnitude in the kernel
	floor         []float64 // by column: the magnitude at which it counts as zero
	pattern       [][]int32 // by row: its columns, and some that have left
	rowCount      []int32
	seen          []bool // by row; false between uses
	long          []int32
	dependent     []int32
	indices       pool[int32]
}

func newKernel(n int, w *workspace.Space) kernel {
	indices := func(n int) []int32 { return workspace.Make[int32](w, n) }
	newBuckets := func() buckets { return buckets{indices(n + 1), indices(n), indices(n), indices(n)} }
	return kernel{
		columns: newBuckets(), rows: newBuckets(), settled: indices(n), rowCount: indices(n), long: indices(n), dependent: indices(n),
		largest: workspace.Make[float64](w, n), floor: workspace.Make[float64](w, n),
		pattern: workspace.Make[[]int32](w, n), seen: workspace.Make[bool](w, n), indices: pool[int32]{space: w},
	}
}

// Factor factors b. It returns the columns that depend on the others: those
// that elimination shrinks to rankTolerance of their size. If there are any,
// the factors are void.
func (f *Factors) Factor(ctx context.Context, b Matrix, rankTolerance float64) (dependent []int32, err error) {
	k := &f.kernel
	f.reset()
	f.pivotSingletons(b)
	if err := f.load(b, rankTolerance); err != nil {
		return nil, err
	}
	for k.size > 0 {
		if k.size%pivotsPerPoll == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		best := f.choosePivot()
		if best.row == none {
			f.dropColumn(best.column)
			continue
		}
		if best.fill > int64(k.size)*int64(k.size)/denseShare {
			break
		}
		if err := f.eliminate(best.row, best.column); err != nil {
			return nil, err
		}
	}
	err = f.finish(ctx)
	return k.dependent, err
}

func (f *Factors) reset() {
	k := &f.kernel
	f.lower, f.updates, f.order = f.lower[:0], f.updates[:0], f.order[:0]
	k.size, k.long, k.dependent = 0, k.long[:0], k.dependent[:0]
	f.entries.reset()
	k.indices.reset()
	k.columns.reset()
	k.rows.reset()
	clear(k.rowCount)
	clear(k.seen)
	clear(f.work)
}

// pivotSingletons takes the columns with one entry, which are most of a typical
// basis, and gives their rows the count none.
func (f *Factors) pivotSingletons(b Matrix) {
	for j := range f.upper {
		f.upper[j], f.pivotRow[j] = nil, none
		if index, value := b.Column(j); len(index) == 1 && value[0] != 0 && f.kernel.rowCount[index[0]] != none {
			f.kernel.rowCount[index[0]] = none
			f.recordPivot(index[0], int32(j), value[0])
		}
	}
}

func (f *Factors) recordPivot(row, column int32, value float64) {
	f.pivotRow[column], f.diagonal[column] = row, value
	f.order = append(f.order, column)
}

// load copies the columns that have no pivot yet into the kernel.
func (f *Factors) load(b Matrix, rankTolerance float64) error {
	k := &f.kernel
	longest := int(longColumn * math.Sqrt(float64(len(f.upper))))
	for j := range int32(len(f.upper)) {
		if f.pivotRow[j] != none {
			continue
		}
		index, value := b.Column(int(j))
		if err := f.loadColumn(j, index, value); err != nil {
			return err
		}
		k.floor[j] = rankTolerance * largestMagnitude(f.upper[j])
		active := f.active(j)
		if len(active) > longest {
			k.long = append(k.long, j)
			continue
		}
		k.size++
		k.largest[j] = largestMagnitude(active)
		k.columns.add(j, int32(len(active)))
		for _, e := range active {
			k.rowCount[e.row]++
		}
	}
	return f.loadRows()
}

func (f *Factors) loadColumn(j int32, index []int32, value []float64) error {
	column, err := f.entries.take(len(index))
	if err != nil {
		return err
	}
	settled := int32(0)
	for at, row := range index {
		if value[at] == 0 {
			continue
		}
		column = append(column, entry{row, value[at]})
		if f.kernel.rowCount[row] == none {
			last := len(column) - 1
			column[settled], column[last] = column[last], column[settled]
			settled++
		}
	}
	f.upper[j], f.kernel.settled[j] = column, settled
	return nil
}

func (f *Factors) loadRows() (err error) {
	k := &f.kernel
	for i, count := range k.rowCount {
		if count == none {
			continue
		}
		k.rows.add(int32(i), count)
		if k.pattern[i], err = k.indices.take(int(count)); err != nil {
			return err
		}
	}
	for j := range int32(len(f.upper)) {
		if k.columns.has(j) {
			for _, e := range f.active(j) {
				k.pattern[e.row] = append(k.pattern[e.row], j)
			}
		}
	}
	return nil
}

// active returns the entries of column j that lie in the kernel.
func (f *Factors) active(j int32) []entry { return f.upper[j][f.kernel.settled[j]:] }

// finish factors what is left of the kernel, and then the long columns.
func (f *Factors) finish(ctx context.Context) error {
	k := &f.kernel
	applied := len(f.lower)
	for _, first := range k.columns.first {
		for j := first; j != none; j = k.columns.next[j] {
			if err := f.pivotDense(ctx, j, applied); err != nil {
				return err
			}
		}
	}
	for _, j := range k.long {
		if err := f.pivotDense(ctx, j, 0); err != nil {
			return err
		}
	}
	return nil
}

// pivotDense brings column j up to date with the etas of L that it has not
// seen, and pivots on its largest entry.
func (f *Factors) pivotDense(ctx context.Context, j int32, applied int) error {
	k := &f.kernel
	for _, e := range f.upper[j] {
		f.work[e.row] = e.value
	}
	scatterEtas(f.work, f.lower[applied:])
	row, largest, count := int32(none), k.floor[j], 0
	for i, v := range f.work {
		if v != 0 && k.rows.has(int32(i)) {
			count++
			if math.Abs(v) > largest {
				row, largest = int32(i), math.Abs(v)
			}
		}
	}
	if row == none {
		k.dependent = append(k.dependent, j)
		clear(f.work)
		return ctx.Err()
	}
	multipliers, err := f.entries.take(count - 1)
	if err != nil {
		return err
	}
	f.recordPivot(row, j, f.work[row])
	k.rows.remove(row)
	f.work[row] = 0
	for i, v := range f.work {
		if v != 0 && k.rows.has(int32(i)) {
			multipliers = append(multipliers, entry{int32(i), v / f.diagonal[j]})
			f.work[i] = 0
		}
	}
	f.lower = append(f.lower, eta{row, multipliers})
	if f.upper[j], err = f.gather(f.work); err != nil {
		return err
	}
	return ctx.Err()
}

func largestMagnitude(entries []entry) float64 {
	largest := 0.0
	for _, e := range entries {
		if size := math.Abs(e.value); size > largest {
			largest = size
		}
	}
	return largest
}
