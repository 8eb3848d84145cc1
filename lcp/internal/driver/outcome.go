package driver

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/multilevel"
	"github.com/sparselcp/sparselcp/linsys"
)

// outcome is how an attempt ended.
type outcome struct {
	kind outcomeKind
	err  error // the reason, if there is one
}

type outcomeKind int

const (
	settled         outcomeKind = iota // there is a solution or a proof
	stalled                            // the method gave up
	outOfIterations                    // it reached its own limit
	outOfMemory
	stopped // a limit of the whole solve, or a fault, ends all attempts
)

// outcomeOf is where the errors of methods and backends become outcomes.
func (j *job) outcomeOf(err error) outcome {
	short, isShort := errors.AsType[*budget.Error](err)
	switch {
	case j.referee.Settled():
		return outcome{kind: settled}
	case isShort:
		j.need(short.Need)
		return outcome{outOfMemory, err}
	case errors.Is(err, errMethodLimit):
		return outcome{outOfIterations, err}
	case err == nil || errors.Is(err, method.ErrStalled):
		return outcome{stalled, err}
	}
	return outcome{stopped, err}
}

// noteFailure gives the reason for an ordinary attempt. Of the many rescues it
// only names each, once, and it passes over the light ones.
func (d *Driver) noteFailure(a *attempt, o outcome) {
	d.multigridFailed = d.multigridFailed || errors.Is(o.err, multilevel.ErrMultigrid)
	if errors.Is(o.err, errOutrun) {
		d.outrun = append(d.outrun, a.method)
	}
	if a.method == "" && o.err == nil || d.isBlock || d.isCorrection || a.light && d.ledger.Progress == nil {
		return
	}
	reason := "its answer did not pass the check"
	if o.kind == outOfMemory {
		reason = "too little memory"
	} else if o.err != nil {
		reason = strings.TrimPrefix(o.err.Error(), method.ErrStalled.Error()+": ")
	}
	note := a.name + " (" + reason + ")"
	if d.ledger.reason = note; a.tier >= rescue && o.kind != outOfMemory {
		note = a.name
	}
	if !a.light && !slices.Contains(d.tried, note) {
		d.tried = append(d.tried, note)
	}
}

// Report is how a solve ended. The Referee has the answer.
type Report struct {
	// Err is the context's error, ErrIterationLimit or a fault, if one ended the solve.
	Err error
	// Method and Linsys produced the answer.
	Method Name
	Linsys linsys.Kind
	// Tried describes the attempts that failed.
	Tried []string
	// NeededBytes, if not 0, is a limit to try: memory was short for some attempt.
	NeededBytes int64
	// Exhausted says that only the precision of float64 keeps the best point from passing.
	Exhausted bool
}

// Solve solves the problem as it now stands, from a start that may be nil.
func (d *Driver) Solve(ctx context.Context, start []float64) Report {
	o := d.walkOrResume(ctx, start)
	if r := d.referee; start != nil && r.Best.X != nil && !r.Accepted {
		r.Offer(start) // so that no solve ends worse than it began
	}
	report := Report{Method: d.credited.method, Linsys: d.credited.linsys, Tried: d.tried, Exhausted: d.exhausted}
	switch {
	case d.referee.Settled():
	case o.kind == stopped:
		report.Err = o.err
	case o.kind == outOfIterations && d.Method != Auto:
		report.Err = ErrIterationLimit
	case d.neededBytes > 0:
		report.NeededBytes = max(d.neededBytes, d.advise(ctx))
	}
	return report
}
