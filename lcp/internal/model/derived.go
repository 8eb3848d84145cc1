package model

import (
	"cmp"
	"context"
	"math"

	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// Change is how much of a problem is new. Each kind includes those before it.
type Change int

// The kinds of change.
const (
	Unchanged  Change = iota
	NewVectors        // q or the bounds
	NewValues         // of M
	NewPattern        // or a new size or symmetry, which void an analysis too
)

// Version counts the changes of each kind. There is one rule for what is stale:
// whatever is derived from a problem keeps the Version that it was made from,
// and asks [Problem.Since] before it is used. The zero value has seen nothing.
type Version [NewPattern]int

// Touch records a change.
func (p *Problem) Touch(change Change) {
	for kind := range change {
		p.version[kind]++
	}
}

// Since returns what has changed since seen, and brings seen up to date.
func (p *Problem) Since(seen *Version) (change Change) {
	for kind, count := range p.version {
		if seen[kind] != count+1 {
			seen[kind], change = count+1, Change(kind+1)
		}
	}
	return change
}

// Structure returns what is known of M.
func (p *Problem) Structure() *structure.Matrix {
	if p.Since(&p.structureOf) >= NewValues || p.structure == nil {
		p.structure = structure.Of(p.Op)
		p.structure.Threads = p.Threads
	}
	return p.structure
}

// Adopt takes a matrix whose structure is already owned, and records the change.
func (p *Problem) Adopt(m *structure.Matrix, change Change) {
	p.Touch(change)
	p.Since(&p.structureOf)
	if m != p.structure {
		p.pattern = 0
	}
	p.Op, p.M, p.structure = m.Operator, m.Entries, m
}

// SetMatrix replaces the contents of M by those of m, so that whoever holds M
// sees them, and nothing refers to the old arrays. If m may be those very arrays,
// rewritten, NotePattern must have been called before.
func (p *Problem) SetMatrix(m *sparsemat.Matrix) {
	known, before := p.Structure(), p.pattern
	if before == 0 {
		before = structure.Fingerprint(p.M)
	}
	*p.M = *m
	change := NewPattern
	if p.NotePattern(); p.pattern != before {
		known.Forget()
	} else if known.Revise() {
		change = NewValues
	}
	p.Adopt(known, change)
}

// NotePattern records the pattern of M.
func (p *Problem) NotePattern() { p.pattern = structure.Fingerprint(p.M) }

// HasNotedPattern reports whether M still has the pattern that was recorded.
func (p *Problem) HasNotedPattern() bool { return p.pattern == structure.Fingerprint(p.M) }

// Units are the natural units of a matrix. In them it is
// diag(Row)·M·diag(Col), with entries up to about 1.
type Units struct{ Row, Col []float64 }

// Equilibrate finds the units of M in at most the given number of Ruiz's passes.
func (p *Problem) Equilibrate(ctx context.Context, passes int) (u Units, err error) {
	if p.M == nil {
		p.Structure().RowSizes(Resize(&u.Row, p.N()))
		u.Col = invertRoots(u.Row)
		return u, nil
	}
	u.Row, u.Col, err = p.Structure().Equilibrate(ctx, passes)
	return u, err
}

// invertRoots turns sizes into factors. An empty row or column takes that of the largest entry.
func invertRoots(sizes []float64) []float64 {
	const largestFactor = 1e150 // the product of two must stay finite
	largest := 0.0
	for _, size := range sizes {
		if size > largest {
			largest = size
		}
	}
	for i, size := range sizes {
		if sizes[i] = 1 / math.Sqrt(cmp.Or(size, largest, 1)); sizes[i] > largestFactor {
			sizes[i] = largestFactor
		}
	}
	return sizes
}

// Units returns rough units, from a dominant diagonal or else one pass. That is
// enough to tell the size of the data, and cheap beside the quickest of solves.
// They last until M changes.
func (p *Problem) Units() Units {
	if p.Since(&p.unitsOf) < NewValues {
		return p.units
	}
	known, row := p.Structure(), Resize(&p.units.Row, p.N())
	if known.Dominance().Relaxes {
		known.Diagonal(row)
	} else {
		known.RowSizes(row)
	}
	if p.units.Col = invertRoots(row); p.M != nil && !known.Dominance().Relaxes && !known.IsSymmetric() {
		sizes := Resize(&p.columnUnits, p.N())
		clear(sizes)
		for k, j := range p.M.Index { // magnitudes order as their bits do, and integer maxima need no branch
			sizes[j] = math.Float64frombits(max(math.Float64bits(sizes[j]), math.Float64bits(p.M.Value[k])&math.MaxInt64))
		}
		p.units.Col = invertRoots(sizes)
	}
	return p.units
}

// Resize gives *v the length n, in its own storage if that is large enough, and returns it.
func Resize(v *[]float64, n int) []float64 {
	if *v == nil || cap(*v) < n {
		*v = pages.Make[float64](n)
	}
	*v = (*v)[:n]
	return *v
}
