package transform

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// Each of geometricSweeps costs a product with M. They end sooner once the mean
	// move, in powers of two, is below settledLog.
	geometricSweeps, settledLog = 8, 0.05
	// From a share fewCurved, the diagonal gives the unknowns their units. To centre
	// its small entries too would then take up to three times the iterations.
	fewCurved = 0.25
	// mostLog keeps the product of four factors finite.
	mostLog = 200
)

// isMostlyLinear reports whether p is an optimality system in whose blocks few
// unknowns have a diagonal entry.
func isMostlyLinear(p *model.Problem) bool {
	if known := p.Structure(); !known.HasTwoBlocks() || known.IsSkew() {
		return known.HasTwoBlocks()
	}
	var all, curved [2]float64
	for i, sign := range p.Structure().RowSigns() {
		if all[(1-sign)/2]++; p.M.At(i, i) != 0 {
			curved[(1-sign)/2]++
		}
	}
	return curved[0] < fewCurved*all[0] && curved[1] < fewCurved*all[1]
}

// equilibrateProgram scales such a system geometrically, and then by Ruiz's
// passes. Those alone see only the largest entries, and can leave the unknowns of a
// badly scaled program decades apart, which spoils the interior point's start.
func (s *Scaling) equilibrateProgram(ctx context.Context) (u model.Units, err error) {
	centreLogs(ctx, s.original.M, s.size)
	s.units = model.Units{Row: s.size, Col: s.size}
	s.scaleMatrix(ctx)
	if u.Row, u.Col, err = s.original.Structure().Scaled(&s.matrix).Equilibrate(ctx, ruizPasses); err == nil {
		floats.Mul(u.Row, s.size) // which is u.Col too
	}
	return u, err
}

// centreLogs sets factors f that bring the logarithms of the entries of diag(f)·M·diag(f)
// near 0 in the least-squares sense of Curtis and Reid, by Gauss–Seidel sweeps. |M| must
// be symmetric.
func centreLogs(ctx context.Context, m *sparsemat.Matrix, f []float64) {
	// A float's bits are its logarithm to within 0.09, in units of 2⁻⁵².
	const unit, one = 0x1p-52, 1023 << 52
	clear(f)
	for sweep := 0; sweep < geometricSweeps && ctx.Err() == nil; sweep++ {
		moved := 0.0
		for i := range f {
			index, value := m.Row(i)
			sum, count := 0.0, 0
			for k, j := range index {
				if bits := int64(math.Float64bits(value[k]) & math.MaxInt64); bits != 0 {
					sum += float64(bits-one) * unit
					if count++; int(j) == i {
						count++
					} else {
						sum += f[j]
					}
				}
			}
			log := -sum / float64(max(1, count))
			moved, f[i] = moved+math.Abs(log-f[i]), log
		}
		if moved < settledLog*float64(len(f)) {
			break
		}
	}
	for i, log := range f {
		f[i] = math.Float64frombits(uint64(one + int64(min(max(log, -mostLog), mostLog)/unit)))
	}
}
