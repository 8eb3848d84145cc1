package sweeps

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/parallel"
	"github.com/sparselcp/sparselcp/internal/vector"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

const (
	// boundShare is the weight of the bounds beside q in the scale of errors. A
	// residual over the diagonal is smaller than x by up to the condition number.
	boundShare = 1e-6
	// targetMargin aims below what the host's last refusal asked for, so that a
	// second refusal, which costs two products, is rare.
	targetMargin = 0.5
	// largestCut keeps the target within reach where float64 cannot meet the host's test.
	largestCut = 1e-3
	// A provisional point gets one more step, which aims at polishCut of its error. That often
	// makes it pass, and costs far less than the host's refinement.
	polishCut = 0.03
)

var errDiverged = fmt.Errorf("%w: the iterates grow without bound", method.ErrStalled)

// Iterate is a point of an unscaled problem, which sweeps improve. The methods
// that smooth by sweeps build on it.
type Iterate struct {
	*model.Problem
	X []float64
	// Jacobi turns a slack into a distance in x, whatever the scale of its row.
	// It is 1/m_ii where that is positive.
	Jacobi []float64
	// Scale is the size against which errors are measured, and Target is the
	// error at which X is offered.
	Scale, Target float64
	// Work is what has been done since the last Report.
	Work float64
	// Indefinite is reported too.
	Indefinite bool

	// Division shares the rows among the threads.
	Division parallel.Division

	loop        parallel.Loop[pass]
	host        method.Host
	seen        model.Version
	isPolishing bool
}

// NewIterate returns an Iterate whose points go to host.
func NewIterate(p *model.Problem, host method.Host, w *workspace.Space) Iterate {
	return Iterate{Problem: p, host: host, Division: p.Structure().Divide(host.Threads()), X: workspace.Make[float64](w, p.N()), Jacobi: workspace.Make[float64](w, p.N())}
}

// pass holds the arguments of a loop over the rows.
type pass struct {
	*Iterate
	s     []float64
	omega float64
}

// SetSlack sets s = M·X + q.
func (it *Iterate) SetSlack(s []float64) {
	if it.M == nil {
		it.Slack(s, it.X)
		return
	}
	it.loop.Run(it.Division.Seamless(), pass{Iterate: it, s: s}, func(p pass, rows parallel.Span) (none parallel.Total) {
		vector.Product(p.s, p.M, p.X, rows.From, rows.To)
		floats.Add(p.s[rows.From:rows.To], p.Q[rows.From:rows.To])
		return none
	})
}

// Begin puts X as near to start, or else to 0, as the bounds allow.
func (it *Iterate) Begin(start []float64) {
	if it.Since(&it.seen) >= model.NewValues {
		it.MeasureRows()
	}
	scale := 0.0
	for i, q := range it.Q {
		v := it.Clip(i, 0)
		if size := math.Abs(q)*it.Jacobi[i] + boundShare*math.Abs(v); size > scale {
			scale = size
		}
		if start != nil {
			v = it.Clip(i, start[i])
		}
		it.X[i] = v
	}
	if it.Scale = scale; scale == 0 {
		it.Scale = 1
	}
	it.Work, it.Indefinite, it.isPolishing = 0, false, false
	it.Target = it.host.Tolerance() * it.Scale
}

// MeasureRows follows new values of M.
func (it *Iterate) MeasureRows() {
	m := it.Structure()
	m.Diagonal(it.Jacobi)
	for i, size := range it.Jacobi {
		if size <= 0 {
			size = m.RowSize(i)
		}
		if it.Jacobi[i] = 1; size > 0 {
			it.Jacobi[i] = 1 / size
		}
	}
}

// Accepted offers X if its error is within the target. A refusal shows how much
// smaller the error must be.
func (it *Iterate) Accepted(residual float64) bool {
	if !(residual <= it.Target) && !it.isPolishing {
		return false
	}
	excess := it.host.Offer(it.X)
	if it.isPolishing = excess == method.Provisional && !it.isPolishing; it.isPolishing {
		it.Target = residual * polishCut
		return false
	} else if excess > 1 {
		it.Target = residual * max(targetMargin/excess, largestCut)
	}
	return excess <= 1
}

// Report counts an iteration, and returns any reason to stop.
func (it *Iterate) Report(ctx context.Context, residual float64) error {
	if !(residual <= math.MaxFloat64) {
		return errDiverged
	}
	progress := method.Progress{Residual: residual / it.Scale, Step: 1, Work: it.Work, Indefinite: it.Indefinite}
	it.Work = 0
	if err := it.host.Step(progress); err != nil {
		return err
	}
	return ctx.Err()
}

// End offers the last point of a run that failed, since the host keeps the best.
func (it *Iterate) End(err error) error {
	if err != nil && it.host.Offer(it.X) <= 1 {
		return nil
	}
	return err
}
