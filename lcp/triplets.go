package lcp

import "github.com/sparselcp/sparselcp/sparsemat"

// triplets gathers the entries of a matrix.
type triplets struct {
	rows, cols []int32
	values     []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.rows, t.cols, t.values = append(t.rows, int32(i)), append(t.cols, int32(j)), append(t.values, v)
}

// addMatrix adds m with its corner at a row and a column.
func (t *triplets) addMatrix(m *sparsemat.Matrix, row, col int) {
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			t.add(row+i, col+int(j), value[k])
		}
	}
}

func (t *triplets) matrix(rows, cols int) (*sparsemat.Matrix, error) {
	return sparsemat.FromTriplets(rows, cols, t.rows, t.cols, t.values)
}
