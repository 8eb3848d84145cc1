package activeset

import (
	"context"
	"math"
)

const (
	// sweepBatch is the number of sweeps over which their rate is measured.
	sweepBatch = 3
	// mostSweeps cost about as much as coarsening and the Newton steps together.
	mostSweeps = 150
)

var (
	BandWidth  = 6
	BandSweeps = 12
	BandOmega  = 1.5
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
		if err := m.report(ctx, max(largest, 0*total)); err != nil || m.accepts(largest) {
			return err
		}
		if !(largest*math.Pow(total/previous, mostSweeps/sweepBatch) < m.target) || total >= previous {
			return errSlow
		}
		previous = total
	}
}

// sweep solves each row in turn for its own unknown, within the bounds. It
// returns the sum and the largest of the moves.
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

// relaxFront sweeps a band around the unknowns that have reached or left a
// bound since the last Newton step. That step frees only one layer of
// unknowns; these sweeps free several, at a small part of the cost.
func (st *stage) relaxFront() {
	band := st.band[:0]
	for i, v := range st.x {
		if held := v == st.Lower[i] || v == st.Upper[i]; held != (st.d[i] != 0) {
			band, st.inBand[i] = append(band, int32(i)), true
		}
	}
	band = st.widen(band)
	for _, i := range band {
		st.inBand[i] = false
	}
	x := st.x
	for range BandSweeps {
		for _, i := range band {
			index, value := st.M.Row(int(i))
			s := st.Q[i]
			for k, j := range index {
				s += value[k] * x[j]
			}
			x[i] = st.Clip(int(i), x[i]-BandOmega*s*st.reach[i])
		}
	}
}

var BandShare = 8

// widen adds layers of neighbours to the band while it is a small part of the whole.
func (st *stage) widen(band []int32) []int32 {
	from := 0
	for layer := 0; layer < BandWidth && len(band) < len(st.x)/BandShare; layer++ {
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
