package structure

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// weakDominance lets a row that adds up to zero pass in spite of rounding.
	weakDominance = 1 + 1e-9
	// Finite elements on obtuse meshes, or of second order, have positive
	// couplings up to this share of all, and so rows up to this heavy.
	nearlyZShare  = 0.2
	nearlyZWeight = 1 / (1 - 2*nearlyZShare)
	// Multigrid bears positive couplings up to this share.
	ellipticShare = 0.25
	// No mesh has a row of hubFactor times the mean length.
	hubFactor = 20
)

// Dominance compares the diagonal with the other entries. All is false unless
// the diagonal is positive.
type Dominance struct {
	// Relaxes means that Gauss–Seidel can be expected to converge: M is diagonally
	// dominant (by rows, by columns or after symmetric scaling), a Z-matrix, or nearly one.
	Relaxes bool
	// Elliptic means that the couplings are mostly negative, as multigrid needs.
	Elliptic bool
	// Bandwidth is the greatest distance of an entry from the diagonal.
	Bandwidth int
	// Hubs means that some row is far longer than the mean one, as in a social network.
	Hubs bool
	// Positive counts the positive diagonal entries.
	Positive int
}

// Dominance takes a few passes over the entries.
func (m *Matrix) Dominance() Dominance {
	return m.dominance.get(m, examine)
}

// examine weighs each row: the sum of the magnitudes off its diagonal, over the diagonal entry.
func examine(known *Matrix) Dominance {
	m := known.Entries
	if m == nil {
		return Dominance{}
	}
	var positive, total float64
	byRows, bandwidth, count, longest := true, 0, 0, int32(0)
	index, value, k := m.Index, m.Value[:len(m.Index)], 0
	for i, end := range m.Ptr[1:] {
		var diagonal, sum, size float64
		for ; k < int(end); k++ {
			v := value[k]
			sum, size = sum+v, size+math.Abs(v)
			if int(index[k]) == i {
				diagonal = v
			}
		}
		if diagonal <= 0 {
			continue
		}
		count, longest = count+1, max(longest, end-m.Ptr[i])
		weight := size/diagonal - 1
		positive, total = positive+(size+sum)/(2*diagonal)-1, total+weight
		byRows = byRows && weight <= weakDominance
		bandwidth = max(bandwidth, i-int(index[m.Ptr[i]]), int(index[end-1])-i)
	}
	if count < m.Rows {
		return Dominance{Positive: count}
	}
	n := float64(m.Rows)
	isZ, nearlyZ := positive <= (weakDominance-1)*n, positive <= nearlyZShare*total && total <= nearlyZWeight*n
	return Dominance{byRows || isZ || nearlyZ || !known.IsSymmetric() && isDominantByColumns(m) || isDominantOnceScaled(m), positive <= ellipticShare*total, bandwidth, float64(longest)*n > hubFactor*float64(m.NNZ()), count}
}

func isDominantByColumns(m *sparsemat.Matrix) bool {
	sizes := pages.Make[float64](m.Rows)
	for k, j := range m.Index {
		sizes[j] += math.Abs(m.Value[k])
	}
	for j, size := range sizes {
		if size/m.At(j, j)-1 > weakDominance {
			return false
		}
	}
	return true
}

// isDominantOnceScaled scales m symmetrically to a unit diagonal.
func isDominantOnceScaled(m *sparsemat.Matrix) bool {
	scale := pages.Make[float64](m.Rows)
	for j := range scale {
		scale[j] = 1 / math.Sqrt(m.At(j, j))
	}
	for i, own := range scale {
		if _, size := vector.RowDot(m, scale, i); size*own-1 > weakDominance {
			return false
		}
	}
	return true
}
