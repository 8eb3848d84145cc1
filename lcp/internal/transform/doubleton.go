package transform

import "math"

// member is an unknown that equals factor times the root of its tree, plus its base.
type member struct {
	unknown int32
	// equation ties it to an earlier member, by this entry of M. The root has none.
	equation      int32
	entry, factor float64
}

// tree is a run of members, its root first, that doubleton equations tie together.
type tree struct {
	from, to int32
	// These are the members whose bounds became the root's.
	lowerOwner, upperOwner int32
}

// substituteDoubletons removes each equation in two unknowns, with one of the two,
// which adds no entry to M. In the other block it does so for a free column in two rows.
func (r *round) substituteDoubletons() {
	// ends holds the positions in M of the two entries of such an equation, or −1.
	m, ends, found := r.original.M, r.scratch, false
	for i := range int32(m.Rows) {
		ends[2*i], ends[2*i+1] = r.doubleton(i)
		found = found || ends[2*i] >= 0
	}
	for i := int32(0); found && int(i) < m.Rows; i++ {
		if k := ends[2*i]; k >= 0 && r.fate[i] == live && r.fate[m.Index[k]] == live {
			r.growTree(m.Index[k], ends)
		}
	}
}

// doubleton returns the positions of the entries of row i if it is a linear equation with two.
func (r *round) doubleton(i int32) (first, second int32) {
	m := r.original.M
	if first, second = -1, -1; r.fate[i] != live || isFinite(r.lower[i]) || isFinite(r.upper[i]) {
		return -1, -1
	}
	for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
		if j := m.Index[k]; r.fate[j] != live || m.Value[k] == 0 {
			continue
		} else if first >= 0 || r.signs[j] == r.signs[i] {
			return -1, -1
		}
		first, second = second, k
	}
	return first, second
}

// growTree takes in, breadth first, all that it can reach from top.
func (r *round) growTree(top int32, ends []int32) {
	m, from := r.original.M, int32(len(r.members))
	t := tree{from: from, lowerOwner: from, upperOwner: from}
	r.members, r.fate[top] = append(r.members, member{unknown: top, factor: 1}), root
	for at := int(from); at < len(r.members); at++ {
		parent := r.members[at]
		index, _ := m.Row(int(parent.unknown))
		for _, i := range index {
			near, far := ends[2*i], ends[2*i+1]
			if near < 0 || r.fate[i] != live {
				continue
			} else if m.Index[far] == parent.unknown {
				near, far = far, near
			}
			if m.Index[near] == parent.unknown && r.fate[m.Index[far]] == live {
				r.substitute(&t, parent, member{m.Index[far], i, m.Value[far], -parent.factor * m.Value[near] / m.Value[far]}, m.Value[near])
			}
		}
	}
	if t.to = int32(len(r.members)); t.to > from+1 {
		r.trees = append(r.trees, t)
	} else {
		r.members = r.members[:from]
	}
}

// substitute adds a member, unless it is out of scale or its bounds leave the root no value.
func (r *round) substitute(t *tree, parent, child member, parentEntry float64) {
	top, j := r.members[t.from].unknown, child.unknown
	base := -(r.q[child.equation] + parentEntry*r.base[parent.unknown]) / child.entry
	lower, upper := (r.lower[j]-base)/child.factor, (r.upper[j]-base)/child.factor
	if child.factor < 0 {
		lower, upper = upper, lower
	}
	size := math.Abs(child.factor)
	if !(size <= mostFactor && size*mostFactor >= 1 && isFinite(base) && max(lower, r.lower[top]) < min(upper, r.upper[top])) {
		return
	}
	if lower > r.lower[top] {
		r.lower[top], t.lowerOwner = lower, int32(len(r.members))
	}
	if upper < r.upper[top] {
		r.upper[top], t.upperOwner = upper, int32(len(r.members))
	}
	r.members = append(r.members, child)
	r.base[j], r.fate[j], r.fate[child.equation] = base, fate(child.equation), removed
}

// undoTree finds the multipliers of the equations, from the leaves up. They leave
// the root's reduced slack with the member whose bound it presses on, and none with the rest.
func (r *round) undoTree(t tree, kind Vector) {
	reduced := 0.0
	for _, m := range r.members[t.from:t.to] {
		reduced += m.factor * r.s[m.unknown]
	}
	owner := r.members[t.lowerOwner]
	if reduced < 0 {
		owner = r.members[t.upperOwner]
	}
	r.s[owner.unknown] -= reduced / owner.factor
	for k := t.to - 1; k > t.from; k-- {
		m := r.members[k]
		r.move(m.equation, r.s[m.unknown]/m.entry, kind)
	}
	r.s[owner.unknown] += reduced / owner.factor
}
