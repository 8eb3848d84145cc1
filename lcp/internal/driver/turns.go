package driver

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"
)

const (
	// A first turn has the work of firstTurnSteps Newton steps, and each round has
	// turnGrowth times the last. Faster growth switches less, and wastes more of the last round.
	firstTurnSteps, turnGrowth = 20, 1.5
	// blockRounds end the turns on a mere block, since the whole may be easier.
	blockRounds = 16
	// Rescues hold their memory at once only if the limit is so many times the peak so far.
	roomForTurns = 8
)

var errAbandoned = errors.New("another attempt has ended the solve")

// runner is a rescue that can pause between its steps, and go on from there.
type runner struct {
	*attempt
	resume  func() (struct{}, bool)
	stop    func()
	outcome outcome
	state   pace
	spent   float64
}

// takeTurns runs the rescues in rounds with growing budgets, so that one slow
// failure cannot starve the rest. It returns the outcome of the last to end.
func (d *Driver) takeTurns(ctx context.Context, rescues []attempt) (last outcome) {
	l, outer := d.ledger, d.ledger.pace
	var runners []*runner
	for k := range rescues {
		runners = append(runners, d.newRunner(ctx, &rescues[k]))
	}
	defer func() {
		for _, r := range runners {
			r.stop()
		}
		l.pace, d.takingTurns = outer, false
	}()
	budget := firstTurnSteps * (stepWork(d.problem) + solvePasses*float64(l.FactorEntries))
	if d.takingTurns = d.account.Peak() < d.account.Limit()/roomForTurns; !d.takingTurns {
		budget = math.Inf(1)
	}
	for round := 0; len(runners) > 0 && (!d.isBlock || round < blockRounds); round, budget = round+1, budget*turnGrowth {
		for k := 0; k < len(runners); k++ {
			r := runners[k]
			budget := budget * (1 + r.moreTurns)
			if r.spent >= budget {
				continue
			} else if r.spent == 0 && !d.isDue(r.attempt) {
				r.stop()
			} else if d.takeTurn(r, budget) {
				continue
			} else if last = r.outcome; last.kind == settled || last.kind == stopped || d.exhausted {
				if k > 0 || round > 0 {
					d.pause.attempt, d.pause.isShared = runners[0].attempt, true
				}
				return last
			} else {
				d.noteFailure(r.attempt, last)
			}
			runners, k = slices.Delete(runners, k, k+1), k-1
		}
	}
	return outcome{kind: stalled}
}

func (d *Driver) newRunner(ctx context.Context, a *attempt) *runner {
	r := &runner{attempt: a}
	r.resume, r.stop = iter.Pull(func(yield func(struct{}) bool) {
		d.ledger.pause = func() bool { return yield(struct{}{}) }
		r.outcome = d.undertake(ctx, a)
	})
	return r
}

// takeTurn runs r until it has spent the budget in all, and reports whether it only paused.
func (d *Driver) takeTurn(r *runner, budget float64) (paused bool) {
	l, before, improvements := d.ledger, d.ledger.work, d.referee.Improvements
	l.pace = r.state
	if l.turnEnds = before + budget - r.spent; r.spent > 0 && !d.isBlock {
		l.attempt = r.name + " again"
	}
	_, paused = r.resume()
	if r.state, r.spent = l.pace, r.spent+l.work-before; paused {
		l.reason = r.name + " had its turn"
		if d.referee.Improvements > improvements {
			d.credited = l.running
		}
	}
	return paused
}
