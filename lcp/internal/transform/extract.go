package transform

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// extract fills Problem with what the rules have left: TᵀMT, where T gives each
// unknown as a multiple of one that remains.
func (r *round) extract(change model.Change) {
	m, to := r.original.M, &r.Problem
	r.space.Vectors(m.Rows, &r.x, &r.s)
	workspace.Fit(r.space, &r.position, m.Rows)
	if !r.space.Book(max(0, m.Bytes()-r.booked)) {
		return
	}
	r.booked = max(r.booked, m.Bytes())
	r.foldTrees()
	n := int32(0)
	for i, f := range r.fate {
		if r.position[i] = -1; f.remains() {
			r.position[i], r.q[n], r.lower[n], r.upper[n] = n, r.q[i], r.lower[i], r.upper[i]
			n++
		}
	}
	to.Q, to.Lower, to.Upper = r.q[:n], r.lower[:n], r.upper[:n]
	if to.Touch(model.NewVectors); change < model.NewValues {
		return
	}
	r.space.Account().Churn(m.Bytes())
	if reduced := r.reducedMatrix(int(n)); change == model.NewPattern {
		to.Adopt(structure.Of(reduced), change)
	} else {
		to.SetMatrix(reduced)
	}
}

// foldTrees counts the members at their base values, and sums their rows into the root's.
func (r *round) foldTrees() {
	for _, m := range r.members {
		if base := r.base[m.unknown]; base != 0 {
			index, entries := r.original.M.Row(int(m.unknown))
			for k, j := range index {
				r.add(j, r.mirrored(m.unknown, j, entries[k])*base)
			}
		}
	}
	for _, t := range r.trees {
		for _, m := range r.members[t.from+1 : t.to] {
			r.add(r.members[t.from].unknown, m.factor*r.q[m.unknown])
		}
	}
}

// reducedMatrix sums only the upper triangle, and mirrors it, so that the result is
// still exactly symmetric up to signs.
func (r *round) reducedMatrix(n int) *sparsemat.Matrix {
	m, factor := r.original.M, r.x
	treeOf, slot := r.scratch[:m.Rows], r.scratch[m.Rows:] // 1 more than a tree, and than an entry of upper
	clear(r.scratch)
	for i := range factor {
		factor[i] = 1
	}
	for k, t := range r.trees {
		top := r.members[t.from].unknown
		treeOf[top] = int32(k + 1)
		for _, m := range r.members[t.from:t.to] {
			r.position[m.unknown], factor[m.unknown] = r.position[top], m.factor
		}
	}
	most := (m.NNZ() + m.Rows + 1) / 2
	upper := &sparsemat.Matrix{Rows: n, Cols: n, Ptr: make([]int32, 1, n+1), Index: pages.Make[int32](most)[:0], Value: pages.Make[float64](most)[:0]}
	signs := make([]int8, 0, n)
	for i, f := range r.fate {
		if !f.remains() {
			continue
		}
		members := []member{{unknown: int32(i), factor: 1}}
		if k := treeOf[i]; k > 0 {
			members = r.members[r.trees[k-1].from:r.trees[k-1].to]
		}
		for _, member := range members {
			r.addRow(upper, member, factor, slot)
		}
		upper.Ptr, signs = append(upper.Ptr, int32(len(upper.Index))), append(signs, r.signs[i])
	}
	return mirrorUpper(upper, signs)
}

// addRow adds a member's row to the last row of upper.
func (r *round) addRow(upper *sparsemat.Matrix, m member, factor []float64, slot []int32) {
	row := r.position[m.unknown]
	index, entries := r.original.M.Row(int(m.unknown))
	for k, j := range index {
		col, v := r.position[j], m.factor*entries[k]*factor[j]
		if col < row {
			continue
		} else if at := slot[col] - 1; at < upper.Ptr[row] {
			upper.Index, upper.Value = append(upper.Index, col), append(upper.Value, v)
			slot[col] = int32(len(upper.Index))
		} else if upper.Value[at] += v; math.Abs(upper.Value[at]) <= cancelled*math.Abs(v) {
			upper.Value[at] = 0
		}
	}
}

// mirrorUpper completes a matrix from its upper triangle, whose rows need not be
// sorted, and leaves out its zeros. Mirroring twice sorts both triangles.
func mirrorUpper(upper *sparsemat.Matrix, signs []int8) *sparsemat.Matrix {
	n := int32(upper.Rows)
	next := make([]int32, n+2) // counts sit two places up, so that filling leaves the pointers in place
	for i := range n {
		index, entries := upper.Row(int(i))
		for k, j := range index {
			if entries[k] != 0 {
				if next[j+2]++; j != i {
					next[i+2]++
				}
			}
		}
	}
	for i := range n {
		next[i+2] += next[i+1]
	}
	m := &sparsemat.Matrix{Rows: upper.Rows, Cols: upper.Rows, Ptr: next[:n+1], Index: pages.Make[int32](int(next[n+1])), Value: pages.Make[float64](int(next[n+1]))}
	put := func(i, j int32, mirrored float64) {
		m.Index[next[i+1]], m.Value[next[i+1]] = j, float64(signs[i]*signs[j])*mirrored
		next[i+1]++
	}
	first := slices.Clone(next[1 : n+1])
	for i := range n {
		index, entries := upper.Row(int(i))
		for k, j := range index {
			if entries[k] != 0 {
				put(j, i, entries[k])
			}
		}
	}
	for i := range n { // row i has only its lower part until a later row is mirrored
		for k := first[i]; k < next[i+1] && m.Index[k] < i; k++ {
			put(m.Index[k], i, m.Value[k])
		}
	}
	return m
}
