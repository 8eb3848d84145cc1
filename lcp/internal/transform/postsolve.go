package transform

import "gonum.org/v1/gonum/floats"

// Lift maps a vector of the reduced problem to the original one. It undoes the rules
// from the last to the first, and keeps the slack of the vector so far. For a Farkas
// vector y, −Mᵀy takes the place of the slack, and the rules are the same.
func (r *round) Lift(v []float64, kind Vector) []float64 {
	if !r.active {
		return v
	}
	r.expand(v, kind)
	switch {
	case kind == Direction || len(r.trees)+len(r.steps) == 0:
		return r.x
	case kind == Point:
		r.original.Slack(r.s, r.x)
	default:
		r.original.M.MulVecTrans(r.s, r.x)
		floats.Scale(-1, r.s)
	}
	for _, t := range r.trees {
		r.undoTree(t, kind)
	}
	splits := len(r.splits)
	for k := len(r.steps) - 1; k >= 0; k-- {
		switch st := r.steps[k]; st.rule {
		case forcedUp:
			r.undoForcing(st.unknown, 1, kind)
		case forcedDown:
			r.undoForcing(st.unknown, -1, kind)
		case gaveLower, gaveUpper, gaveBoth:
			r.undoSingleton(st, kind)
		case joined:
			splits--
			r.undoJoin(st, r.splits[splits], kind)
		}
	}
	return r.x
}

// expand sets x from v and the base values.
func (r *round) expand(v []float64, kind Vector) {
	if copy(r.x, r.base); kind != Point {
		clear(r.x)
	}
	for i, f := range r.fate {
		if f.remains() {
			r.x[i] = v[r.position[i]]
		}
	}
	for _, t := range r.trees {
		top := r.x[r.members[t.from].unknown]
		for _, m := range r.members[t.from+1 : t.to] {
			r.x[m.unknown] += m.factor * top
		}
	}
}

// move adds to x[i], and keeps the slack.
func (r *round) move(i int32, by float64, kind Vector) {
	if by == 0 {
		return
	}
	r.x[i] += by
	index, entries := r.original.M.Row(int(i))
	for k, j := range index {
		if kind == Point {
			r.s[j] += r.mirrored(i, j, entries[k]) * by
		} else {
			r.s[j] -= entries[k] * by
		}
	}
}

// Restrict maps a point of the original problem to the reduced one.
func (r *round) Restrict(x []float64) []float64 {
	if !r.active {
		return x
	}
	copy(r.x, x)
	for _, st := range r.steps {
		if st.rule == joined {
			r.x[st.other] += st.entry * r.x[st.unknown]
		}
	}
	kept := r.x[:0]
	for i, f := range r.fate {
		if f.remains() {
			kept = append(kept, r.x[i])
		}
	}
	return kept
}
