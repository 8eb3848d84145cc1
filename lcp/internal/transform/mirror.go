package transform

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// sameRatio is the relative difference within which two numbers count as one:
// a few roundings, as left by rescaling a problem.
const sameRatio = 1e-14

// mirror is a pair of unknowns whose rows, and whose columns, are negative
// multiples of each other. If q agrees and both are only nonnegative, they are
// an equation written as two inequalities, or a free unknown split in two. Such
// a pair has no interior, so it is merged into the free x[keep] − col·x[drop].
type mirror struct {
	keep, drop int32
	row, col   float64 // row drop = −row·(row keep), and the same for columns
}

// findMirrors returns disjoint mirrored pairs of M. It finds none if there is
// no memory to look for them, and stops looking when ctx ends.
func findMirrors(ctx context.Context, known *structure.Matrix, account *budget.Budget) []mirror {
	// Bounding the probes keeps the search linear among many parallel rows.
	const mostProbes, pollRows, paired = 64, 1 << 16, -1
	var mirrors []mirror
	var transpose *sparsemat.Matrix
	m, w := known.Entries, workspace.New(account)
	defer w.Release()
	hashes := workspace.Make[uint64](w, m.Rows)
	table := workspace.Make[int32](w, 2*m.Rows+mostProbes) // 1 more than a row that awaits its mirror
	if w.Err() != nil {
		return nil
	}
	for i := range int32(m.Rows) {
		if i%pollRows == 0 && ctx.Err() != nil {
			break
		}
		if hashes[i] = rowHash(m, int(i)); hashes[i] == 0 {
			continue
		}
		home, _ := bits.Mul64(hashes[i], uint64(2*m.Rows))
		slots := table[home:][:mostProbes]
		for k, held := range slots {
			if held == 0 {
				slots[k] = i + 1
				break
			}
			if held == paired || hashes[held-1] != hashes[i] {
				continue
			}
			pair := mirror{keep: held - 1, drop: i, row: negativeMultiple(m, held-1, i)}
			if pair.row == 0 {
				continue
			}
			if signs := known.RowSigns(); signs == nil {
				if transpose == nil {
					if !w.Book(m.Bytes()) {
						return nil
					}
					transpose = m.Transpose()
				}
				pair.col = negativeMultiple(transpose, pair.keep, i)
			} else if signs[pair.keep] == signs[i] {
				pair.col = pair.row
			}
			if pair.col != 0 {
				mirrors, slots[k] = append(mirrors, pair), paired
				break
			}
		}
	}
	return mirrors
}

// rowHash is the same for rows that are multiples of each other, and 0 for an
// empty one.
func rowHash(m *sparsemat.Matrix, i int) (hash uint64) {
	index, value := m.Row(i)
	lead := 0.0
	for k, v := range value {
		if v == 0 {
			continue
		}
		if lead == 0 {
			lead = v
		}
		hash = mixEntry(hash, index[k], v/lead)
	}
	return hash
}

// mixEntry adds an entry to a hash, with so few of its digits that rounding seldom matters.
func mixEntry(hash uint64, column int32, v float64) uint64 {
	const mix = 0x9e3779b97f4a7c15
	return (hash ^ hash>>29 ^ uint64(column)<<32 ^ uint64(math.Float32bits(float32(v)))) * mix
}

// negativeMultiple returns c > 0 such that row j = −c·(row i), or else 0.
func negativeMultiple(m *sparsemat.Matrix, i, j int32) float64 {
	indexI, valueI := m.Row(int(i))
	indexJ, valueJ := m.Row(int(j))
	if !slices.Equal(indexI, indexJ) {
		return 0
	}
	c := 0.0
	for k, v := range valueI {
		if c == 0 && v != 0 {
			c = -valueJ[k] / v
		}
		if !opposite(valueJ[k], c*v) {
			return 0
		}
	}
	return max(c, 0)
}

func opposite(a, b float64) bool { return math.Abs(a+b) <= sameRatio*math.Abs(a) }
