package activeset

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/linsys"
)

// negligible values are flushed to zero: a decaying tail would otherwise fill
// with subnormal numbers, which are slow on many processors.
const negligible = 1e-290

// eliminate solves a tridiagonal problem by passes in alternate directions. A
// re-solve begins with the direction that ended the last run.
func (m *Method) eliminate(ctx context.Context) error {
	if err := m.prepareNewton(); err != nil {
		return err
	}
	m.kind = linsys.LU
	for watch := newProgress(fullPatience); ; m.backward = !m.backward {
		m.fine.eliminate(m.backward)
		excess := m.offer()
		err := m.report(ctx, excess*m.host.Tolerance()*m.scale)
		if excess <= 1 {
			return nil
		}
		if err != nil {
			return err
		}
		if watch.stalled(excess, 0) {
			return errUnsettled
		}
	}
}

// eliminate is a Newton step that revises the active set as it goes. The
// elimination frees each held unknown whose reduced row pulls it inside, and
// the substitution projects, as that of Brennan and Schwartz (1977) does. So a
// front can move any distance in one pass.
func (st *stage) eliminate(backward bool) {
	// Each unknown becomes offset − slope·(the next one).
	x, offsets, slopes := st.x, st.s, st.step
	i, stride := 0, 1
	if backward {
		i, stride = len(x)-1, -1
	}
	var offset, slope float64
	for range x {
		behind, diagonal, ahead := st.tridiagonalRow(i)
		if backward {
			behind, ahead = ahead, behind
		}
		pivot := diagonal - behind*slope
		offset, slope = flush((-st.Q[i]-behind*offset)/pivot), ahead/pivot
		trial := offset
		if ahead != 0 {
			trial -= slope * x[i+stride]
		}
		if v := x[i]; pivot <= 0 || v == st.Lower[i] && trial < v || v == st.Upper[i] && trial > v {
			offset, slope = v, 0
		}
		offsets[i], slopes[i] = offset, slope
		i += stride
	}
	next := 0.0
	for range x {
		i -= stride
		next = st.Clip(i, flush(offsets[i]-slopes[i]*next))
		x[i] = next
	}
}

func (st *stage) tridiagonalRow(i int) (left, diagonal, right float64) {
	at, end := st.M.Ptr[i], st.M.Ptr[i+1]
	value := st.M.Value
	if int(st.M.Index[at]) < i {
		left = value[at]
		at++
	}
	if at+1 < end {
		right = value[at+1]
	}
	return left, value[at], right
}

func flush(v float64) float64 {
	if math.Abs(v) < negligible {
		return 0
	}
	return v
}
