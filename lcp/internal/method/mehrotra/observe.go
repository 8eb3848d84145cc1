package mehrotra

import "math"

// Observer looks for evidence in a run. An error ends the run.
type Observer interface {
	// Point sees each iterate.
	Point(x []float64) error
	// Direction sees the affine directions along which M may fail to be monotone.
	Direction(dx []float64)
	// Ray sees the directions in which the iterates run away.
	Ray(y []float64) error
}

// show passes the point, and the affine direction in m.trial, to the observer.
func (m *Method) show() error {
	observer := m.options.Observer
	if observer == nil {
		return nil
	}
	if m.mayCurveDown(&m.trial) {
		observer.Direction(m.trial.x)
	}
	// Each block of an optimality system has its own rays: one shows that a
	// program is infeasible, and the other that it is unbounded.
	for block, size := range m.now.largest {
		if size < runaway && (size < blockedSize || m.progress.shortSteps < blockedSteps) {
			continue
		}
		for _, v := range [...][]float64{m.trial.x, m.at.x} {
			for i, vi := range v {
				if m.rhs[i] = vi; int(blockOf(m.signs, i)) != block {
					m.rhs[i] = 0
				}
			}
			if err := observer.Ray(m.rhs); err != nil {
				return err
			}
		}
	}
	return observer.Point(m.at.x)
}

// mayCurveDown reports whether ΔxᵀMΔx may be negative, in the user's units, for
// the affine direction. That has MΔx = −s − DΔx, so no product is needed.
func (m *Method) mayCurveDown(affine *direction) bool {
	known := m.problem.Structure()
	if known.RowSigns() == nil {
		return true // rows and columns may have been scaled apart
	} else if known.IsSkew() {
		return false
	}
	const rounding = 1e-9
	var curvature, terms float64
	for i, dx := range affine.x {
		if dx != 0 {
			work := dx * m.deficit[i]
			curvature, terms = curvature+work-m.d[i]*dx*dx, terms+math.Abs(work)
		}
	}
	return !(curvature >= -rounding*terms)
}
