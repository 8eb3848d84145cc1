package model

import (
	"context"
	"math"
	"slices"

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
	p.Op, p.M, p.structure = m.Operator, m.Entries, m
}

// SetMatrix replaces the contents of M by those of m, so that whoever holds M
// sees them, and nothing refers to the old arrays. If values are changed in
// place, RowSigns must have been asked for before.
func (p *Problem) SetMatrix(m *sparsemat.Matrix) {
	change, signs := NewPattern, p.Structure().RowSigns()
	samePattern := slices.Equal(m.Ptr, p.M.Ptr) && slices.Equal(m.Index, p.M.Index)
	*p.M = *m
	known := structure.Of(p.M)
	if slices.Equal(known.RowSigns(), signs) && samePattern {
		change = NewValues
	}
	p.Adopt(known, change)
}

// Units are the natural units of a matrix. In them it is
// diag(Row)·M·diag(Col), with entries up to about 1.
type Units struct{ Row, Col []float64 }

// Equilibrate finds the units of M in at most the given number of Ruiz's passes.
func (p *Problem) Equilibrate(ctx context.Context, passes int) (u Units, err error) {
	if p.M == nil {
		return p.diagonalUnits(p.Structure().RowSizes), nil
	}
	u.Row, u.Col, err = p.Structure().Equilibrate(ctx, passes)
	return u, err
}

func (p *Problem) diagonalUnits(sizes func(dst []float64)) Units {
	scale := pages.Make[float64](p.N())
	sizes(scale)
	for i, size := range scale {
		scale[i] = 1 / math.Sqrt(size)
	}
	return Units{scale, scale}
}

// Units returns rough units, from a dominant diagonal or else one pass. That is
// enough to tell the size of the data, and cheap beside the quickest of solves.
func (p *Problem) Units() Units {
	switch {
	case p.Since(&p.unitsOf) < NewValues:
	case p.Structure().Dominance().Relaxes:
		p.units = p.diagonalUnits(p.M.Diagonal)
	default:
		p.units, _ = p.Equilibrate(context.Background(), 1) // only a context can fail it
	}
	return p.units
}
