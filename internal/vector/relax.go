package vector

import (
	"math"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Relaxation is projected successive over-relaxation on M·x + q.
type Relaxation struct {
	M                  *sparsemat.Matrix
	X, Q, Lower, Upper []float64
	// Jacobi turns a row's slack into a move, which is made Omega times as long.
	Jacobi []float64
	Omega  float64
}

// Sweep moves each unknown with from ≤ i < to in turn, within its bounds. It returns
// the sum and the largest of the moves.
func (r *Relaxation) Sweep(from, to int) (total, largest float64) {
	m, x := r.M, r.X[:r.M.Cols]
	if accelerated && from < to && m.NNZ() > 0 {
		return relaxAVX2(from, to, &m.Ptr[:to+1][0], &m.Index[0], &m.Value[0], &x[:to][0],
			&r.Q[:to][0], &r.Jacobi[:to][0], &r.Lower[:to][0], &r.Upper[:to][0], r.Omega)
	}
	index, value, k := m.Index, m.Value[:len(m.Index)], int(m.Ptr[from]) // one cursor, as in Product
	for i := from; i < to; i++ {
		old, s := x[i], r.Q[i]
		for end := int(m.Ptr[i+1]); k < end; k++ {
			s += value[k] * x[index[k]]
		}
		x[i] = min(max(old-s*(r.Omega*r.Jacobi[i]), r.Lower[i]), r.Upper[i])
		move := math.Abs(x[i] - old)
		if total += move; move > largest {
			largest = move
		}
	}
	return total, largest
}
