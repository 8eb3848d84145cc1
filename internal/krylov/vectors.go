package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/parallel"
)

// vectors shares the passes over vectors among threads.
type vectors struct {
	division parallel.Division
	loop     parallel.Loop[operands]
}

type operands struct {
	weight, x, r, p, ap []float64
	factor              float64
}

// begin prepares for a run, and returns its monitor.
func (v *vectors) begin(goal Goal, r []float64) monitor {
	v.division = parallel.Split(goal.Threads, len(r), len(r))
	squares := v.loop.Run(v.division, operands{weight: goal.Weight, r: r}, func(o operands, s parallel.Span) parallel.Total {
		return parallel.Total{Sum: squaredNorm(o.weight[s.From:], o.r[s.From:s.To])}
	})
	return newMonitor(goal, math.Sqrt(squares.Sum))
}

func (v *vectors) dot(p, r []float64) float64 {
	return v.loop.Run(v.division, operands{p: p, r: r}, func(o operands, s parallel.Span) parallel.Total {
		return parallel.Total{Sum: floats.Dot(o.p[s.From:s.To], o.r[s.From:s.To])}
	}).Sum
}

// turn sets p = r + β·p.
func (v *vectors) turn(p, r []float64, beta float64) {
	v.loop.Run(v.division, operands{p: p, r: r, factor: beta}, func(o operands, s parallel.Span) (none parallel.Total) {
		floats.AddScaledTo(o.p[s.From:s.To], o.r[s.From:s.To], o.factor, o.p[s.From:s.To])
		return none
	})
}

// advance adds step·p to x, takes step·A·p from r, and returns the weighted norm of r.
func (v *vectors) advance(weight, x, r []float64, step float64, p, ap []float64) float64 {
	return math.Sqrt(v.loop.Run(v.division, operands{weight, x, r, p, ap, step}, func(o operands, s parallel.Span) parallel.Total {
		x, step, sum := o.x[s.From:s.To], o.factor, 0.0
		weight, r, p, ap := o.weight[s.From:][:len(x)], o.r[s.From:][:len(x)], o.p[s.From:][:len(x)], o.ap[s.From:][:len(x)]
		for i := range x {
			x[i] += step * p[i]
			rest := r[i] - step*ap[i]
			r[i], sum = rest, sum+(rest*weight[i])*(rest*weight[i])
		}
		return parallel.Total{Sum: sum}
	}).Sum)
}
