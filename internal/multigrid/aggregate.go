package multigrid

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// strength is the share of a row's largest coupling from which another is strong.
	strength = 0.25
	// dominant is the share of the diagonal below which a row's couplings are
	// left to the smoother.
	dominant = 0.2

	// The damping of P is 4/3 over the spectral radius of D⁻¹·A, which is near
	// 2 on the mesh and less on coarse levels. Convection is stable only with less.
	fineDamping       = 2.0 / 3
	coarseDamping     = 0.8
	convectiveDamping = 0.6

	// A row is dense if it is longer than this, and than so many mean rows.
	denseRow, denseFactor = 32, 10

	alone = -1 // the group of an unknown that is in none
)

// aggregation is a partition of the unknowns into strongly coupled groups.
type aggregation struct {
	level      *Level
	right      []float64 // the smoothest vector; nil for ones
	strong     []bool    // for each entry of the matrix
	group      []int32
	count      int
	convective bool // the skew part of the matrix is large
}

// aggregate first makes a group of each unknown whose strong neighbours are
// all still free, and then lets the rest join their strongest neighbour.
func aggregate(l *Level, right []float64) *aggregation {
	a := l.A
	g := &aggregation{level: l, right: right, strong: pages.Make[bool](a.NNZ()), group: pages.Make[int32](a.Rows)}
	joined, loop := pages.Make[int32](a.Rows), new(parallel.Loop[*aggregation])
	all := parallel.Split(l.threads, a.Rows, a.NNZ())
	loop.Run(all, g, func(g *aggregation, rows parallel.Span) (none parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			if g.group[i] = alone; g.markStrong(i) {
				joined[i] = 1
			}
		}
		return none
	})
	for i, hasStrong := range joined {
		if hasStrong == 1 && g.group[i] == alone {
			g.seed(i)
		}
	}
	// Joiners are recorded apart, so that groups do not grow along chains.
	loop.Run(all, g, func(g *aggregation, rows parallel.Span) (none parallel.Total) {
		for i := rows.From; i < rows.To; i++ {
			if joined[i] = g.group[i]; joined[i] == alone {
				joined[i] = g.strongestGroup(i)
			}
		}
		return none
	})
	g.group = joined
	return g
}

// markStrong marks the strong couplings of row i, and reports whether it has any.
func (g *aggregation) markStrong(i int) bool {
	a := g.level.A
	index, value := a.Row(i)
	// A dense row would make the coarse matrix dense.
	if len(index) > denseRow && len(index)/denseFactor*a.Rows > a.NNZ() {
		return false
	}
	var largest, total float64
	for k, j := range index {
		if v := -value[k] * factor(g.right, j); v > 0 {
			total += v
			if v > largest {
				largest = v
			}
		}
	}
	if total*g.level.inverse[i] <= dominant*factor(g.right, int32(i)) {
		return false
	}
	strong := g.strong[a.Ptr[i]:][:len(index)]
	for k, j := range index {
		strong[k] = -value[k]*factor(g.right, j) >= strength*largest
	}
	return true
}

func (g *aggregation) seed(i int) {
	a := g.level.A
	index, _ := a.Row(i)
	strong := g.strong[a.Ptr[i]:][:len(index)]
	for k, j := range index {
		if strong[k] && g.group[j] != alone {
			return
		}
	}
	g.group[i] = int32(g.count)
	for k, j := range index {
		if strong[k] {
			g.group[j] = int32(g.count)
		}
	}
	g.count++
}

func (g *aggregation) strongestGroup(i int) int32 {
	a := g.level.A
	index, value := a.Row(i)
	strong := g.strong[a.Ptr[i]:][:len(index)]
	best, largest := int32(alone), 0.0
	for k, j := range index {
		if v := -value[k] * factor(g.right, j); strong[k] && g.group[j] != alone && v > largest {
			best, largest = g.group[j], v
		}
	}
	return best
}

// prolongator returns P = (I − ω·D⁻¹·A)·T, where T is the smoothest vector cut
// into groups, and A has its weak couplings moved to the diagonal. P ≥ 0.
func (g *aggregation) prolongator(ctx context.Context, finest bool, account *budget.Budget) *sparsemat.Matrix {
	a, damping := g.level.A, coarseDamping
	if finest {
		damping = fineDamping
	}
	if g.convective {
		damping = convectiveDamping
	}
	return g.level.buildRows(ctx, a.Rows, sparsemat.MaxSize, account, func(i int, w *workshop) {
		sum := &w.coarse
		if g.group[i] == alone {
			return
		}
		index, value := a.Row(i)
		strong := g.strong[a.Ptr[i]:][:len(index)]
		var diagonal, coupling float64
		for k, j := range index {
			if v := value[k] * factor(g.right, j); strong[k] {
				coupling -= v
			} else {
				diagonal += v
			}
		}
		own := factor(g.right, int32(i))
		sum.add(g.group[i], (1-damping)*own)
		step := -damping * own / max(diagonal, coupling)
		for k, j := range index {
			if strong[k] && g.group[j] != alone {
				sum.add(g.group[j], step*value[k]*factor(g.right, j))
			}
		}
	})
}

// restrictor returns Pᵀ, in the units of the rows, where diffusion dominates.
// Elsewhere it adds up each group's equations, which keeps an upwind scheme
// upwind; Pᵀ would make it central, and the smoother unstable.
func (g *aggregation) restrictor(p *sparsemat.Matrix, left []float64, account *budget.Budget) *sparsemat.Matrix {
	if !g.convective {
		if account.Reserve(12*int64(p.NNZ())+4*int64(g.count)) != nil {
			return nil
		}
		r := p.Transpose()
		if !g.level.symmetric {
			for k, i := range r.Index {
				r.Value[k] *= factor(left, i) / factor(g.right, i)
			}
		}
		return r
	}
	return g.sums(left, account)
}

// sums returns the matrix that adds up each group's rows, scaled by left.
func (g *aggregation) sums(left []float64, account *budget.Budget) *sparsemat.Matrix {
	n := len(g.group)
	if account.Reserve(12*int64(n)+4*int64(g.count)) != nil {
		return nil
	}
	ptr := pages.Make[int32](g.count + 2)
	for _, group := range g.group {
		if group != alone {
			ptr[group+2]++
		}
	}
	for k := range g.count {
		ptr[k+2] += ptr[k+1]
	}
	members := int(ptr[g.count+1])
	r := &sparsemat.Matrix{Rows: g.count, Cols: n, Ptr: ptr[:g.count+1], Index: pages.Make[int32](members), Value: pages.Make[float64](members)}
	for i, group := range g.group {
		if group != alone {
			at := ptr[group+1]
			r.Index[at], r.Value[at], ptr[group+1] = int32(i), factor(left, int32(i)), at+1
		}
	}
	return r
}
