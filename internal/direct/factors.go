package direct

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/dense"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// The sides of a factorisation. For L·D·Lᵀ the second is the first again.
const (
	lower = iota
	upper
)

// Factors holds L·D·U = M + D, or L·D·Lᵀ = diag(signs)·(M + D), in the order of
// a Symbolic. It is not safe for concurrent use.
type Factors struct {
	*Symbolic
	values [2][][]float64 // the chunks of L and Uᵀ
	sparse [2][]float64   // their simplicial columns
	pivots []float64      // of the panels; 0 for a pinned column
	idle   []bool         // panels whose columns are all pinned, and which hold nothing

	workers []worker
	team    *team
	// The methods that the team runs, bound once so that a call allocates nothing.
	factorTask, forwardTask, backwardTask func(thread, task int)
	factorForestTask, backwardForestTask  func(thread, task int)

	// The arguments of the call in progress.
	ctx            context.Context
	d              []float64
	regularization Regularization
	dst            []float64

	x []float64 // the solution, in the order of elimination
}

// New allocates the storage that s.Bytes announced.
func New(s *Symbolic) *Factors {
	n := len(s.unknown)
	f := &Factors{
		Symbolic: s,
		pivots:   make([]float64, n-int(s.columns.count)), x: pages.Make[float64](n), idle: make([]bool, len(s.panels)),
		workers: make([]worker, s.plan.threads), team: newTeam(s.plan.threads, max(len(s.plan.tasks), len(s.columns.forests))),
	}
	for side := range s.sides() {
		f.sparse[side] = pages.Make[float64](s.columns.length())
		for _, length := range s.chunks {
			f.values[side] = append(f.values[side], dense.Aligned(length))
		}
	}
	f.values[upper], f.sparse[upper] = f.values[s.sides()-1], f.sparse[s.sides()-1]
	for k := range f.workers {
		f.workers[k].init(f, k)
	}
	f.factorTask, f.forwardTask, f.backwardTask = f.factor, f.forward, f.backward
	f.factorForestTask, f.backwardForestTask = f.factorForest, f.backwardForest
	return f
}

// Factor factors M + diag(d) for the values that M now has. An infinite d[i]
// pins unknown i: its row and column are dropped, and Solve sets it to 0. The
// only error is the context's, after which Solve needs another Factor.
func (f *Factors) Factor(ctx context.Context, d []float64, r Regularization) error {
	_, _ = d[:len(f.x)], f.m.Value[:f.nnz] // they are read without further checks
	f.ctx, f.d, f.regularization = ctx, d, r
	for k := range f.workers {
		f.workers[k].perturbed = 0
	}
	f.team.run(f.factorForestTask, 0, 1, len(f.columns.forests))
	f.team.run(f.factorTask, 0, 1, len(f.plan.tasks))
	f.ctx, f.d = nil, nil
	return ctx.Err()
}

// Perturbed returns the number of pivots that the last Factor replaced.
func (f *Factors) Perturbed() int {
	count := 0
	for k := range f.workers {
		count += f.workers[k].perturbed
	}
	return count
}

func (f *Factors) factor(thread, id int) {
	w, t := &f.workers[thread], f.plan.tasks[id]
	for k := int(t.from); k < int(t.to) && f.ctx.Err() == nil; k++ {
		w.factorPanel(k)
	}
}

// await returns once the current pass has dealt with the panel other, which p needs.
func (f *Factors) await(p, other *panel) {
	if other.task != p.task {
		f.team.await(other.task)
	}
}

func (f *Factors) pivotsOf(p *panel) []float64 { return f.pivots[p.first-f.columns.count:][:p.width] }

// triangle returns the packed diagonal block of p.
func (f *Factors) triangle(side int, p *panel) []float64 {
	return f.values[side][p.chunk][p.values:]
}

// below returns the rows of p under its diagonal block, from the given one on.
func (f *Factors) below(side int, p *panel, from int) []float64 {
	w := int(p.width)
	return f.values[side][p.chunk][int(p.values)+dense.TriangleLen(w)+from*w:]
}
