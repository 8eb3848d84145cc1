package direct

import (
	"math"

	"github.com/sparselcp/sparselcp/internal/dense"
)

// An entry says where a value of M goes in the workspace of its panel, which
// holds the rows of Uᵀ and then, for LU, those of L. The diagonal counts as
// part of U. Following a list of these has no branches, so the cache misses of
// reading M out of order overlap.
type entry struct {
	at    int32  // in M.Value
	place uint32 // twice the offset, plus 1 if the sign changes
}

func (e entry) offset() int { return int(e.place >> 1) }

func (e entry) value(values []float64) float64 {
	return math.Float64frombits(math.Float64bits(values[e.at]) ^ uint64(e.place)<<63)
}

func (p *panel) stride() int32 { return int32(dense.Padded(int(p.width))) }

// area returns the room that one side of p takes in a workspace.
func (p *panel) area() int { return int(p.stride()) * int(p.width+p.height) }

// placeRows records where each row of p starts in one side of a workspace.
func (s *Symbolic) placeRows(offset []int32, p *panel) {
	stride := p.stride()
	for j := range p.width {
		offset[p.first+j] = j * stride
	}
	for k, i := range s.rowsOf(p) {
		offset[i] = (p.width + int32(k)) * stride
	}
}

func (s *Symbolic) entriesOf(k int) []entry {
	from := int32(0)
	if k > 0 {
		from = s.panels[k-1].entries
	}
	return s.entries[from:s.panels[k].entries]
}

// sortEntries gives each entry of M to the panel of its row or its column,
// whichever is earlier, unless that is simplicial. For now its place is its row.
func (s *Symbolic) sortEntries(position, owner []int32) {
	count := s.columns.count
	each := func(visit func(p *panel, e entry)) {
		for j, i := range s.unknown[count:] {
			row, least := count+int32(j), count
			if s.symmetric {
				least = row
			}
			for at := s.m.Ptr[i]; at < s.m.Ptr[i+1]; at++ {
				if col := position[s.m.Index[at]]; col >= least {
					visit(&s.panels[owner[min(row, col)]-count], entry{at, uint32(row)})
				}
			}
		}
	}
	each(func(p *panel, _ entry) { p.entries++ })
	total := int32(0)
	for k := range s.panels {
		s.panels[k].entries, total = total, total+s.panels[k].entries
	}
	s.entries = make([]entry, total)
	each(func(p *panel, e entry) {
		s.entries[p.entries] = e
		p.entries++
	})
}

func (s *Symbolic) placeEntries(position []int32) {
	offset := make([]int32, len(position))
	for k := range s.panels {
		p, entries := &s.panels[k], s.entriesOf(k)
		s.placeRows(offset, p)
		for l, e := range entries {
			row, col := int32(e.place), position[s.m.Index[e.at]]
			place := uint32(offset[max(row, col)]+min(row, col)-p.first) << 1
			if row > col {
				place += uint32(p.area()) << 1
			}
			if s.signs[row] < 0 {
				place++
			}
			entries[l].place = place
		}
	}
}
