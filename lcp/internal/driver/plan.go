package driver

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method/finish"
	"github.com/sparselcp/sparselcp/linsys"
)

// Plan is what a solve would do first.
type Plan struct {
	Method        Name
	Linsys        linsys.Kind
	FactorEntries int64
}

// isLikely reports whether a prediction counts on an attempt without trying it.
func (d *Driver) isLikely(a *attempt) bool {
	return a.tier <= proving && !a.isRaced() && d.isDue(a) && (a.promising == nil || a.promising(&d.job))
}

// isRaced reports whether an attempt is a cheap route, or prices their rival.
func (a *attempt) isRaced() bool {
	return a.light && a.rival != nil || a.method == "" || a.isShortPath()
}

func (a *attempt) isShortPath() bool { return a.anyPattern && a.method != Presolve }

// isWinning runs a cheap route for as long as an ordering would take, and reports
// whether it has ended, or still promises to.
func (d *Driver) isWinning(ctx context.Context, a *attempt) bool {
	l := d.ledger
	l.turnEnds, l.pause = l.work+leastPrice(&d.job), func() bool { return false }
	o := d.outcomeOf(d.run(ctx, a, a.form))
	d.noteFailure(a, o)
	return o.kind == settled || errors.Is(o.err, errAbandoned)
}

// Predict books in the account what the first likely attempt would. It makes that
// attempt's form and analyses its backend, but factors nothing.
func (d *Driver) Predict(ctx context.Context, start []float64) (Plan, error) {
	err := d.begin(start)
	var a *attempt
	for k := range d.table {
		if a = &d.table[k]; err == nil && a.isRaced() && d.isDue(a) && d.isWinning(ctx, a) {
			return Plan{Method: a.method, Linsys: a.linsys}, nil
		} else if d.isLikely(a) {
			break
		}
	}
	plan := Plan{Method: a.method, Linsys: a.linsys}
	var f *form
	if err == nil {
		f, err = d.form(ctx, a, a.form)
	}
	if err != nil {
		return plan, err
	} else if f.problem.N() == 0 {
		return Plan{Method: Presolve}, nil
	}
	w := workspace.Rehearsal(d.account)
	a.build(&host{form: f, space: w})
	if err = w.Err(); err == nil && (a.backends > 0 || a.linsys != "" && d.namesBackend()) {
		_, err = f.Backend(ctx)
	}
	if f.own != nil {
		if plan.Linsys = f.own.Stats().Kind; plan.Linsys != linsys.Krylov {
			plan.FactorEntries = f.own.Stats().FactorEntries
		}
	}
	return plan, err
}

// advise estimates a memory limit under which the solve could finish, where the
// shortage that stopped it tells only of the next step. That is the need of the
// first likely attempt that the present limit cannot have served.
func (d *Driver) advise(ctx context.Context) (need int64) {
	const garbageShare = 16 // garbage may hold a little of any limit
	const proofVectors = 8  // the referee takes them to check a Farkas vector
	d.dropForms()
	held, backend := d.account.Used(), int64(-1)
	if d.referee.Best.X == nil {
		held = d.neededBytes // the referee's own need
	}
	for k := 0; k < len(d.table) && need <= d.account.Limit(); k++ {
		a := &d.table[k]
		if !d.isLikely(a) || a.tier == quick && !d.canCountOn(a) {
			continue
		}
		// The method is measured on the user's problem, which is never the smaller.
		account, kind := budget.New(0), a.form
		if kind == renumbered && !isScattered(&d.job) {
			kind = given
		}
		w := workspace.Rehearsal(account)
		f := newForm(&d.job, kind, w)
		f.problem = d.problem
		if a.build(&host{form: f, space: w}); a.backends > 0 {
			w.Book(budget.Floats(proofVectors, d.problem.N()))
			if finish.New(d.problem, nil, w); backend < 0 {
				backend = d.backendNeed(ctx)
			}
		}
		need = held + account.Used() + a.backends*backend
	}
	return need + need/garbageShare
}

// canCountOn reports whether a quick attempt is sure enough to base advice on. It
// is not for a matrix with 1ᵀM1 ≤ 0, which may be singular, as a network that
// conserves its flow is. Without symmetry, sweeps that begin well can still stall.
func (d *Driver) canCountOn(a *attempt) bool {
	const rounding = 1e-12
	m := d.problem.M
	return relaxes(&d.job) && !d.namesBackend() && floats.Sum(m.Value) > rounding*floats.Norm(m.Value, 1) &&
		(a.promising == nil || d.problem.Structure().RowSigns() != nil)
}

// backendNeed is the memory that the backend takes, as far as an analysis within
// the limit can tell.
func (d *Driver) backendNeed(ctx context.Context) int64 {
	// Factors are the surer way, and are the need unless they are out of all proportion.
	const outOfProportion, withPivotedCopy = 8, 3
	if d.Linsys != linsys.Auto {
		return d.analysisNeed(ctx, d.Linsys)
	}
	m, need := d.problem.Structure(), d.analysisNeed(ctx, linsys.Krylov)
	if factors := d.analysisNeed(ctx, linsys.Direct); factors > 0 && factors < outOfProportion*need {
		// Static pivots are safe with symmetry, or with a mostly positive diagonal.
		if need = factors; m.RowSigns() == nil && 2*m.Dominance().Positive < m.N() {
			need *= withPivotedCopy
		}
	}
	return need
}

func (d *Driver) analysisNeed(ctx context.Context, kind linsys.Kind) int64 {
	options := linsys.Options{Threads: d.Threads}
	if kind != linsys.Krylov { // whose analysis allocates nothing, and would settle for any limit
		options.MemoryLimit = d.account.Available()
		defer d.account.Discard(options.MemoryLimit)
	}
	sys, _ := linsys.New(kind, options) // the kind has been checked
	if short, ok := errors.AsType[*budget.Error](sys.Analyze(ctx, d.problem.Structure())); ok {
		return short.Need
	}
	return sys.Bytes()
}
