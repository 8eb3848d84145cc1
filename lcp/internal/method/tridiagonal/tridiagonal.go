// Package tridiagonal solves a problem with a dominant tridiagonal matrix by
// projected elimination, in alternate directions.
package tridiagonal

import (
	"context"
	"math"

	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// negligible values are flushed to zero: a decaying tail would otherwise fill
	// with subnormal numbers, which are slow on many processors.
	negligible = 1e-290
	// patience is how many passes may fail to halve the error. Each front between
	// free and held unknowns may need a pass of its own.
	patience = 8
)

// Method implements method.Method.
type Method struct {
	*model.Problem
	host               method.Host
	x, offsets, slopes []float64
	backward           bool // the direction of the next pass
}

// New returns the method for p.
func New(p *model.Problem, host method.Host) *Method {
	m := &Method{Problem: p, host: host}
	host.Workspace().Vectors(p.N(), &m.x, &m.offsets, &m.slopes)
	return m
}

// Run implements method.Method. From a start it begins with the direction that
// ended the last run.
func (m *Method) Run(_ context.Context, start []float64) error {
	clear(m.x[copy(m.x, start):])
	for i, x := range m.x {
		m.x[i] = m.Clip(i, x)
	}
	m.backward = m.backward && start != nil
	for least, idle := math.Inf(1), 0; idle < patience; idle, m.backward = idle+1, !m.backward {
		m.eliminate(m.backward)
		excess := m.host.Offer(m.x)
		if err := m.host.Step(method.Progress{Residual: excess * m.host.Tolerance(), Step: 1}); excess <= 1 {
			return nil
		} else if err != nil {
			return err
		}
		if excess < least/2 {
			least, idle = excess, -1
		}
	}
	return activeset.ErrUnsettled
}

// eliminate is a Newton step that revises the active set as it goes. The
// elimination frees each held unknown whose reduced row pulls it inside, and
// the substitution projects, as that of Brennan and Schwartz (1977) does. So a
// front can move any distance in one pass.
func (m *Method) eliminate(backward bool) {
	// Each unknown becomes offset − slope·(the next one).
	x, offsets, slopes := m.x, m.offsets, m.slopes
	i, stride := 0, 1
	if backward {
		i, stride = len(x)-1, -1
	}
	var offset, slope float64
	for range x {
		behind, diagonal, ahead := m.row(i)
		if backward {
			behind, ahead = ahead, behind
		}
		pivot := diagonal - behind*slope
		offset, slope = flush((-m.Q[i]-behind*offset)/pivot), ahead/pivot
		trial := offset
		if ahead != 0 {
			trial -= slope * x[i+stride]
		}
		if v := x[i]; pivot <= 0 || v == m.Lower[i] && trial < v || v == m.Upper[i] && trial > v {
			offset, slope = v, 0
		}
		offsets[i], slopes[i] = offset, slope
		i += stride
	}
	next := 0.0
	for range x {
		i -= stride
		next = m.Clip(i, flush(offsets[i]-slopes[i]*next))
		x[i] = next
	}
}

func (m *Method) row(i int) (left, diagonal, right float64) {
	at, end := m.M.Ptr[i], m.M.Ptr[i+1]
	value := m.M.Value
	if int(m.M.Index[at]) < i {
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
