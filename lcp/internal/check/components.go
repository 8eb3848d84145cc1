package check

import "github.com/sparselcp/sparselcp/lcp/internal/task"

// Components are the connected components of the graph of M + Mᵀ. Component c
// holds the unknowns At(k) for k in Span(c), in rising order.
type Components struct {
	n           int
	order, ends []int32 // nil if there is only one
}

// Count returns the number of components.
func (c *Components) Count() int { return max(1, len(c.ends)) }

// Span returns the positions from ≤ k < to of a component's unknowns.
func (c *Components) Span(component int) (from, to int) {
	switch {
	case c.ends == nil:
		return 0, c.n
	case component > 0:
		from = int(c.ends[component-1])
	}
	return from, int(c.ends[component])
}

// At returns the unknown at position k.
func (c *Components) At(k int) int {
	if c.order == nil {
		return k
	}
	return int(c.order[k])
}

// findComponents joins the ends of each nonzero by union-find. An operator
// counts as connected.
func findComponents(p *task.Problem) Components {
	n := p.N()
	if p.M == nil || n < 2 {
		return Components{n: n}
	}
	parent := make([]int32, n) // never above its index
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	count := n
	for i := 0; i < n && count > 1; i++ {
		index, value := p.M.Row(i)
		own := root(int32(i))
		for k, j := range index {
			if parent[j] == own || value[k] == 0 {
				continue
			}
			if other := root(j); other != own {
				parent[max(own, other)], own = min(own, other), min(own, other)
				count--
			}
		}
	}
	if count == 1 {
		return Components{n: n}
	}
	return groupByRoot(parent, count)
}

// groupByRoot sorts the unknowns by component. It overwrites parent with their labels.
func groupByRoot(parent []int32, count int) Components {
	label, next, labels := parent, make([]int32, count+1), int32(0)
	for i, above := range parent {
		if int(above) == i {
			label[i] = labels
			labels++
		} else {
			label[i] = label[above]
		}
		next[label[i]+1]++
	}
	for c := range count {
		next[c+1] += next[c]
	}
	order := make([]int32, len(label))
	for i, c := range label {
		order[next[c]] = int32(i)
		next[c]++
	}
	return Components{len(label), order, next[:count]}
}
