package activeset

import (
	"context"
	"math"
)

const (
	// sweepBatch is the number of sweeps over which their rate is measured.
	sweepBatch = 3
	// mostSweeps cost about as much as coarsening and the Newton steps together.
	mostSweeps = 100

	// The band at the front has at most so many layers and sweeps. It stops
	// widening at bandShare of the unknowns, and costs at most bandCost of a full sweep.
	bandLayers, bandSweeps = 6, 12
	bandShare, bandCost    = 0.05, 0.5
)

// sweep runs projected Gauss–Seidel for as long as its rate promises to reach
// the target within mostSweeps more.
func (m *Method) sweep(ctx context.Context) error {
	m.kind = ""
	previous, _ := m.fine.sweep()
	for {
		var total, largest float64
		for range sweepBatch {
			if total, largest = m.fine.sweep(); largest <= m.target {
				break
			}
		}
		if math.IsNaN(total) {
			return errDiverged
		}
		if err := m.report(ctx, largest); err != nil || m.accepts(largest) {
			return err
		}
		if !(largest*math.Pow(total/previous, mostSweeps/sweepBatch) < m.target) || total >= previous {
			return errSlow
		}
		previous = total
	}
}

// sweep solves each row in turn for its own unknown, within the bounds. It
// returns the sum and the largest of the moves. Clipping without a branch lets
// the memory reads of many rows overlap.
func (st *stage) sweep() (total, largest float64) {
	x := st.x
	q, reach, lower, upper := st.Q[:len(x)], st.reach[:len(x)], st.Lower[:len(x)], st.Upper[:len(x)]
	for i, old := range x {
		index, value := st.M.Row(i)
		s := q[i]
		for k, j := range index {
			s += value[k] * x[j]
		}
		v := min(max(old-s*reach[i], lower[i]), upper[i])
		x[i] = v
		move := math.Abs(v - old)
		if total += move; move > largest {
			largest = move
		}
	}
	return total, largest
}

// relaxRow is sweep's step for one row. It branches, which is quicker where
// neighbours in the order tend to be alike.
func (st *stage) relaxRow(i int) (held bool) {
	v := st.x[i] - st.RowSlack(i, st.x)*st.reach[i]
	st.x[i] = st.Clip(i, v)
	return st.x[i] != v
}

// relax brings x back within the bounds by a sweep, and then sweeps a band
// around the unknowns that have reached or left a bound. A Newton step frees
// only one layer of unknowns; these sweeps free several, at little cost.
func (st *stage) relax() {
	band := st.band[:0]
	for i, d := range st.d {
		if st.relaxRow(i) != (d != 0) {
			band, st.inBand[i] = append(band, int32(i)), true
		}
	}
	band = st.widen(band)
	for _, i := range band {
		st.inBand[i] = false
	}
	if len(band) == 0 {
		return
	}
	for range min(bandSweeps, int(bandCost*float64(len(st.x)))/len(band)) {
		for _, i := range band {
			st.relaxRow(int(i))
		}
	}
}

// widen adds layers of neighbours to the band while it is a small part of the whole.
func (st *stage) widen(band []int32) []int32 {
	from := 0
	for layer := 0; layer < bandLayers && float64(len(band)) < bandShare*float64(len(st.x)); layer++ {
		rim := band[from:]
		from = len(band)
		for _, i := range rim {
			index, _ := st.M.Row(int(i))
			for _, j := range index {
				if !st.inBand[j] {
					band, st.inBand[j] = append(band, j), true
				}
			}
		}
	}
	return band
}
