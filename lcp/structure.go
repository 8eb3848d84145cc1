package lcp

import "github.com/sparselcp/sparselcp/internal/budget"

// structure is what is known of the pattern of M, worked out once.
type structure struct {
	order, starts []int32
	signs         []int8
	hasSigns      bool
}

func (s *Solver) rowSigns() []int8 {
	if !s.structure.hasSigns {
		s.structure.signs, s.structure.hasSigns = s.problem.M.RowSigns(), true
	}
	return s.structure.signs
}

func (s *Solver) blocksAreIndependent() bool { return s.rowSigns() != nil }

// blocks returns the block-triangular form, or nothing if M is irreducible or
// there is no memory to find out.
func (s *Solver) blocks() (order, starts []int32) {
	if s.structure.starts == nil {
		scratch := budget.SizeOf[int32](8 * s.problem.N())
		if s.account.Reserve(scratch) != nil {
			return nil, nil
		}
		if s.structure.order, s.structure.starts = s.problem.M.Blocks(); len(s.structure.starts) <= 2 {
			s.structure.order = nil
		}
		s.account.Release(scratch)
	}
	return s.structure.order, s.structure.starts
}
