package transform

// removeSingleton turns a row with one entry into a bound on that entry's unknown.
// In the other block, it turns a slack column into a bound on its row's multiplier,
// and a free column singleton fixes that. The other rules have seen to it that the
// new bound lies strictly between the old ones.
func (r *round) removeSingleton(i int32, row *activity) bool {
	hasLower, hasUpper := isFinite(r.lower[i]), isFinite(r.upper[i])
	if row.degree != 1 || !row.linear || hasLower && hasUpper {
		return false
	}
	j, entry := r.original.M.Index[row.last], r.original.M.Value[row.last]
	bound, value, gave := -r.q[i]/entry, 0.0, gaveBoth
	if !(r.lower[j] < bound && bound < r.upper[j]) {
		return false // it has overflowed
	}
	if hasLower || hasUpper {
		if value, gave = r.upper[i], gaveUpper; hasLower {
			value = r.lower[i]
		}
		if hasLower == (entry > 0) {
			gave = gaveLower
		}
	}
	if gave != gaveUpper {
		r.lower[j] = bound
	}
	if gave != gaveLower {
		r.upper[j] = bound
	}
	r.remove(i, value, removed)
	r.touch(j)
	r.steps = append(r.steps, step{gave, i, j, entry})
	return true
}

// undoSingleton gives the row the multiplier of the bound that it became.
func (r *round) undoSingleton(st step, kind Vector) {
	if s := r.s[st.other]; s > 0 && st.rule != gaveUpper || s < 0 && st.rule != gaveLower {
		r.move(st.unknown, s/st.entry, kind)
		r.s[st.other] = 0
	}
}
