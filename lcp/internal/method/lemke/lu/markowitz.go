package lu

import (
	"math"
	"slices"
)

const (
	// pivotThreshold is the least size of a pivot beside the largest entry of
	// its column. It bounds the multipliers by its inverse.
	pivotThreshold = 0.1
	// searchedLines is how many rows and columns are tried for a pivot; a
	// longer search saves little fill.
	searchedLines = 4
)

// candidate is a possible pivot, with the most fill that it can cause.
type candidate struct {
	row, column int32
	fill        int64
	size        float64 // beside the largest entry of the column
}

// choosePivot searches the shortest columns and rows for a stable pivot with
// little fill. A candidate with no row names a column that has vanished.
func (f *Factors) choosePivot() candidate {
	k := &f.kernel
	best := candidate{row: none, column: k.columns.first[0], fill: math.MaxInt64}
	if best.column != none {
		return best
	}
	searched := 0
	for count := 1; count < len(k.columns.first); count++ {
		enough := func() bool {
			searched++
			return best.row != none && (searched >= searchedLines || best.fill <= int64(count-1)*int64(count-1))
		}
		for j := k.columns.first[count]; j != none; j = k.columns.next[j] {
			if !(k.largest[j] > k.floor[j]) {
				return candidate{row: none, column: j}
			}
			for _, e := range f.active(j) {
				k.consider(&best, e, j)
			}
			if enough() {
				return best
			}
		}
		for i := k.rows.first[count]; i != none && searched < searchedLines; i = k.rows.next[i] {
			for _, j := range k.liveColumns(i) {
				active := f.active(j)
				k.consider(&best, active[find(active, i)], j)
			}
			if enough() {
				return best
			}
		}
	}
	return best
}

// consider lets entry e of column j replace best if it is stable and better.
func (k *kernel) consider(best *candidate, e entry, j int32) {
	size := math.Abs(e.value) / k.largest[j]
	if size < pivotThreshold || !(k.largest[j] > k.floor[j]) {
		return
	}
	fill := int64(k.rowCount[e.row]-1) * int64(k.columns.count[j]-1)
	if fill < best.fill || fill == best.fill && size > best.size {
		*best = candidate{e.row, j, fill, size}
	}
}

// liveColumns returns the columns of the kernel that have an entry in row i.
func (k *kernel) liveColumns(i int32) []int32 {
	k.pattern[i] = slices.DeleteFunc(k.pattern[i], func(j int32) bool { return !k.columns.has(j) })
	return k.pattern[i]
}

func find(entries []entry, row int32) int {
	return slices.IndexFunc(entries, func(e entry) bool { return e.row == row })
}

func (f *Factors) dropColumn(j int32) {
	k := &f.kernel
	k.dependent = append(k.dependent, j)
	k.columns.remove(j)
	k.size--
	k.refileRows(f.active(j))
}

// refileRows accounts for a column that has left the kernel.
func (k *kernel) refileRows(column []entry) {
	for _, e := range column {
		k.rowCount[e.row]--
		k.rows.move(e.row, k.rowCount[e.row])
	}
}

// eliminate does one step of Gaussian elimination on the kernel.
func (f *Factors) eliminate(row, column int32) error {
	k := &f.kernel
	pivot := f.settle(row, column)
	multipliers := f.active(column)
	f.upper[column] = f.upper[column][:k.settled[column]-1]
	f.recordPivot(row, column, pivot)
	k.rows.remove(row)
	k.columns.remove(column)
	k.size--
	for at := range multipliers {
		e := &multipliers[at]
		e.value /= pivot
		f.work[e.row] = e.value
	}
	for _, j := range k.liveColumns(row) {
		if scale := f.settle(row, j); scale != 0 && len(multipliers) > 0 {
			if err := f.updateColumn(j, scale, multipliers); err != nil {
				return err
			}
		}
		k.largest[j] = largestMagnitude(f.active(j))
		k.columns.move(j, int32(len(f.active(j))))
	}
	for _, e := range multipliers {
		f.work[e.row] = 0
	}
	k.refileRows(multipliers)
	if len(multipliers) > 0 {
		f.lower = append(f.lower, eta{row, multipliers})
	}
	return nil
}

// settle moves an entry of column j from the kernel to U, and returns its value.
func (f *Factors) settle(row, j int32) float64 {
	active := f.active(j)
	at := find(active, row)
	active[0], active[at] = active[at], active[0]
	f.kernel.settled[j]++
	return active[0].value
}

// updateColumn subtracts scale times the multipliers, which f.work holds too, from column j.
func (f *Factors) updateColumn(j int32, scale float64, multipliers []entry) (err error) {
	k := &f.kernel
	fill, active := len(multipliers), f.active(j)
	for at, e := range active {
		if multiplier := f.work[e.row]; multiplier != 0 {
			active[at].value -= scale * multiplier
			k.seen[e.row] = true
			fill--
		}
	}
	if f.upper[j], err = f.entries.grow(f.upper[j], fill); err != nil {
		return err
	}
	for _, e := range multipliers {
		if k.seen[e.row] || e.value == 0 {
			k.seen[e.row] = false
			continue
		}
		if k.pattern[e.row], err = k.indices.grow(k.pattern[e.row], 1); err != nil {
			return err
		}
		k.pattern[e.row] = append(k.pattern[e.row], j)
		k.rowCount[e.row]++
		f.upper[j] = append(f.upper[j], entry{e.row, -scale * e.value})
	}
	return nil
}
