package multigrid

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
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

func newAccumulator(n int) accumulator {
	return accumulator{value: pages.Make[float64](n), seen: pages.Make[uint8](n), index: pages.Make[int32](n + 1)}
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

// buildRows returns the matrix whose row i is what fill(i) leaves in sum, or
// nil if it has too many entries or does not fit. A sample of the rows gives
// its size, which saves a symbolic pass.
func buildRows(ctx context.Context, rows int, sum *accumulator, most int64, account *budget.Budget, fill func(i int)) *sparsemat.Matrix {
	sampled, samples := 0, 0
	for i := min(sampleStride, rows) / 2; i < rows && ctx.Err() == nil; i += sampleStride {
		fill(i)
		sampled, samples = sampled+sum.count, samples+1
		sum.reset()
	}
	most = min(most, sparsemat.MaxSize)
	expected := int64(sampled) * int64(rows) / int64(max(samples, 1))
	if expected > most || account.Reserve(4*int64(rows+1)) != nil {
		return nil
	}
	m := &sparsemat.Matrix{Rows: rows, Cols: len(sum.value), Ptr: pages.Make[int32](rows + 1)}
	for i := range rows {
		fill(i)
		from, to := len(m.Index), len(m.Index)+sum.count
		if to > cap(m.Index) && !grow(m, max(expected, int64(to)*int64(rows)/int64(max(i+1, rows/2))), account) ||
			int64(to) > most || i%pollRows == 0 && ctx.Err() != nil {
			sum.reset()
			account.Release(m.Bytes())
			return nil
		}
		m.Index, m.Value, m.Ptr[i+1] = m.Index[:to], m.Value[:to], int32(to)
		index, value := m.Index[from:], m.Value[from:]
		for k, j := range sum.touched() {
			index[k], value[k] = j, sum.take(j)
		}
		sum.count = 0
	}
	return m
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
