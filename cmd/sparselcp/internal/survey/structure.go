package survey

import (
	"cmp"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Symmetry is the strongest way in which a matrix resembles its transpose.
type Symmetry string

// The symmetries. All are exact.
const (
	Symmetric       Symmetry = "symmetric"
	SkewSymmetric   Symmetry = "skew-symmetric"
	SignedSymmetric Symmetry = "symmetric up to row signs"
	PatternOnly     Symmetry = "symmetric pattern"
	Unsymmetric     Symmetry = "none"
)

// Structure describes a square matrix.
type Structure struct {
	N        int      `json:"n"`
	Symmetry Symmetry `json:"symmetry"`
	Diagonal Signs    `json:"diagonal"`
	// Blocks counts the irreducible blocks of the block-triangular form.
	Blocks       int `json:"blocks"`
	LargestBlock int `json:"largest_block"`
	// Magnitudes spans the nonzero entries, RowScales the largest magnitude of
	// each row that has one, and ColScales that of each column.
	Magnitudes Span `json:"magnitudes"`
	RowScales  Span `json:"row_scales"`
	ColScales  Span `json:"col_scales"`
	EmptyRows  int  `json:"empty_rows"`
	EmptyCols  int  `json:"empty_cols"`
}

// Signs counts numbers by sign.
type Signs struct {
	Positive int `json:"positive"`
	Negative int `json:"negative"`
	Zero     int `json:"zero"`
}

// Span is the range of some nonzero magnitudes. It is zero if there are none.
type Span struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

func signsOf(values []float64) Signs {
	var signs Signs
	for _, v := range values {
		switch {
		case v > 0:
			signs.Positive++
		case v < 0:
			signs.Negative++
		default:
			signs.Zero++
		}
	}
	return signs
}

func spanOf(values []float64) Span {
	var span Span
	for _, v := range values {
		if v = math.Abs(v); v != 0 {
			span = Span{Min: min(cmp.Or(span.Min, v), v), Max: max(span.Max, v)}
		}
	}
	return span
}

// structureBytes bounds what structureOf allocates.
func structureBytes(m *sparsemat.Matrix) int64 {
	const vectors = 8
	return budget.Floats(vectors, m.Rows)
}

func structureOf(m *sparsemat.Matrix) *Structure {
	s := &Structure{N: m.Rows, Symmetry: symmetryOf(m), Magnitudes: spanOf(m.Value)}
	_, starts := m.Blocks()
	for b := 1; b < len(starts); b++ {
		s.Blocks, s.LargestBlock = b, max(s.LargestBlock, int(starts[b]-starts[b-1]))
	}
	rows, cols := make([]float64, m.Rows), make([]float64, m.Cols)
	m.Diagonal(rows)
	s.Diagonal = signsOf(rows)
	for i := range m.Rows {
		index, value := m.Row(i)
		rows[i] = spanOf(value).Max
		for k, j := range index {
			cols[j] = max(cols[j], math.Abs(value[k]))
		}
	}
	s.RowScales, s.EmptyRows = spanOf(rows), signsOf(rows).Zero
	s.ColScales, s.EmptyCols = spanOf(cols), signsOf(cols).Zero
	return s
}

func symmetryOf(m *sparsemat.Matrix) Symmetry {
	switch {
	case m.IsSymmetric():
		return Symmetric
	case everyMirror(m, func(v, mirror float64) bool { return mirror == -v }):
		return SkewSymmetric
	case m.RowSigns() != nil:
		return SignedSymmetric
	case everyMirror(m, func(_, mirror float64) bool { return mirror != 0 }):
		return PatternOnly
	}
	return Unsymmetric
}

// everyMirror reports whether each nonzero entry agrees with the one across the diagonal.
func everyMirror(m *sparsemat.Matrix, agrees func(v, mirror float64) bool) bool {
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			if value[k] != 0 && !agrees(value[k], m.At(int(j), i)) {
				return false
			}
		}
	}
	return true
}
