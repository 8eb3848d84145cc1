package activeset

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// weakDominance lets a row that adds up to zero pass in spite of rounding.
	weakDominance = 1 + 1e-9
	// Finite elements on obtuse meshes, or of second order, have positive
	// couplings up to this share of all, and so rows up to this heavy.
	nearlyZShare  = 0.2
	nearlyZWeight = 1 / (1 - 2*nearlyZShare)
)

// structure is what one look at M shows. A row's weight is the sum of the
// magnitudes off its diagonal, over the diagonal entry.
type structure struct {
	suited      bool // see Suits
	tridiagonal bool
}

// Suits reports, in O(nnz), whether the method is worth trying from a cold
// start: M has a positive diagonal, and it is diagonally dominant (by rows, by
// columns or after symmetric scaling), a Z-matrix, or nearly one.
func Suits(p *task.Problem) bool { return examine(p.M, nil).suited }

// Plan predicts the peak memory of a cold run on a problem that suits, and the
// Kind that Stats will report. It costs a dozen products with M.
func Plan(p *task.Problem) (kind linsys.Kind, bytes int64) {
	n, shape := p.N(), examine(p.M, nil)
	bytes = budget.Floats(sweepVectors, n)
	switch {
	case shape.tridiagonal:
		return linsys.LU, bytes + newtonBytes(n)
	case !shape.suited || sweepsWillDo(p):
		return "", bytes
	}
	return linsys.Krylov, bytes + BytesBeyondSweeps(p.M)
}

// BytesBeyondSweeps predicts the further memory of a run for which sweeps will not do.
func BytesBeyondSweeps(m *sparsemat.Matrix) int64 {
	// The size of the coarse levels is an estimate, and too low a one is the costlier.
	bytes := multilevelBytes(m) * 9 / 8
	if isScattered(m) {
		bytes += renumberingBytes(m)
	}
	return bytes
}

// sweepsWillDo tries the first few sweeps of a run.
func sweepsWillDo(p *task.Problem) bool {
	const batches, usualTolerance = 4, 1e-8
	st := stage{Problem: p, x: pages.Make[float64](p.N()), reach: pages.Make[float64](p.N())}
	st.measureRows()
	target, sor := usualTolerance*st.startAt(nil), relaxation{omega: 1, allowed: sweepsWorth(p.M)}
	for range batches {
		residual := sor.batch(&st, target)
		if residual <= target || !sor.adapt(target/residual) {
			return residual <= target
		}
	}
	return true
}

// examine studies m, which may be nil. Scratch, unless nil, has length n.
func examine(m *sparsemat.Matrix, scratch []float64) structure {
	if m == nil {
		return structure{}
	}
	var positive, total float64
	byRows, tridiagonal := true, true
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
			return structure{}
		}
		weight := size/diagonal - 1
		positive, total = positive+(size+sum)/(2*diagonal)-1, total+weight
		byRows = byRows && weight <= weakDominance
		tridiagonal = tridiagonal && int(index[m.Ptr[i]]) >= i-1 && int(index[end-1]) <= i+1
	}
	n := float64(m.Rows)
	isZ, nearlyZ := positive <= (weakDominance-1)*n, positive <= nearlyZShare*total && total <= nearlyZWeight*n
	if !byRows && !isZ && !nearlyZ && !dominantOtherwise(m, scratch) {
		return structure{}
	}
	return structure{suited: true, tridiagonal: tridiagonal}
}

// dominantOtherwise reports whether m is diagonally dominant by columns, or by
// rows once it is scaled symmetrically to a unit diagonal.
func dominantOtherwise(m *sparsemat.Matrix, scratch []float64) bool {
	if scratch == nil {
		scratch = pages.Make[float64](m.Rows)
	}
	clear(scratch)
	for k, j := range m.Index {
		scratch[j] += math.Abs(m.Value[k])
	}
	byColumns := true
	for j, size := range scratch {
		diagonal := m.At(j, j)
		byColumns = byColumns && size/diagonal-1 <= weakDominance
		scratch[j] = 1 / math.Sqrt(diagonal)
	}
	for i := 0; i < m.Rows && !byColumns; i++ {
		index, value := m.Row(i)
		size := 0.0
		for k, j := range index {
			size += math.Abs(value[k]) * scratch[j]
		}
		if size*scratch[i]-1 > weakDominance {
			return false
		}
	}
	return true
}
