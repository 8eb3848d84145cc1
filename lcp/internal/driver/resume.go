package driver

import (
	"context"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// idleIterations may pass, over several capped solves, without a better point. A method that
// starts again each time cannot notice by itself that it is going nowhere.
const idleIterations = 12

// pause is where a limit stopped a solve. The next one goes on from there if the problem is the same.
type pause struct {
	attempt   *attempt // the last that ran
	isPaused  bool
	isResumed bool // until that attempt runs again
	isShared  bool // with other rescues that wait for their turn; attempt is the first of them
	seen      model.Version
	point     []float64 // its last
	race      race
	error     float64 // of the best point
	idle      int
}

// enter notes that an attempt runs, and reports whether it is resumed.
func (p *pause) enter(a *attempt, l *Ledger) (isResumed bool) {
	if isResumed, p.isResumed = p.isResumed && a == p.attempt, false; isResumed {
		l.race = p.race
	} else {
		p.attempt, p.idle, p.isShared = a, 0, false
	}
	return isResumed
}

// Restart makes the next solve begin with the first attempt.
func (d *Driver) Restart() { d.pause.isPaused = false }

func (d *Driver) walkOrResume(ctx context.Context, start []float64) (o outcome) {
	p, r := &d.pause, d.referee
	if d.problem.Since(&p.seen) == model.Unchanged && p.isPaused {
		o = d.resume(ctx, start)
	} else {
		p.attempt = nil
		o = d.walk(ctx, start)
	}
	// Darvay's method cannot start from its own points, whose slacks it keeps apart.
	if p.isPaused = o.kind == stopped && p.attempt != nil && r.HasPoint() && d.Method != Darvay; !p.isPaused {
		return o
	}
	p.point, p.race = append(p.point[:0], r.Last()...), d.ledger.race
	if p.idle += d.ledger.Iterations; r.Errors.Relative < p.error {
		p.idle = 0
	}
	p.error = r.Errors.Relative
	return o
}

func (d *Driver) resume(ctx context.Context, start []float64) outcome {
	p, outrun, price, multigridFailed := &d.pause, len(d.outrun), d.price, d.multigridFailed
	if err := d.begin(start); err != nil {
		return d.outcomeOf(err)
	}
	d.outrun, d.price, d.multigridFailed = d.outrun[:outrun], price, multigridFailed
	d.referee.Offer(start)
	a, o := p.attempt, outcome{kind: stalled}
	row := 0
	for &d.table[row] != a {
		row++
	}
	if p.isShared {
		return d.walkFrom(ctx, row, o)
	} else if p.idle < idleIterations || d.Method != Auto {
		p.isResumed = true
		if o = d.undertake(ctx, a); o.kind == settled || o.kind == stopped {
			return o
		}
		d.noteFailure(a, o)
	}
	return d.walkFrom(ctx, row+1, o)
}
