package activeset

import "github.com/sparselcp/sparselcp/internal/parallel"

// The band at the front has at most so many layers and sweeps. It stops
// widening at bandShare of the unknowns, and costs at most bandCost of a full sweep.
const (
	bandLayers, bandSweeps = 6, 12
	bandShare, bandCost    = 0.05, 0.5
)

// Relax brings x back within the bounds by a sweep, and then sweeps a band
// around the unknowns that have reached or left a bound. A Newton step frees
// only one layer of unknowns; these sweeps free several, at little cost.
func (st *Newton) Relax() {
	band := st.band[:0]
	st.Sweep(1)
	for i, v := range st.X {
		if held := v == st.Lower[i] || v == st.Upper[i]; held != (st.d[i] != 0) {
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
	st.band = band
	st.loop.Sweep(st.Division, st, (*Newton).sweepBand)
}

func (st *Newton) sweepBand(rows parallel.Span) (none parallel.Total) {
	x, ptr, index, value := st.X, st.M.Ptr, st.M.Index, st.M.Value[:len(st.M.Index)]
	for range min(bandSweeps, int(bandCost*float64(len(x)))/len(st.band)) {
		for _, i := range st.band {
			if int(i) < rows.From || int(i) >= rows.To {
				continue
			}
			s := st.Q[i]
			for k, end := int(ptr[i]), int(ptr[i+1]); k < end; k++ {
				s += value[k] * x[index[k]]
			}
			x[i] = st.Clip(int(i), x[i]-s*st.Jacobi[i])
		}
	}
	return none
}

// widen adds layers of neighbours to the band while it is a small part of the whole.
func (st *Newton) widen(band []int32) []int32 {
	from := 0
	for layer := 0; layer < bandLayers && float64(len(band)) < bandShare*float64(len(st.X)); layer++ {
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
