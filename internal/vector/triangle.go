package vector

// Triangle is some consecutive rows of a strictly lower triangular L, for a
// preconditioner. Reading its values takes most of the time, so they have single precision.
type Triangle struct {
	// First is the number of its first row.
	First int
	// Ptr, Index and Value are as in compressed rows, in any order within a row.
	// Index must hold valid columns for Padding entries after the last row.
	Ptr, Index []int32
	Value      []float32
}

// Padding is the room that a Triangle needs after its entries.
const Padding = lanes

// Forward solves its rows of (Ω⁻¹ + L)·v = v in place, given their entries of the
// diagonal Ω. One of 0 leaves its unknown out. The earlier rows must be solved.
func (t *Triangle) Forward(v, omega []float64) {
	rows := v[t.First:][:len(t.Ptr)-1]
	if accelerated && len(rows) > 0 {
		forwardAVX2(rows, &t.Ptr[0], &t.Index[0], &t.Value[0], &v[0], &omega[:len(rows)][0])
		return
	}
	for k := range rows {
		rows[k] = (rows[k] - t.dot(k, v)) * omega[k]
	}
}

// Backward solves its rows of (Ω⁻¹ + Lᵀ)·v = v in place, and takes their share from the
// earlier rows. The later rows must have done so.
func (t *Triangle) Backward(v, omega []float64) {
	rows := v[t.First:][:len(t.Ptr)-1]
	if accelerated && len(rows) > 0 {
		backwardAVX2(rows, &t.Ptr[0], &t.Index[0], &t.Value[0], &v[0], &omega[:len(rows)][0])
		return
	}
	for k := len(rows) - 1; k >= 0; k-- {
		x := rows[k] * omega[k]
		rows[k] = x
		for e := t.Ptr[k+1] - 1; e >= t.Ptr[k]; e-- {
			v[t.Index[e]] -= float64(t.Value[e]) * x
		}
	}
}

// Form returns its rows' share of vᵀ·L·v.
func (t *Triangle) Form(v []float64) (sum float64) {
	rows := v[t.First:][:len(t.Ptr)-1]
	if accelerated && len(rows) > 0 {
		return formAVX2(rows, &t.Ptr[0], &t.Index[0], &t.Value[0], &v[0])
	}
	for k, x := range rows {
		sum += x * t.dot(k, v)
	}
	return sum
}

func (t *Triangle) dot(k int, v []float64) (sum float64) {
	value := t.Value[t.Ptr[k]:t.Ptr[k+1]]
	for e, j := range t.Index[t.Ptr[k]:][:len(value)] {
		sum += float64(value[e]) * v[j]
	}
	return sum
}
