package linsys

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
)

// gauge is a solution to be measured.
type gauge struct {
	*refiner
	x, b []float64
}

// measure sets the residual of x, and returns its weighted norm. If that is above
// enough, it also returns the norm that rounding alone would leave.
func (r *refiner) measure(x, b []float64, enough float64) (norm, floor float64) {
	rows := parallel.Split(r.threads, r.m.Rows, r.m.NNZ())
	if norm = math.Sqrt(r.loop.Run(rows, gauge{r, x, b}, gauge.setResidual).Sum); norm > enough {
		floor = roundingLevel * math.Sqrt(r.loop.Run(rows, gauge{r, x, b}, gauge.sumTerms).Sum)
	}
	return norm, floor
}

func (g gauge) setResidual(rows parallel.Span) parallel.Total {
	vector.Product(g.residual, g.m, g.x, rows.From, rows.To)
	residual, squares := g.residual[:rows.To], 0.0
	d, x, b, weight := g.d[:len(residual)], g.x[:len(residual)], g.b[:len(residual)], g.weight[:len(residual)]
	for i := rows.From; i < len(residual); i++ {
		e := b[i] - residual[i] - d[i]*x[i]
		if d[i] > math.MaxFloat64 {
			e = 0
		}
		residual[i] = e
		squares += (e * weight[i]) * (e * weight[i])
	}
	return parallel.Total{Sum: squares}
}

func (g gauge) sumTerms(rows parallel.Span) (squares parallel.Total) {
	for i := rows.From; i < rows.To; i++ {
		if g.d[i] <= math.MaxFloat64 {
			_, terms := vector.RowDot(g.m, g.x, i)
			terms = (terms + math.Abs(g.d[i]*g.x[i])) * g.weight[i]
			squares.Sum += terms * terms
		}
	}
	return squares
}
