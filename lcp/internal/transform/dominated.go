package transform

// removeDominated puts an unknown on a bound if its slack has that bound's sign
// whatever the others are: a redundant row, or a dominated column. It also solves
// for one that is coupled to no other. Neither needs undoing.
func (r *round) removeDominated(i int32, row *activity) bool {
	m := r.original.M
	switch {
	case row.least.reaches(1) && isFinite(r.lower[i]):
		r.remove(i, r.lower[i], removed)
	case row.most.reaches(-1) && isFinite(r.upper[i]):
		r.remove(i, r.upper[i], removed)
	case row.degree == 1 && m.Index[row.last] == i && m.Value[row.last] > 0:
		x, solved := Scalar(m.Value[row.last], r.q[i], r.lower[i], r.upper[i])
		if solved {
			r.remove(i, x, removed)
		}
		return solved
	default:
		return false
	}
	return true
}
