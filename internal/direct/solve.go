package direct

import (
	"slices"

	"github.com/sparselcp/sparselcp/internal/dense"
)

// Solve sets dst to the x for which (M + D)·x = b. They may be the same slice.
func (f *Factors) Solve(dst, b []float64) {
	x, signs := f.x[:len(f.unknown)], f.signs[:len(f.unknown)]
	for j, i := range f.unknown {
		x[j] = float64(signs[j]) * b[i]
	}
	f.dst = dst[:len(x)]
	f.forwardColumns()
	tasks, branches := len(f.plan.tasks), f.plan.branches
	f.team.run(f.forwardTask, 0, 1, tasks)
	f.team.run(f.backwardTask, tasks-1, -1, tasks-branches)
	f.team.run(f.backwardTask, 0, 1, branches)
	forests := len(f.columns.forests)
	f.team.run(f.backwardForestTask, forests-1, -1, forests)
	f.dst = nil
}

// forward solves with L. A task writes only to its own columns: in a branch
// each panel pushes to the later ones, and a panel of the trunk pulls from its
// sources.
func (f *Factors) forward(_, id int) {
	t := f.plan.tasks[id]
	if t.from == t.to {
		return
	}
	first, end := f.panels[t.from].first, f.panels[t.to-1].end()
	// What a pinned row holds need not be finite.
	for j, pivot := range f.pivots[first-f.columns.count : end-f.columns.count] {
		if pivot == 0 {
			f.x[int(first)+j] = 0
		}
	}
	for k := int(t.from); k < int(t.to); k++ {
		if f.idle[k] {
			continue
		}
		p := &f.panels[k]
		x := f.x[p.first:p.end()]
		if id >= f.plan.branches {
			f.pull(k)
			dense.SolveLower(x, f.triangle(lower, p))
			continue
		}
		dense.SolveLower(x, f.triangle(lower, p))
		rows := f.rowsOf(p)
		if len(rows) > 0 && rows[len(rows)-1] >= end {
			rows = rows[:countBelow(rows, end)]
		}
		dense.Scatter(f.x, rows, f.below(lower, p, 0), x)
	}
}

func (f *Factors) pull(target int) {
	p := &f.panels[target]
	for _, u := range f.updatesOf(target) {
		if f.idle[u.source] {
			continue
		}
		source := &f.panels[u.source]
		f.await(p, source)
		rows := f.rowsOf(source)[u.from:]
		dense.Scatter(f.x, rows[:countBelow(rows, p.end())], f.below(lower, source, int(u.from)), f.x[source.first:source.end()])
	}
}

// backward solves with D and U, and writes out the result.
func (f *Factors) backward(_, id int) {
	t, dst := f.plan.tasks[id], f.dst
	for k := t.to - 1; k >= t.from; k-- {
		p := &f.panels[k]
		x := f.x[p.first:p.end()]
		divide(x, f.pivotsOf(p))
		if !f.idle[k] {
			if id < f.plan.branches {
				dense.Gather(x, f.below(upper, p, 0), f.rowsOf(p), f.x)
			} else {
				f.gatherInTurn(p)
			}
			dense.SolveLowerTrans(x, f.triangle(upper, p))
		}
		for j, i := range f.unknown[p.first:p.end()] {
			dst[i] = x[j]
		}
	}
}

// gatherInTurn takes the rows of a panel of the trunk from the last to the
// first, as the tasks that own them finish.
func (f *Factors) gatherInTurn(p *panel) {
	trunk := f.plan.tasks[f.plan.branches:]
	for rows := f.rowsOf(p); len(rows) > 0; {
		at, _ := slices.BinarySearchFunc(trunk, rows[len(rows)-1], func(t task, row int32) int {
			return int(f.panels[t.to-1].end() - 1 - row)
		})
		owner := &f.panels[trunk[at].from]
		from, _ := slices.BinarySearch(rows, owner.first)
		f.await(p, owner)
		dense.Gather(f.x[p.first:p.end()], f.below(upper, p, from), rows[from:], f.x)
		rows = rows[:from]
	}
}
