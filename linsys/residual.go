package linsys

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

// entriesPerThread is the least work that repays waking a thread.
const entriesPerThread = 100_000

// gauge shares the rows of a residual among threads.
type gauge struct {
	x, b []float64
	sums []squares // one for each share of the rows
	pool parallel.Pool
}

// squares are the weighted sums of squares of residuals, and of their terms.
type squares struct{ residual, terms float64 }

// measure sets the residual of x. It returns its weighted norm, and the norm
// that rounding alone would leave.
func (r *refiner) measure(x, b []float64) (norm, floor float64) {
	g := &r.gauge
	if g.sums == nil {
		g.sums = make([]squares, max(1, min(r.threads, r.m.NNZ()/entriesPerThread)))
	}
	g.x, g.b = x, b
	g.pool.Run(len(g.sums), r)
	for _, sum := range g.sums {
		norm, floor = norm+sum.residual, floor+sum.terms
	}
	return math.Sqrt(norm), roundingLevel * math.Sqrt(floor)
}

// Work measures one share of the rows.
func (r *refiner) Work(share int) {
	g, m := &r.gauge, r.m
	x, index, value := g.x, m.Index, m.Value[:len(m.Index)]
	var total squares
	for i, end := share*m.Rows/len(g.sums), (share+1)*m.Rows/len(g.sums); i < end; i++ {
		if r.d[i] > math.MaxFloat64 {
			r.residual[i] = 0
			continue
		}
		sum := r.d[i] * x[i]
		terms := math.Abs(sum)
		for k, last := int(m.Ptr[i]), int(m.Ptr[i+1]); k < last; k++ {
			term := value[k] * x[index[k]]
			sum += term
			terms += math.Abs(term)
		}
		r.residual[i] = g.b[i] - sum
		e, t := r.residual[i]*r.weight[i], terms*r.weight[i]
		total.residual += e * e
		total.terms += t * t
	}
	g.sums[share] = total
}
