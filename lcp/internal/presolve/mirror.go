package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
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

// findMirrors returns disjoint mirrored pairs of m, or none if there is no
// memory to look for them.
func findMirrors(m *sparsemat.Matrix, account *budget.Budget) []mirror {
	type keyed struct {
		hash uint64
		row  int32
	}
	rows := make([]keyed, 0, m.Rows)
	for i := range m.Rows {
		if hash, nonzero := rowHash(m, i); nonzero {
			rows = append(rows, keyed{hash, int32(i)})
		}
	}
	slices.SortFunc(rows, func(a, b keyed) int {
		if a.hash != b.hash {
			return cmp.Compare(a.hash, b.hash)
		}
		return cmp.Compare(a.row, b.row)
	})
	// Bounds the search among many parallel rows, to keep it linear.
	const lookAhead = 16
	var mirrors []mirror
	var transpose *sparsemat.Matrix
	for a, first := range rows {
		for b := a + 1; first.row >= 0 && b < min(len(rows), a+lookAhead) && rows[b].hash == first.hash; b++ {
			second := rows[b].row
			if second < 0 {
				continue
			}
			row := negativeMultiple(m, first.row, second)
			if row == 0 {
				continue
			}
			if transpose == nil {
				if account.Reserve(m.Bytes()) != nil {
					return nil
				}
				transpose = m.Transpose()
			}
			if col := negativeMultiple(transpose, first.row, second); col != 0 {
				mirrors = append(mirrors, mirror{first.row, second, row, col})
				first.row, rows[b].row = -1, -1
			}
		}
	}
	if transpose != nil {
		account.Release(m.Bytes())
	}
	return mirrors
}

// rowHash is the same for rows that are multiples of each other.
func rowHash(m *sparsemat.Matrix, i int) (hash uint64, nonzero bool) {
	const mix = 0x9e3779b97f4a7c15
	index, value := m.Row(i)
	lead := 0.0
	for k, v := range value {
		if v == 0 {
			continue
		}
		if lead == 0 {
			lead = v
		}
		hash = (hash ^ hash>>29 ^ uint64(index[k])<<32 ^ uint64(math.Float32bits(float32(v/lead)))) * mix
	}
	return hash, lead != 0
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
