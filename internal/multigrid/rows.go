package multigrid

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// pollRows is how many rows of a product are computed between looks at the context.
const pollRows = 1 << 12

// sampleStride is a prime, so as not to fall in step with a mesh.
const sampleStride = 61

// accumulator adds up a sparse vector. It is all zeros between uses.
type accumulator struct {
	value []float64
	seen  []uint8
	index []int32
	count int
}

func newAccumulator(value []float64) accumulator {
	return accumulator{value: value, seen: pages.Make[uint8](len(value)), index: pages.Make[int32](len(value) + 1)}
}

// workshop is where one thread adds up rows, of a level and of the coarser one.
type workshop struct {
	fine, coarse accumulator
	_            [64]byte // keeps the counts of two threads on different cache lines
}

// equip makes the workshops, as far as they fit. The level has booked the first.
// Each row comes out the same in any of them.
func (l *Level) equip(coarseRows int, account *budget.Budget) {
	const bytesPerRow, mostWorkshops = 13, 4 // more would take more memory than the level
	n := l.A.Rows
	for k := range parallel.Split(min(l.threads, mostWorkshops), n, l.A.NNZ()).Parts {
		// They are a luxury, so there must be ample room left for the coarser levels.
		sums, bytes := l.scratch, bytesPerRow*int64(n+coarseRows)
		if k > 0 {
			if bytes+2*TypicalBytes(l.A, l.symmetric) > account.Available() || account.Reserve(bytes) != nil {
				break
			}
			sums = pages.Make[float64](n)
		}
		l.workshops = append(l.workshops, workshop{fine: newAccumulator(sums), coarse: newAccumulator(pages.Make[float64](coarseRows))})
	}
}

func (s *accumulator) add(j int32, v float64) {
	s.index[s.count] = j
	s.count += int(1 - s.seen[j])
	s.seen[j] = 1
	s.value[j] += v
}

// addRow adds factor times row i of m. It has no branch to mispredict.
func (s *accumulator) addRow(factor float64, m *sparsemat.Matrix, i int32) {
	index, list, count, sum := m.Index[:m.Ptr[i+1]], s.index, s.count, s.value
	value, seen := m.Value[:len(index)], s.seen[:len(sum)]
	for k := int(uint32(m.Ptr[i])); k < len(index); k++ {
		j := index[k]
		list[count] = j
		count += int(1 - seen[j])
		seen[j] = 1
		sum[j] += factor * value[k]
	}
	s.count = count
}

func (s *accumulator) touched() []int32 { return s.index[:s.count] }

// take returns entry j and zeroes it.
func (s *accumulator) take(j int32) float64 {
	v := s.value[j]
	s.value[j], s.seen[j] = 0, 0
	return v
}

func (s *accumulator) reset() {
	for _, j := range s.touched() {
		s.take(j)
	}
	s.count = 0
}

// buildRows returns the matrix whose row i is what fill(i) leaves in a coarse sum, or
// nil if it has too many entries or does not fit. A sample of the rows gives
// its size, which saves a symbolic pass.
func (l *Level) buildRows(ctx context.Context, rows int, most int64, account *budget.Budget, fill func(i int, w *workshop)) *sparsemat.Matrix {
	w, parts := &l.workshops[0], parallel.Division{Parts: len(l.workshops), Rows: rows}
	sampled, samples := make([]int64, parts.Parts+1), 0 // up to each part
	for k, i := 0, min(sampleStride, rows)/2; k < parts.Parts; k++ {
		for sampled[k+1] = sampled[k]; i < parts.Part(k).To && ctx.Err() == nil; i += sampleStride {
			fill(i, w)
			sampled[k+1], samples = sampled[k+1]+int64(w.coarse.count), samples+1
			w.coarse.reset()
		}
	}
	most = min(most, sparsemat.MaxSize)
	expected := sampled[parts.Parts] * int64(rows) / int64(max(samples, 1))
	if expected > most || account.Reserve(4*int64(rows+1)) != nil {
		return nil
	}
	m := &sparsemat.Matrix{Rows: rows, Cols: len(w.coarse.value), Ptr: pages.Make[int32](rows + 1)}
	for done, room := 0, expected; grow(m, room, account); {
		if done == 0 && parts.Parts > 1 && expected > 0 {
			done = l.fillParts(ctx, m, parts, sampled, fill)
		}
		done = w.fillRows(ctx, m, done, rows, m.NNZ(), cap(m.Index), fill)
		m.Index, m.Value = m.Index[:m.Ptr[done]], m.Value[:m.Ptr[done]]
		if int64(m.NNZ()) > most || ctx.Err() != nil {
			break
		} else if done == rows {
			return m
		}
		room = max(int64(cap(m.Index))+1, int64(m.NNZ())*int64(rows)/int64(max(done, rows/2, 1)))
	}
	account.Release(m.Bytes())
	return nil
}

// fillRows stores rows of m from the entry at on, until the next would pass the entry
// limit. It returns the row at which it stopped.
func (w *workshop) fillRows(ctx context.Context, m *sparsemat.Matrix, from, to, at, limit int, fill func(i int, w *workshop)) int {
	sum, index, value := &w.coarse, m.Index[:limit], m.Value[:limit]
	for i := from; i < to; i++ {
		if fill(i, w); at+sum.count > limit || i%pollRows == 0 && ctx.Err() != nil {
			sum.reset()
			return i
		}
		for _, j := range sum.touched() {
			index[at], value[at] = j, sum.take(j)
			at++
		}
		sum.count, m.Ptr[i+1] = 0, int32(at)
	}
	return to
}

// fillParts gives each thread the share of the room that the sample suggests, and then closes
// the gaps. It returns the rows that are done, which are those before any share that was too small.
func (l *Level) fillParts(ctx context.Context, m *sparsemat.Matrix, parts parallel.Division, sampled []int64, fill func(i int, w *workshop)) (done int) {
	start := func(k int) int { return int(int64(cap(m.Index)) * sampled[k] / sampled[parts.Parts]) }
	reached := make([]int, parts.Parts)
	new(parallel.Pool).Run(parts.Parts, parallel.Func(func(k int) {
		reached[k] = l.workshops[k].fillRows(ctx, m, parts.Part(k).From, parts.Part(k).To, start(k), start(k+1), fill)
	}))
	for k := 0; k < parts.Parts && done == parts.Part(k).From && reached[k] > done; k++ {
		from, to, gap := start(k), m.Ptr[reached[k]], int32(start(k)-m.NNZ())
		m.Index, m.Value = append(m.Index, m.Index[from:to]...), append(m.Value, m.Value[from:to]...)
		for ; done < reached[k]; done++ {
			m.Ptr[done+1] -= gap
		}
	}
	return done
}

// grow makes room in m for the given entries and a margin, if that fits.
func grow(m *sparsemat.Matrix, entries int64, account *budget.Budget) bool {
	entries += entries / 16
	if account.Reserve(12*entries) != nil {
		return false
	}
	account.Release(12 * int64(cap(m.Index)))
	m.Index = append(pages.Make[int32](int(entries))[:0], m.Index...)
	m.Value = append(pages.Make[float64](int(entries))[:0], m.Value...)
	return true
}
