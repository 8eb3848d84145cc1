package transform

import (
	"cmp"
	"context"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// rounds is the most times that the rules run, each time on a new copy of M.
	rounds = 3
	// anotherRound is the share of the unknowns that substitution must have removed
	// for another round to be likely to repay its copy.
	anotherRound = 0.02
	// scansPerEntry bounds the work of a round. Only dense rows whose neighbours go
	// one at a time come near it.
	scansPerEntry = 20
	// A sum below cancelled of its terms is 0 but for rounding. A row that misses by
	// over contradicted of its terms is infeasible; less may come from earlier rules.
	cancelled, contradicted = 0x1p-48, 1e-9
	// leastConflict is the least miss that is sure to fail the check. Data often leave
	// one of 1e-15, and a solution within the tolerance then serves better than a proof.
	leastConflict = 1e-7
	// mostFactor bounds the ratio of an unknown to the one that replaces it, and so
	// how much substitution magnifies an error.
	mostFactor = 1e3
)

// round applies the reductions of linear programming to M = [P −Aᵀ; A C], in any
// order of the unknowns. The two blocks are treated alike, so each rule is also
// its own dual: a singleton row and a slack column are one case. Any other M, and
// one that no rule applies to, passes through.
type round struct {
	// Problem is what remains. Update fills it.
	Problem model.Problem

	original *model.Problem
	before   *round // nil for the first
	seen     model.Version
	space    *workspace.Space
	booked   int64 // for the reduced matrix
	signs    []int8
	active   bool
	// Unless it is bold, a round in which a row cannot quite hold changes nothing.
	bold bool

	// The state of the rules. q counts the removed unknowns at their base values,
	// and terms has the magnitudes that it was summed from.
	q, terms, lower, upper, base []float64
	fate, previousFate           []fate
	pending                      queue
	steps                        []step
	splits                       []split
	members                      []member
	trees                        []tree
	conflict                     conflict
	forgave                      bool // a row misses by more than rounding, but too little for a conflict

	position []int32   // of each unknown in Problem, or of its root; −1 if it has none
	x, s     []float64 // of a lift
	scratch  []int32
}

// fate says what became of an unknown. From 0 up, it is the unknown that removed it.
type fate int32

const (
	live    fate = -1 - iota
	removed      // for a reason of its own
	root         // live, and others are multiples of it
)

func (f fate) remains() bool { return f == live || f == root }

// step is a reduction that a lift must undo.
type step struct {
	rule           rule
	unknown, other int32
	// entry is that of M in the row of unknown and the column of other.
	entry float64
}

type rule uint8

const (
	forcedUp rule = iota
	forcedDown
	gaveLower
	gaveUpper
	gaveBoth
	joined
)

// conflict is a row that cannot have the sign it needs, with its Farkas multiplier.
type conflict struct {
	row    int32
	weight float64 // 0 if there is none
}

// newRounds prepares to reduce p, which has a matrix and is never larger than whole.
func newRounds(p *model.Problem, w *workspace.Space, whole *model.Problem, bold bool) []*round {
	all := make([]*round, rounds)
	for k := range all {
		if all[k] = (&round{original: p, space: w, bold: bold}); k > 0 {
			all[k].before = all[k-1]
		}
		p = &all[k].Problem
	}
	w.Expect(func() int64 {
		const vectors, copies = 20, 2 // for a round and a half
		if !whole.Structure().HasTwoBlocks() {
			return 0
		}
		return budget.Floats(vectors, whole.N()) + copies*whole.M.Bytes()
	})
	return all
}

// Update follows the original.
func (r *round) Update(ctx context.Context) error {
	from, to := r.original, &r.Problem
	change, wasActive := from.Since(&r.seen), r.active
	if change == model.Unchanged {
		return nil
	}
	if r.active, r.forgave, r.conflict = false, false, (conflict{}); r.isDue() && r.reset() {
		r.applyRules(ctx)
		r.active = slices.ContainsFunc(r.fate, func(f fate) bool { return !f.remains() }) &&
			!slices.ContainsFunc(r.q, func(q float64) bool { return !isFinite(q) })
		if !r.bold && r.isInDoubt() {
			r.active, r.forgave, r.conflict = false, false, conflict{}
		}
	}
	if r.active != wasActive || r.active && !slices.Equal(r.fate, r.previousFate) {
		change = model.NewPattern
	}
	if err := cmp.Or(r.space.Err(), ctx.Err()); err != nil {
		return err
	} else if r.active {
		r.extract(change)
		return r.space.Err()
	}
	to.Adopt(from.Structure(), change)
	to.Q, to.Lower, to.Upper = from.Q, from.Lower, from.Upper
	return nil
}

func (r *round) isInDoubt() bool { return r.forgave || r.conflict.weight != 0 }

func (r *round) isDue() bool {
	if b := r.before; b != nil && (!b.active || b.conflict.weight != 0 || float64(len(b.members)) < anotherRound*float64(b.original.N())) {
		return false
	}
	r.signs = r.original.Structure().RowSigns()
	return r.original.Structure().HasTwoBlocks()
}

// reset reports whether there is memory for the rules.
func (r *round) reset() bool {
	p, n := r.original, r.original.N()
	r.fate, r.previousFate = r.previousFate, r.fate
	r.space.Vectors(n, &r.q, &r.terms, &r.lower, &r.upper, &r.base)
	workspace.Fit(r.space, &r.fate, n)
	workspace.Fit(r.space, &r.steps, n)
	workspace.Fit(r.space, &r.splits, n/mostSplits)
	workspace.Fit(r.space, &r.members, n)
	workspace.Fit(r.space, &r.trees, n/3) // a tree takes two unknowns and an equation
	workspace.Fit(r.space, &r.scratch, 2*n)
	if r.pending.reset(r.space, n); !r.space.Book(0) {
		return false
	}
	r.steps, r.splits, r.members, r.trees = r.steps[:0], r.splits[:0], r.members[:0], r.trees[:0]
	copy(r.q, p.Q)
	copy(r.lower, p.Lower)
	copy(r.upper, p.Upper)
	clear(r.terms)
	clear(r.base)
	for i := range r.fate {
		r.fate[i] = live
	}
	return true
}

func (r *round) applyRules(ctx context.Context) {
	work := scansPerEntry * (r.original.M.NNZ() + r.original.N())
	r.drain(ctx, &work)
	if r.conflict.weight == 0 {
		r.removeDuplicates(ctx)
		r.drain(ctx, &work)
	}
	if r.conflict.weight == 0 {
		r.substituteDoubletons()
	}
}

// drain looks at each row that has changed, while there is work to spare.
func (r *round) drain(ctx context.Context, work *int) {
	const rowsPerPoll = 1 << 16
	for count := 1; r.pending.length > 0 && *work > 0 && r.conflict.weight == 0; count++ {
		if count%rowsPerPoll == 0 && ctx.Err() != nil {
			return
		}
		i := r.pending.pop()
		if r.fate[i] != live {
			continue
		} else if r.lower[i] == r.upper[i] {
			r.remove(i, r.lower[i], removed)
			continue
		}
		row := r.scan(i)
		*work -= row.scanned
		_ = r.removeDominated(i, &row) || r.removeForcing(i, &row) || r.removeSingleton(i, &row)
	}
}

// remove takes an unknown out at a value.
func (r *round) remove(i int32, value float64, why fate) {
	r.fate[i], r.base[i] = why, value
	index, entries := r.original.M.Row(int(i))
	for k, j := range index {
		if r.fate[j] == live {
			r.add(j, r.mirrored(i, j, entries[k])*value)
			r.pending.push(j)
		}
	}
}

// mirrored returns M[j,i], given M[i,j].
func (r *round) mirrored(i, j int32, entry float64) float64 {
	return float64(r.signs[i]*r.signs[j]) * entry
}

// touch has an unknown whose bounds have changed looked at again, with its neighbours.
func (r *round) touch(i int32) {
	if r.pending.push(i); r.pending.hasSpread(i) {
		return
	}
	index, _ := r.original.M.Row(int(i))
	for _, j := range index {
		r.pending.push(j)
	}
}
