package activeset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/hierarchy"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
	"github.com/sparselcp/sparselcp/linsys"
)

// sweepVectors are x and reach, which are all that sweeps need.
const sweepVectors = 2

// solver is the part of a backend that a Newton step uses.
type solver interface {
	Factor(ctx context.Context, d []float64) error
	Solve(ctx context.Context, dst, b []float64, tol float64) error
}

// stage is the problem itself or a coarse version of it, with an iterate.
type stage struct {
	*task.Problem
	x []float64
	// reach turns a slack into a distance in x, whatever the scale of its row.
	// For a matrix that suits, it is 1/m_ii.
	reach     []float64
	scattered bool // see isScattered

	s, step []float64
	d       []float64 // +∞ for an unknown that is held at a bound, else 0
	band    []int32
	inBand  []bool
	level   hierarchy.Level // once there is a hierarchy
}

func newtonBytes(n int) int64 { return budget.Floats(3, n) + 5*int64(n) }

func (st *stage) allocateNewton() {
	n := st.N()
	st.s, st.step, st.d = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
	st.band, st.inBand = make([]int32, 0, n), pages.Make[bool](n)
}

// measureRows sets reach and scattered. It overwrites x.
func (st *stage) measureRows() {
	st.scattered = st.M != nil && isScattered(st.M)
	if op, ok := st.Op.(linsys.DiagonalOperator); ok {
		op.Diagonal(st.reach)
	} else {
		// The product with rough signs shows the size of a typical row.
		for i := range st.x {
			st.x[i] = math.Copysign(1, math.Sin(float64(i)*float64(i)))
		}
		st.Op.MulVec(st.reach, st.x)
		typical := floats.Norm(st.reach, 1) / float64(st.N())
		clear(st.reach)
		floats.AddConst(typical, st.reach)
	}
	for i, size := range st.reach {
		if size <= 0 && st.M != nil {
			_, value := st.M.Row(i)
			size = floats.Norm(value, math.Inf(1))
		}
		if st.reach[i] = 1; size > 0 {
			st.reach[i] = 1 / size
		}
	}
}

// startAt puts x as near to start, or else to 0, as the bounds allow. It
// returns the size against which errors are measured.
func (st *stage) startAt(start []float64) (scale float64) {
	// Residuals over the diagonal are smaller than x by up to the condition
	// number, so bounds count for little beside q.
	const boundShare = 1e-6
	for i, q := range st.Q {
		v := st.Clip(i, 0)
		if size := math.Abs(q)*st.reach[i] + boundShare*math.Abs(v); size > scale {
			scale = size
		}
		if start != nil {
			v = st.Clip(i, start[i])
		}
		st.x[i] = v
	}
	if scale == 0 {
		return 1
	}
	return scale
}
