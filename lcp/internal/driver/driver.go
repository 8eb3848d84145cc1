// Package driver decides what to try. It walks the table in attempts.go, gives
// each method its form of the problem and its memory, and keeps the accounts.
package driver

import (
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/certify"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

// Name is an lcp.Method.
type Name string

// The names.
const (
	Auto     Name = "auto"
	Mehrotra Name = "mehrotra"
	Darvay   Name = "darvay"
	Newton   Name = "newton"
	Lemke    Name = "lemke"
	Descent  Name = "descent"
	Sweeps   Name = "sweeps"
	Presolve Name = "presolve"
)

// Settings are lcp.Settings, valid and with their defaults filled in.
type Settings struct {
	Method               Name
	Linsys               linsys.Kind
	Backend              linsys.Backend
	Preconditioner       linsys.Preconditioner
	Tolerance, KappaMax  float64
	Threads              int
	NoPresolve, NoRescue bool
	Darvay               darvay.Params
}

// job is one problem with what all the work on it shares. It is what a row of
// the table may look at.
type job struct {
	Settings
	problem  *model.Problem
	start    []float64 // nil for a cold start
	account  *budget.Budget
	ledger   *Ledger
	referee  *certify.Referee
	table    []attempt
	lastTier tier
	// neededBytes is a memory limit under which a method or a backend that was
	// ruled out could have run.
	neededBytes int64
	// price is the work of the direct route, once its backend has been analysed.
	price float64
	// outrun lists the cheap routes that were stopped only for their rate.
	outrun []Name
	// multigridFailed says that its cycles did not converge.
	multigridFailed bool
	// takingTurns means that other rescues may be paused, with their memory in use.
	takingTurns bool
	// exhausted says that only the precision of float64 keeps the best point from passing.
	exhausted bool
}

// Driver solves one problem, again and again as it changes.
type Driver struct {
	job
	space *workspace.Space // the referee's
	forms [formCount]*form
	size  int // of the problem that they are for
	pause pause
	// isCorrection and isBlock mark inner drivers.
	isCorrection, isBlock bool
	// Unbooked is memory that the caller holds for the problem. The next solve books
	// it, so that a shortage is an outcome of that.
	Unbooked int64

	// credited produced the answer, tried describes the attempts that failed,
	// and refinedAt is the least error after the last refinement.
	credited  credit
	tried     []string
	refinedAt float64
}

// New returns the driver of a user's problem.
func New(p *model.Problem, settings Settings, account *budget.Budget, ledger *Ledger) *Driver {
	top := job{Settings: settings, account: account, ledger: ledger, table: attempts}
	if settings.NoRescue {
		return top.newDriver(p, settings, proving)
	}
	return top.newDriver(p, settings, inTurns)
}

// newDriver returns a driver that shares the accounts, as for a part of the problem.
func (j *job) newDriver(p *model.Problem, settings Settings, lastTier tier) *Driver {
	w := workspace.New(j.account)
	referee := certify.NewReferee(p, w, settings.Tolerance, settings.KappaMax, settings.Threads)
	return &Driver{job: job{Settings: settings, problem: p, account: j.account, ledger: j.ledger, referee: referee, table: j.table, lastTier: lastTier}, space: w}
}

// SkipShortPaths lets tests reach the other attempts with small problems.
func (d *Driver) SkipShortPaths() {
	d.table = slices.DeleteFunc(slices.Clone(d.table), func(a attempt) bool { return a.isShortPath() })
}

// Referee holds the answer.
func (d *Driver) Referee() *certify.Referee { return d.referee }

func (d *Driver) begin(start []float64) error {
	d.start, d.neededBytes, d.credited, d.tried = start, 0, credit{method: d.Method}, d.tried[:0]
	d.multigridFailed = false
	d.refinedAt, d.exhausted, d.outrun, d.price = math.Inf(1), false, d.outrun[:0], 0
	for kind, f := range d.forms {
		if f != nil && formKind(kind) != given && d.size != d.problem.N() {
			d.dropForm(formKind(kind))
		} else if f != nil && start == nil {
			f.restart()
		}
	}
	d.size = d.problem.N()
	err := d.referee.Begin(d.Unbooked)
	if err == nil {
		d.Unbooked = 0
	}
	return err
}

// walk makes one attempt after another, until the problem is settled or a limit
// is reached. It returns the outcome of the last.
func (d *Driver) walk(ctx context.Context, start []float64) outcome {
	if err := d.begin(start); err != nil {
		return d.outcomeOf(err)
	}
	return d.walkFrom(ctx, 0, outcome{kind: stalled})
}

func (d *Driver) walkFrom(ctx context.Context, first int, last outcome) outcome {
	allowed := d.lastTier
	for k := first; k < len(d.table); k++ {
		a := &d.table[k]
		if err := d.ledger.interruption(); err != nil {
			return d.outcomeOf(err)
		} else if a.tier > allowed || a.tier >= rescue && d.exhausted {
			break
		} else if a.tier == inTurns && d.Method == Auto {
			return d.takeTurns(ctx, d.table[k:])
		} else if !d.isDue(a) {
			continue
		}
		o := d.undertake(ctx, a)
		if o.kind == settled || o.kind == stopped {
			return o
		}
		if d.noteFailure(a, o); a.tier <= ordinary {
			allowed = min(d.lastTier, d.tierAfter(o))
		}
		if last.kind != outOfIterations {
			last = o
		}
	}
	return last
}

func (d *Driver) isDue(a *attempt) bool {
	return slices.Contains(a.under, d.Method) && (a.applies == nil || a.applies(&d.job))
}

// tierAfter is how far to go once an ordinary attempt has failed. Where memory
// was short, asking for more is quicker than rescues that need as much.
func (d *Driver) tierAfter(o outcome) tier {
	if o.kind == outOfMemory {
		return ordinary
	} else if d.neededBytes > 0 {
		return proving
	}
	return inTurns
}

// undertake runs an attempt, and refines what it leaves.
func (d *Driver) undertake(ctx context.Context, a *attempt) outcome {
	r, improvements := d.referee, d.referee.Improvements
	o := d.outcomeOf(d.run(ctx, a, a.form))
	if f := d.forms[a.form]; o.kind == stalled && f != nil && f.mayMislead() && r.Pending == nil {
		o = d.outcomeOf(d.run(ctx, a, withEveryLimit))
	}
	if r.Improvements > improvements || !r.HasPoint() {
		d.credited = d.ledger.running
	}
	if o.kind == stopped {
		return o
	}
	if refined := d.outcomeOf(d.refine(ctx)); refined.kind != stalled {
		return refined
	}
	return o
}

// run runs the method of an attempt on one form of the problem.
func (d *Driver) run(ctx context.Context, a *attempt, kind formKind) error {
	l := d.ledger
	if !d.isBlock && !d.isCorrection {
		l.attempt = a.name
	}
	if l.running, l.iterationsLeft, l.race = (credit{a.method, a.linsys}), -1, (race{}); a.rival != nil && d.Method == Auto && !d.namesBackend() {
		if l.race = (race{price: a.rival(&d.job), grace: a.grace, boldness: boldness}); l.race.price == d.price {
			l.race.boldness = boldnessOnceAnalysed
		}
	}
	f, err := d.form(ctx, a, kind)
	if err != nil {
		return err
	}
	if f.problem.N() == 0 {
		d.ledger.running = credit{method: Presolve}
		f.offer(nil)
		return nil
	} else if y := f.conflict(); y != nil {
		d.ledger.running = credit{method: Presolve}
		f.proves(y)
		return errConflict
	}
	s, err := d.slot(a, f)
	if err != nil {
		return err
	}
	if a.iterations != nil {
		d.limitMethod(a.iterations(d.problem.N()))
	}
	start, isResumed := a.start.of(&d.job), d.pause.enter(a, l)
	if isResumed {
		start = d.pause.point
	}
	if start != nil {
		start = f.Restrict(start)
	}
	if !a.kept {
		defer s.space.Release()
	}
	defer s.charge()
	if isResumed {
		if m, ok := s.Method.(method.Resumer); ok && m.CanResume() {
			return m.Resume(ctx)
		}
	}
	return s.Run(ctx, start)
}

// form returns a form of the problem, up to date.
func (d *Driver) form(ctx context.Context, a *attempt, kind formKind) (*form, error) {
	if kind == renumbered && !d.renumbers() {
		kind = given
	}
	if d.forms[kind] == nil {
		d.makeRoom(a, nil)
		d.forms[kind] = newForm(&d.job, kind, workspace.New(d.account))
	}
	f := d.forms[kind]
	err := f.update(ctx)
	if err != nil {
		d.dropForm(kind)
	}
	return f, err
}

// slot returns the method of an attempt, making it if there is none.
func (d *Driver) slot(a *attempt, f *form) (*slot, error) {
	if s := f.slots[a.name]; s != nil && a.kept {
		return s, nil
	}
	d.makeRoom(a, f)
	s := &slot{host: host{form: f, space: workspace.New(d.account)}, anyPattern: a.anyPattern}
	s.Method = a.build(&s.host)
	s.reporter, _ = s.Method.(interface{ Stats() linsys.Stats })
	err := s.space.Err()
	if err != nil {
		s.space.Release()
		if a.light && d.forms[presolved] != nil { // even a light attempt needs room at times
			d.dropForm(presolved)
			return d.slot(a, f)
		}
	} else if a.kept {
		f.slots[a.name], f.hasAnalyses = s, f.hasAnalyses || !a.anyPattern
	}
	return s, err
}

// makeRoom frees, if memory is limited, all that an attempt is not about
// to use. Otherwise the next solve can use it again.
func (d *Driver) makeRoom(a *attempt, keep *form) {
	if !d.account.IsLimited() || a.light || d.takingTurns {
		return
	}
	for kind, f := range d.forms {
		if f != nil && f == keep {
			f.dropMethods()
			if a.backends == 0 {
				f.dropBackend()
			}
		} else {
			d.dropForm(formKind(kind))
		}
	}
}

func (d *Driver) dropForm(kind formKind) {
	if f := d.forms[kind]; f != nil {
		f.dropWork()
		f.space.Release()
		d.forms[kind] = nil
	}
}

func (d *Driver) dropForms() {
	for kind := range formCount {
		d.dropForm(kind)
	}
}

// release ends the life of an inner driver.
func (d *Driver) release() {
	d.dropForms()
	d.space.Release()
}

// need notes a memory limit that would have allowed more, keeping the least.
func (j *job) need(bytes int64) {
	if j.neededBytes == 0 || bytes < j.neededBytes {
		j.neededBytes = bytes
	}
}

// limitMethod allows the running method so many more iterations. A limit that
// the user gave to a named method takes the place of this one.
func (j *job) limitMethod(iterations int) {
	if j.Method == Auto || j.ledger.MaxIterations == 0 {
		j.ledger.iterationsLeft = iterations
	}
}

// keepsMatrix reports whether M must stay as it is: a user's backend or
// preconditioner knows only the user's own.
func (j *job) keepsMatrix() bool {
	return j.problem.M == nil || j.Backend != nil || j.Preconditioner != nil
}

func (j *job) presolves() bool    { return !j.NoPresolve && !j.keepsMatrix() }
func (j *job) namesBackend() bool { return j.Backend != nil || j.Linsys != linsys.Auto }

// renumbers reports whether a renumbered copy is worth while, and fits beside a hierarchy.
func (d *Driver) renumbers() bool {
	const copiesOfM = 5 // the copy, with its vectors and a typical hierarchy
	return d.problem.Structure().IsScattered() && !d.namesBackend() &&
		(d.forms[renumbered] != nil || copiesOfM*d.problem.M.Bytes() < d.account.Limit()-d.account.Used())
}
