package activeset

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
	for range min(bandSweeps, int(bandCost*float64(len(st.X)))/len(band)) {
		for _, i := range band {
			st.X[i] = st.Clip(int(i), st.X[i]-st.RowSlack(int(i), st.X)*st.Jacobi[i])
		}
	}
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
