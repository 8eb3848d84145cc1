package transform

import "math"

// activity describes the live entries of a row.
type activity struct {
	// least and most bound the slack while each unknown is within its bounds.
	least, most extreme
	// degree counts the entries, but stops at 3 if neither extreme is finite.
	degree int
	// linear says that all of them lie in the other block, as far as they were counted.
	linear bool
	// last is the position in M of the last, and scanned the work that it took to tell.
	last, scanned int
}

// extreme is a sum, with the magnitudes of its terms.
type extreme struct{ value, terms float64 }

func (e *extreme) add(term float64) { e.value, e.terms = e.value+term, e.terms+math.Abs(term) }

// reaches reports whether sign·value is at least 0, but for rounding.
func (e *extreme) reaches(sign float64) bool {
	return e.terms <= math.MaxFloat64 && sign*e.value >= -cancelled*e.terms
}

func (r *round) scan(i int32) activity {
	m, q := r.original.M, extreme{r.q[i], r.terms[i] + math.Abs(r.original.Q[i])}
	row := activity{least: q, most: q, linear: true}
	for k := int(m.Ptr[i]); k < int(m.Ptr[i+1]); k++ {
		row.scanned++
		j, entry := m.Index[k], m.Value[k]
		if r.fate[j] != live || entry == 0 {
			continue
		}
		low, high := entry*r.lower[j], entry*r.upper[j]
		if entry < 0 {
			low, high = high, low
		}
		row.least.add(low)
		row.most.add(high)
		row.degree, row.last, row.linear = row.degree+1, k, row.linear && r.signs[j] != r.signs[i]
		if row.degree > 2 && row.least.terms > math.MaxFloat64 && row.most.terms > math.MaxFloat64 {
			break
		}
	}
	return row
}

// add adds a term to q[i].
func (r *round) add(i int32, term float64) {
	r.terms[i] += math.Abs(term)
	if r.q[i] += term; math.Abs(r.q[i]) < cancelled*r.terms[i] {
		r.q[i] = 0
	}
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
