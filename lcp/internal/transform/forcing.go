package transform

import "math"

// removeForcing takes a row that has the sign it needs only with every unknown in
// it on a bound, and fixes those there. Such a row leaves a program no interior,
// and its multiplier no limit. A row that even then falls short is a conflict.
func (r *round) removeForcing(i int32, row *activity) bool {
	// The multiplier is unlimited in the direction of sign.
	sign, best, undo := 1.0, row.most, forcedUp
	if !row.most.reaches(-1) {
		sign, best, undo = -1, row.least, forcedDown
	}
	if !row.linear || !best.reaches(-sign) {
		return false
	}
	miss := math.Abs(best.value)
	if miss > max(contradicted*best.terms, leastConflict) {
		r.conflict = conflict{i, sign}
		return true
	}
	r.forgave = r.forgave || miss > cancelled*best.terms
	r.remove(i, min(max(0, r.lower[i]), r.upper[i]), removed)
	index, entries := r.original.M.Row(int(i))
	for k, j := range index {
		if r.fate[j] != live || entries[k] == 0 {
			continue
		} else if sign*entries[k] > 0 {
			r.remove(j, r.upper[j], fate(i))
		} else {
			r.remove(j, r.lower[j], fate(i))
		}
	}
	r.steps = append(r.steps, step{rule: undo, unknown: i})
	return true
}

// undoForcing moves the row's multiplier just far enough that the slack of each
// unknown that it fixed has the sign of its bound.
func (r *round) undoForcing(i int32, sign float64, kind Vector) {
	far := 0.0
	index, entries := r.original.M.Row(int(i))
	for k, j := range index {
		if r.fate[j] == fate(i) {
			far = max(far, sign*r.s[j]/entries[k])
		}
	}
	r.move(i, sign*far, kind)
}
