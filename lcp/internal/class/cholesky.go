package class

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
)

// envelope is the lower triangle of a symmetric matrix, each row stored from its
// first nonzero to the diagonal. Its Cholesky factor fits in the same place.
// The proof below needs plain arithmetic, with no pivot ever replaced, which the
// solver's own factorisations do not promise.
type envelope struct {
	first []int32
	rows  [][]float64
}

// factorSymmetricPart decides whether M is monotone, unless it is close to the
// boundary, by Cholesky factorisations of S: M + Mᵀ scaled to a diagonal from 1 to 4.
//
// If the factorisation of S - shift·I runs to its end in floating point, then
// S - shift·I + E is positive definite for some E with entries under
// (width + 3)·2⁻⁵²·4, where width is the longest row (Demmel's bound, with room
// for forming S). A shift of n times that exceeds the norm of E.
func (e *examination) factorSymmetricPart() {
	if e.Monotone.Verdict != Unknown {
		return
	}
	s, width := e.newEnvelope()
	if s == nil {
		return
	}
	n := e.m.Rows
	shift := float64(n) * float64(width+3) * 0x1p-50
	if e.factorShifted(s, -shift) == n {
		const reason = "a Cholesky factorisation of M + Mᵀ succeeds, with a margin for its rounding"
		e.Monotone.settle(Yes, reason)
		// A zero diagonal entry, the mark of an empty row, has settled this already.
		e.P.settle(Yes, reason)
		return
	}
	// A breakdown despite a shift the other way gives a vector that is negative beyond rounding.
	failed := e.factorShifted(s, shift)
	if failed == n {
		return
	}
	v := s.breakdownVector(failed)
	for i := range v {
		v[i] = math.Ldexp(v[i], e.exponent(i))
	}
	e.denyMonotone(v, "vᵀMv < 0 for a vector v from a Cholesky factorisation of M + Mᵀ")
}

// exponent gives the power of two by which row and column i are scaled.
func (e *examination) exponent(i int) int {
	_, exponent := math.Frexp(e.diagonal[i])
	return -(exponent >> 1)
}

// eachSymmetricTerm visits the entries of M that do not cancel in M + Mᵀ, at
// their place below the diagonal.
func (e *examination) eachSymmetricTerm(visit func(i, j int, value float64)) {
	e.eachOffDiagonal(func(i, j int, value float64) {
		if value != -e.mirror(i, j, value) {
			visit(max(i, j), min(i, j), value)
		}
	})
}

// newEnvelope returns room for S and its longest row, or nil if that costs too
// much, or if S has a zero diagonal entry in a row that is not empty.
func (e *examination) newEnvelope() (s *envelope, width int) {
	first, hollow := make([]int32, e.m.Rows), false
	for i := range first {
		first[i] = int32(i)
	}
	e.eachSymmetricTerm(func(i, j int, _ float64) {
		first[i] = min(first[i], int32(j))
		hollow = hollow || e.diagonal[i] == 0 || e.diagonal[j] == 0
	})
	entries, flops := 0, 0.0
	for i, j := range first {
		length := i - int(j) + 1
		entries, width, flops = entries+length, max(width, length), flops+float64(length)*float64(length)
	}
	if hollow || flops > mostFlops || e.memory.Reserve(budget.Floats(1, entries)) != nil {
		return nil, 0
	}
	s, store := &envelope{first, make([][]float64, len(first))}, make([]float64, entries)
	for i, j := range first {
		length := i - int(j) + 1
		s.rows[i], store = store[:length], store[length:]
	}
	return s, width
}

// factorShifted factors S + shift·I, and returns the row at which it breaks
// down, or n. An empty row of S has no bearing on the others, and gets a 1.
func (e *examination) factorShifted(s *envelope, shift float64) int {
	for i, row := range s.rows {
		clear(row)
		row[len(row)-1] = max(1, math.Ldexp(e.diagonal[i], 1+2*e.exponent(i))) + shift
	}
	e.eachSymmetricTerm(func(i, j int, value float64) {
		s.rows[i][j-int(s.first[i])] += math.Ldexp(value, e.exponent(i)+e.exponent(j))
	})
	for i, row := range s.rows {
		last := len(row) - 1
		for k := range last {
			above := s.rows[int(s.first[i])+k]
			end := len(above) - 1
			shared := min(k, end)
			row[k] = (row[k] - floats.Dot(row[k-shared:k], above[end-shared:end])) / above[end]
		}
		pivot := row[last] - floats.Dot(row[:last], row[:last])
		if !(pivot > 0) || e.ctx.Err() != nil {
			return i
		}
		row[last] = math.Sqrt(pivot)
	}
	return len(s.rows)
}

// breakdownVector returns the v, zero past the failed row, for which vᵀ·S·v is
// the failed pivot.
func (s *envelope) breakdownVector(failed int) []float64 {
	v := make([]float64, len(s.rows))
	v[failed] = 1
	for i := failed; i >= 0; i-- {
		row := s.rows[i]
		last := len(row) - 1
		if i < failed {
			v[i] /= row[last]
		}
		floats.AddScaled(v[s.first[i]:i], -v[i], row[:last])
	}
	return v
}
