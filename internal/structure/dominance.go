package structure

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/parallel"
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

// weights sums, over the rows with a positive diagonal entry, the magnitudes off the diagonal over that entry.
type weights struct {
	positive, total, heaviest float64
	bandwidth, count          int
	longest                   int32
}

func weigh(m *sparsemat.Matrix, rows parallel.Span) (w weights) {
	const batch = 32
	var sums, sizes [batch]float64
	at := 0
	for i := rows.From; i < rows.To; i++ {
		k := (i - rows.From) % batch
		if k == 0 {
			count := min(batch, rows.To-i)
			vector.RowSums(sums[:count], sizes[:count], m, i)
		}
		index, value := m.Row(i)
		sum, size, diagonal := sums[k], sizes[k], 0.0
		if at = seek(index, i, at); at < len(index) && int(index[at]) == i {
			diagonal = value[at]
		}
		if diagonal <= 0 {
			continue
		}
		weight := size/diagonal - 1
		if !(weight <= w.heaviest) {
			w.heaviest = weight
		}
		w.count, w.longest = w.count+1, max(w.longest, int32(len(index)))
		w.positive, w.total = w.positive+(size+sum)/(2*diagonal)-1, w.total+weight
		w.bandwidth = max(w.bandwidth, i-int(index[0]), int(index[len(index)-1])-i)
	}
	return w
}

// seek returns the first place whose column is not below the given one, walking from a guess.
func seek(index []int32, column, at int) int {
	for at = min(at, len(index)); at > 0 && int(index[at-1]) >= column; {
		at--
	}
	for at < len(index) && int(index[at]) < column {
		at++
	}
	return at
}

func weighAll(m *sparsemat.Matrix, d parallel.Division) (w weights) {
	if d.Parts == 1 {
		return weigh(m, d.Part(0))
	}
	parts := make([]weights, d.Parts)
	new(parallel.Pool).Run(d.Parts, parallel.Func(func(k int) { parts[k] = weigh(m, d.Part(k)) }))
	for _, p := range parts {
		w = weights{w.positive + p.positive, w.total + p.total, max(w.heaviest, p.heaviest), max(w.bandwidth, p.bandwidth), w.count + p.count, max(w.longest, p.longest)}
	}
	return w
}

func examine(known *Matrix) Dominance {
	m := known.Entries
	if m == nil {
		return Dominance{}
	}
	w := weighAll(m, known.rows())
	if w.count < m.Rows {
		return Dominance{Positive: w.count}
	}
	n := float64(m.Rows)
	known.bandwidth = lazy[int]{w.bandwidth, true}
	isZ, nearlyZ := w.positive <= (weakDominance-1)*n, w.positive <= nearlyZShare*w.total && w.total <= nearlyZWeight*n
	return Dominance{
		Relaxes:  w.heaviest <= weakDominance || isZ || nearlyZ || !known.IsSymmetric() && isDominantByColumns(m, &known.room) || isDominantOnceScaled(m, &known.room),
		Elliptic: w.positive <= ellipticShare*w.total, Bandwidth: w.bandwidth,
		Hubs: float64(w.longest)*n > hubFactor*float64(m.NNZ()), Positive: w.count,
	}
}

func isDominantByColumns(m *sparsemat.Matrix, r *room) bool {
	sizes := borrow(&r.floats, m.Rows)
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
func isDominantOnceScaled(m *sparsemat.Matrix, r *room) bool {
	// One row mostly settles it, without a pass for the whole diagonal.
	middle, weight := m.Rows/2, 0.0
	index, value := m.Row(middle)
	for k, j := range index {
		weight += math.Abs(value[k]) / math.Sqrt(m.At(int(j), int(j)))
	}
	if weight/math.Sqrt(m.At(middle, middle))-1 > weakDominance {
		return false
	}
	scale := borrow(&r.floats, m.Rows)
	m.Diagonal(scale)
	for j, size := range scale {
		scale[j] = 1 / math.Sqrt(size)
	}
	for i, own := range scale {
		if _, size := vector.RowDot(m, scale, i); size*own-1 > weakDominance {
			return false
		}
	}
	return true
}
