package activeset

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// sweepBatch is the fewest sweeps over which their rate is measured.
	sweepBatch = 3
	// quickSweeps are too few to be worth the risk of over-relaxing.
	quickSweeps = 30
	// lastResortSweeps are enough for a mesh some thousands of cells across.
	lastResortSweeps = 20_000
)

// sweepsWorth returns how many sweeps cost as much as the multilevel method,
// whose coarse matrices get dearer as the rows get longer.
func sweepsWorth(m *sparsemat.Matrix) float64 {
	const perEntry, least, most = 25, 100, 250
	return min(max(perEntry*float64(m.NNZ())/float64(m.Rows), least), most)
}

// sweep runs projected SOR for as long as it promises to reach the target
// within the allowed number of sweeps.
func (m *Method) sweep(ctx context.Context, allowed float64) error {
	m.kind = ""
	for sor := (relaxation{omega: 1, allowed: allowed}); ; {
		residual := sor.batch(&m.fine, m.target)
		if err := m.report(ctx, residual); err != nil || m.accepts(residual) {
			return err
		}
		if !sor.adapt(m.target / residual) {
			return errSlow
		}
	}
}

// relaxation is successive over-relaxation that finds its own factor from the
// rate that it measures (Hageman and Young, 1981).
type relaxation struct {
	omega, allowed float64
	sweeps         int
	// first and last are the total moves of two sweeps with this factor, span apart.
	first, last float64
	span        int
}

// batch makes a few sweeps and returns the error that the last one met.
func (r *relaxation) batch(st *stage, target float64) (residual float64) {
	for measured := 0; measured < sweepBatch; r.sweeps++ {
		r.last, residual = st.sweep(r.omega)
		if r.first == 0 {
			r.first = r.last
		} else {
			r.span, measured = r.span+1, measured+1
		}
		if residual /= r.omega; residual <= target || math.IsNaN(r.last) {
			break
		}
	}
	return min(residual, r.last) // NaN if the total is
}

// adapt raises the factor if that is called for. It reports whether the error
// can be expected to shrink by the given ratio in time.
func (r *relaxation) adapt(ratio float64) bool {
	// At the best factor the rate tends to ω − 1, but only after a long
	// transient. These powers of it are good enough to keep, and fair to expect.
	const keep, expect = 0.65, 0.5
	rate := math.Pow(r.last/r.first, 1/float64(r.span))
	if !(rate < 1) {
		return false
	}
	if math.Pow(rate, quickSweeps) > ratio && rate > math.Pow(r.omega-1, keep) {
		jacobi := (rate + r.omega - 1) / (r.omega * math.Sqrt(rate))
		r.omega = 2 / (1 + math.Sqrt(1-jacobi*jacobi))
		r.first, r.span, rate = 0, 0, min(rate, math.Pow(r.omega-1, expect))
	}
	// What has been spent counts for little: it is lost either way.
	const sunk = 0.5
	return math.Pow(rate, r.allowed-sunk*float64(r.sweeps)) < ratio
}

// sweep moves each unknown in turn omega times as far as would solve its row,
// within the bounds. It returns the sum and the largest of the moves.
func (st *stage) sweep(omega float64) (total, largest float64) {
	x, index, value, k := st.x, st.M.Index, st.M.Value[:len(st.M.Index)], 0
	ends, q, reach := st.M.Ptr[1:][:len(x)], st.Q[:len(x)], st.reach[:len(x)]
	lower, upper, scattered := st.Lower[:len(x)], st.Upper[:len(x)], st.scattered
	for i, old := range x {
		s := q[i]
		for end := int(ends[i]); k < end; k++ {
			s += value[k] * x[index[k]]
		}
		// On a mesh the next row waits for this one, and a branch is well
		// predicted. Among scattered unknowns neither holds.
		v := old - s*(omega*reach[i])
		switch {
		case scattered:
			v = min(max(v, lower[i]), upper[i])
		case v < lower[i]:
			v = lower[i]
		case v > upper[i]:
			v = upper[i]
		}
		x[i] = v
		move := math.Abs(v - old)
		if total += move; move > largest {
			largest = move
		}
	}
	return total, largest
}
