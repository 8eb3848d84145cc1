package sparsemat

// IsSymmetric reports whether M = Mᵀ exactly.
func (m *Matrix) IsSymmetric() bool {
	return m.Rows == m.Cols && m.eachMirrorPair(func(_, _ int32, a, b float64) bool { return a == b })
}

// RowSigns returns signs, each 1 or -1, such that diag(signs)·M is exactly
// symmetric, or nil if there are none. All are 1 for a symmetric matrix. The
// optimality system of a linear or quadratic program has such signs.
func (m *Matrix) RowSigns() []int8 {
	if m.Rows != m.Cols {
		return nil
	}
	forest := newParityForest(m.Rows)
	if m.IsSymmetric() {
		return forest.sign
	}
	consistent := m.eachMirrorPair(func(i, j int32, a, b float64) bool {
		switch a {
		case b:
			return a == 0 || forest.join(i, j, 1)
		case -b:
			return forest.join(i, j, -1)
		}
		return false
	})
	if !consistent {
		return nil
	}
	for i := range forest.sign {
		forest.root(int32(i))
	}
	return forest.sign
}

// eachMirrorPair calls ok with M[i,j] and M[j,i] for each i ≠ j where either
// is stored, until it returns false. One cursor a row stands in for a transpose.
func (m *Matrix) eachMirrorPair(ok func(i, j int32, a, b float64) bool) bool {
	cursor := append([]int32(nil), m.Ptr[:m.Rows]...)
	for i := range int32(m.Rows) {
		for k := cursor[i]; k < m.Ptr[i+1]; k++ {
			j, mirror := m.Index[k], 0.0
			if j == i {
				continue
			}
			if j > i {
				at, end := cursor[j], m.Ptr[j+1]
				for ; at < end && m.Index[at] < i; at++ {
					if !ok(j, m.Index[at], m.Value[at], 0) {
						return false
					}
				}
				if at < end && m.Index[at] == i {
					mirror = m.Value[at]
					at++
				}
				cursor[j] = at
			}
			if !ok(i, j, m.Value[k], mirror) {
				return false
			}
		}
	}
	return true
}

// parityForest is a union-find in which each node has a sign relative to its parent.
type parityForest struct {
	parent []int32
	sign   []int8
}

func newParityForest(n int) parityForest {
	f := parityForest{make([]int32, n), make([]int8, n)}
	for i := range n {
		f.parent[i], f.sign[i] = int32(i), 1
	}
	return f
}

// root hangs i and its ancestors directly below their root, and returns it.
func (f parityForest) root(i int32) int32 {
	top, sign := i, int8(1)
	for ; f.parent[top] != top; top = f.parent[top] {
		sign *= f.sign[top]
	}
	for i != top {
		next, step := f.parent[i], f.sign[i]
		f.parent[i], f.sign[i] = top, sign
		i, sign = next, sign*step
	}
	return top
}

// join records that the signs of i and j multiply to product, if they can.
func (f parityForest) join(i, j int32, product int8) bool {
	if f.parent[i] == f.parent[j] { // as most are, once the first rows have been seen
		return f.sign[i]*f.sign[j] == product
	}
	a, b := f.root(i), f.root(j)
	relative := f.sign[i] * f.sign[j] * product
	if a == b {
		return relative == 1
	}
	f.parent[max(a, b)], f.sign[max(a, b)] = min(a, b), relative
	return true
}
