package transform

import (
	"context"
	"math"
	"math/bits"
)

// mostSplits is the inverse of the share of the unknowns that one round may join.
const mostSplits = 4

// split holds the bounds that two joined unknowns had.
type split struct{ kept, dropped [2]float64 }

// removeDuplicates finds linear rows that are multiples of each other: parallel
// constraints, or parallel columns.
func (r *round) removeDuplicates(ctx context.Context) {
	// Bounding the probes keeps the search linear among many parallel rows.
	const mostProbes, rowsPerPoll = 8, 1 << 16
	table := r.scratch // 1 more than a row
	clear(table)
	for i := range int32(len(r.fate)) {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return
		}
		hash := r.linearHash(i)
		if hash == 0 {
			continue
		}
		home, _ := bits.Mul64(hash, uint64(len(table)))
		for probe, at := 0, int(home); probe < mostProbes; probe, at = probe+1, at+1 {
			if at == len(table) {
				at = 0
			}
			other := table[at] - 1
			if other < 0 || r.fate[other] != live {
				table[at] = i + 1
				break
			}
			if ratio := r.ratio(i, other); ratio != 0 && r.removeDuplicate(i, other, ratio) {
				if r.fate[i] == live {
					table[at] = i + 1
				}
				break
			}
		}
	}
}

// linearHash is the same for rows whose live entries are in proportion. It is 0
// unless the row is live and linear.
func (r *round) linearHash(i int32) (hash uint64) {
	if r.fate[i] != live {
		return 0
	}
	index, entries := r.original.M.Row(int(i))
	scale := 0.0
	for k, j := range index {
		if r.fate[j] != live || entries[k] == 0 {
			continue
		} else if r.signs[j] == r.signs[i] {
			return 0
		} else if scale == 0 {
			scale = 1 / entries[k]
		}
		hash = mixEntry(hash, j, entries[k]*scale)
	}
	return hash
}

// ratio returns c such that the live entries of row i are c times those of row j, or else 0.
func (r *round) ratio(i, j int32) (c float64) {
	m := r.original.M
	next := func(k, end int32) int32 {
		for k < end && (r.fate[m.Index[k]] != live || m.Value[k] == 0) {
			k++
		}
		return k
	}
	for k, l := m.Ptr[i], m.Ptr[j]; ; k, l = k+1, l+1 {
		k, l = next(k, m.Ptr[i+1]), next(l, m.Ptr[j+1])
		if endI, endJ := k == m.Ptr[i+1], l == m.Ptr[j+1]; endI && endJ && isFinite(c) {
			return c
		} else if endI || endJ || m.Index[k] != m.Index[l] {
			return 0
		} else if c == 0 {
			c = m.Value[k] / m.Value[l]
		}
		if !(math.Abs(m.Value[k]-c*m.Value[l]) <= cancelled*math.Abs(m.Value[k])) {
			return 0
		}
	}
}

// removeDuplicate takes two rows with s[i] = c·s[j] + offset. If the offset is 0, only
// x[j] + c·x[i] matters, and they are joined. Otherwise the sign that one must have
// may settle that of the other.
func (r *round) removeDuplicate(i, j int32, c float64) bool {
	offset := r.q[i] - c*r.q[j]
	if !(math.Abs(offset) <= cancelled*math.Abs(r.q[i])) {
		return r.removeImplied(i, j, c, offset) || r.removeImplied(j, i, 1/c, -offset/c)
	} else if len(r.splits) == len(r.fate)/mostSplits {
		return false
	}
	r.splits = append(r.splits, split{[2]float64{r.lower[j], r.upper[j]}, [2]float64{r.lower[i], r.upper[i]}})
	r.steps = append(r.steps, step{joined, i, j, c})
	r.lower[j] += min(c*r.lower[i], c*r.upper[i])
	r.upper[j] += max(c*r.lower[i], c*r.upper[i])
	r.remove(i, 0, removed)
	return true
}

// removeImplied puts unknown i on a bound if j's lack of one keeps c·s[j] from
// opposing the offset.
func (r *round) removeImplied(i, j int32, c, offset float64) bool {
	bound, lacking := r.lower[i], r.upper[j]
	if offset < 0 {
		bound = r.upper[i]
	}
	if (c > 0) != (offset > 0) {
		lacking = r.lower[j]
	}
	if !isFinite(offset) || !isFinite(bound) || isFinite(lacking) {
		return false
	}
	r.remove(i, bound, removed)
	return true
}

// undoJoin shares a sum between the two unknowns, within their bounds. For a Farkas
// vector those are the signs that the bounds allow.
func (r *round) undoJoin(st step, bounds split, kind Vector) {
	clip := func(v float64, bounds [2]float64) float64 {
		for k, bound := range bounds {
			if kind != Point && isFinite(bound) {
				bounds[k] = 0
			}
		}
		return min(max(v, bounds[0]), bounds[1])
	}
	sum, c := r.x[st.other], st.entry
	dropped := clip(0, bounds.dropped)
	kept := clip(sum-c*dropped, bounds.kept)
	if kept != sum-c*dropped {
		dropped = clip((sum-kept)/c, bounds.dropped)
	}
	r.move(st.unknown, dropped, kind)
	r.move(st.other, kept-sum, kind)
	r.x[st.other] = kept
}
