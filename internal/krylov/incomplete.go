package krylov

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/order"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// firstDrop gives factors of a few times the size of M.
	firstDrop = 1e-2
	// tightening is large, since each try costs a factorisation and a failed solve.
	tightening = 30
	// loosening is small, so as to use most of the memory there is.
	loosening = 3
	// A factorisation may at first make firstUpdates for each entry of M, or leastUpdates if that
	// is more, and updatesGrowth times as many after each tightening. Past that, it drops more.
	firstUpdates, leastUpdates, updatesGrowth = 50, 1 << 26, 6
	// lastDrop leaves factors that are complete but for rounding.
	lastDrop = 1e-14
	// scalingPasses bring entries that span twelve decades within a factor of two.
	scalingPasses = 6
	// incompleteVectors is the storage for each unknown, counted in float64s.
	incompleteVectors = 10
)

// Incomplete is a threshold factorisation of M + D with bounded fill: Cholesky
// (as LDLᵀ) if M is symmetric, and else LU. It works on M equilibrated and in
// minimum degree order, so it tends to a sparse direct solver as its drop
// tolerance falls.
type Incomplete struct {
	m        *sparsemat.Matrix
	perm     []int32
	row, col []float64 // scaling of M, in its own order
	// Step k of the elimination loads source[first[k]:first[k+1]].
	first  []int32
	source []sourceEntry

	drop           float64
	allowedUpdates int64
	// The last factorisation, or any so far, has had to raise drop in order to fit.
	overflowed, cramped bool
	crout
}

// sourceEntry locates an entry of M that is off the diagonal.
type sourceEntry struct {
	at    int32 // its position in M
	other int32 // its later index: j for column j of U, ^i for row i of L
}

// IncompleteBytes returns the least memory in which m can be ordered and factored.
func IncompleteBytes(m *sparsemat.Matrix) int64 {
	return max(order.Bytes(m), budget.Floats(incompleteVectors, m.Rows)+budget.Floats(1, m.NNZ()))
}

// NewIncomplete prepares to factor m, with as much fill as the account allows.
func NewIncomplete(ctx context.Context, m *sparsemat.Matrix, symmetric bool, account *budget.Budget) (*Incomplete, error) {
	n, loaded, entryBytes := m.Rows, int64(m.NNZ()), int64(20)
	if symmetric {
		loaded, entryBytes = loaded/2, 12
	}
	ordering := order.Bytes(m)
	if err := account.Reserve(ordering); err != nil {
		return nil, err
	}
	tree, err := minimumDegreeTree(ctx, m)
	account.Release(ordering)
	if err != nil {
		return nil, err
	}
	if err := account.Reserve(budget.Floats(incompleteVectors, n) + 8*loaded); err != nil {
		return nil, err
	}
	capacity := min(tree.Entries()-int64(n), (account.Available()-1)/entryBytes, sparsemat.MaxSize)
	if err := account.Reserve(capacity * entryBytes); err != nil {
		return nil, err
	}
	f := &Incomplete{m: m, perm: tree.Perm, drop: firstDrop, allowedUpdates: max(firstUpdates*int64(m.NNZ()), leastUpdates), crout: newCrout(n, int(capacity), symmetric)}
	if f.row, f.col, err = m.Equilibrate(ctx, scalingPasses); err != nil {
		return nil, err
	}
	f.locateEntries()
	return f, nil
}

func minimumDegreeTree(ctx context.Context, m *sparsemat.Matrix) (*order.Tree, error) {
	graph := order.NewGraph(m)
	if graph == nil {
		return nil, order.ErrTooLarge
	}
	perm, err := order.MinimumDegree(ctx, graph)
	if err != nil {
		return nil, err
	}
	return order.Eliminate(graph, perm), nil
}

// locateEntries sorts the entries of M by the step that first needs them.
func (f *Incomplete) locateEntries() {
	m, place := f.m, f.cursor
	for k, i := range f.perm {
		place[i] = int32(k)
	}
	each := func(visit func(step int32, e sourceEntry)) {
		for i, k := range place {
			for at := m.Ptr[i]; at < m.Ptr[i+1]; at++ {
				if j := place[m.Index[at]]; j > k {
					visit(k, sourceEntry{at, j})
				} else if j < k && !f.symmetric {
					visit(j, sourceEntry{at, ^k})
				}
			}
		}
	}
	first := make([]int32, m.Rows+2)
	each(func(step int32, _ sourceEntry) { first[step+2]++ })
	for k := range m.Rows {
		first[k+2] += first[k+1]
	}
	f.source = make([]sourceEntry, first[m.Rows+1])
	each(func(step int32, e sourceEntry) {
		f.source[first[step+1]] = e
		first[step+1]++
	})
	f.first = first[:m.Rows+1]
}

// Entries returns the number of entries in the factors.
func (f *Incomplete) Entries() int64 {
	n := len(f.perm)
	if f.symmetric {
		return int64(n) + int64(f.ptr[n])
	}
	return int64(n) + 2*int64(f.ptr[n])
}

// TighterCost estimates the cost of the Update that would follow Tighten, in preconditioned steps.
func (f *Incomplete) TighterCost() int {
	return int(updatesGrowth * f.updates / (2*f.Entries() + int64(f.m.NNZ())))
}

// Tighten makes the next Update drop less, and reports whether that can help.
func (f *Incomplete) Tighten() bool {
	full := int(f.ptr[len(f.perm)]) > len(f.index)/2
	if f.overflowed || f.cramped && full || f.dropped == 0 || f.drop <= lastDrop {
		return false
	}
	f.drop, f.allowedUpdates = f.drop/tightening, min(updatesGrowth*f.allowedUpdates, math.MaxInt64/updatesGrowth)
	return true
}

// Update factors M + diag(d), dropping more if the fill does not fit or takes too long.
func (f *Incomplete) Update(ctx context.Context, d []float64) error {
	for f.overflowed = false; !f.factor(ctx, d) && ctx.Err() == nil; {
		if f.updates <= f.allowedUpdates {
			f.overflowed, f.cramped = true, true
		}
		if f.drop *= loosening; f.drop > 1 {
			f.drop = math.Inf(1)
		}
	}
	f.drop = min(f.drop, 1)
	return ctx.Err()
}

// factor reports whether it came to the end.
func (f *Incomplete) factor(ctx context.Context, d []float64) bool {
	const pollSteps = 64
	f.begin()
	for k, i := range f.perm {
		f.pivot[k] = (f.m.At(int(i), int(i)) + d[i]) * f.row[i] * f.col[i]
	}
	for k := range int32(len(f.perm)) {
		if !math.IsInf(f.pivot[k], 1) {
			f.load(k)
		}
		if !f.eliminate(k, f.drop) || f.updates > f.allowedUpdates || k%pollSteps == 0 && ctx.Err() != nil {
			return false
		}
	}
	return true
}

// load puts row and column k of the scaled M in the work vectors.
func (f *Incomplete) load(k int32) {
	i := f.perm[k]
	for _, e := range f.source[f.first[k]:f.first[k+1]] {
		j, v := max(e.other, ^e.other), f.m.Value[e.at]
		if math.IsInf(f.pivot[j], 1) {
			continue
		}
		if f.touch(j); e.other >= 0 {
			f.workUpper[j] = v * f.row[i] * f.col[f.perm[j]]
		} else {
			f.workLower[j] = v * f.row[f.perm[j]] * f.col[i]
		}
	}
}

// Apply sets dst ≈ (M + D)⁻¹·r.
func (f *Incomplete) Apply(dst, r []float64) {
	x := f.workUpper
	for k, i := range f.perm {
		x[k] = r[i] * f.row[i]
	}
	f.solve(x)
	for k, i := range f.perm {
		dst[i] = x[k] * f.col[i]
	}
}
