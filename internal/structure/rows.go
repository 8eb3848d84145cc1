package structure

import (
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// fillByRows has the threads find a number for each row.
func (m *Matrix) fillByRows(dst []float64, fill func([]float64, *sparsemat.Matrix, parallel.Span)) {
	d := m.rows()
	if d.Parts == 1 {
		fill(dst, m.Entries, d.Part(0))
		return
	}
	new(parallel.Pool).Run(d.Parts, parallel.Func(func(k int) { fill(dst, m.Entries, d.Part(k)) }))
}

func diagonalOf(dst []float64, m *sparsemat.Matrix, rows parallel.Span) {
	k := 0
	for i := rows.From; i < rows.To; i++ {
		index, value := m.Row(i)
		if k, dst[i] = seek(index, i, k), 0; k < len(index) && int(index[k]) == i {
			dst[i] = value[k]
		}
	}
}

func maximaOf(dst []float64, m *sparsemat.Matrix, rows parallel.Span) {
	some := *m
	some.Rows, some.Ptr = rows.To-rows.From, m.Ptr[rows.From:rows.To+1]
	vector.RowMaxima(dst[rows.From:rows.To], &some, nil)
}
