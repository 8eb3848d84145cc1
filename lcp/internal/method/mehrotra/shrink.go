package mehrotra

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// Shrinker is what a host adds to let a run go on with a part of its problem.
type Shrinker interface {
	// Pays reports whether iterations on a share of the unknowns would repay a new analysis.
	Pays(share float64) bool
	// Shrink returns the host of a part, whose points go to offer, and what ends its life.
	Shrink(part *model.Problem, w *workspace.Space, offer func([]float64) float64) (host method.Host, release func())
}

var errReleased = fmt.Errorf("%w: an unknown that was left out must leave its bound", method.ErrStalled)

// shrunk is a run that goes on without the unknowns that are clearly at a bound, as most
// columns of a wide linear program soon are. The whole run waits where it was, in case that fails.
type shrunk struct {
	method.Host
	whole, part *Method
	kept        []int32
	at          point  // of the whole problem, where the part last was
	isOut       []bool // the sides whose unknowns are left on them
	s           []float64
	released    int // how many were last let back in
}

// usualRatios returns the size of the multipliers over that of the gaps, in each block.
func (m *Method) usualRatios() [2]float64 {
	var squares [2]pair
	for k, s := range m.sides {
		at, sum := m.at.pairs[k], &squares[s.block&1]
		sum.gap, sum.mult = sum.gap+at.gap*at.gap, sum.mult+at.mult*at.mult
	}
	return [2]float64{math.Sqrt(squares[0].mult / squares[0].gap), math.Sqrt(squares[1].mult / squares[1].gap)}
}

// findClear counts the sides that clearly hold, and marks them unless isOut is nil.
func (m *Method) findClear(isOut []bool) (count int) {
	usual := m.usualRatios()
	for k, s := range m.sides {
		if at := m.at.pairs[k]; at.mult > clearRatio*usual[s.block&1]*at.gap && math.Abs(m.length[^s.block&1]*m.step.pairs[k].mult) < steady*at.mult {
			if count++; isOut != nil {
				isOut[k] = true
			}
		}
	}
	return count
}

// shrinkIfRipe reports whether a shrunk run has ended the whole.
func (m *Method) shrinkIfRipe(ctx context.Context) (done bool, err error) {
	shrinker, n := m.options.Shrinker, float64(m.problem.N())
	if shrinker == nil || m.shrinks == mostShrinks || m.length.least() < shrinkStep || m.now.mu > m.shrinkBelow ||
		!shrinker.Pays(1-float64(len(m.sides))/n) || !shrinker.Pays(1-float64(m.findClear(nil))/n) {
		return false, nil
	}
	m.shrinks, m.shrinkBelow = m.shrinks+1, shrinkAgainAfter*m.now.mu
	w := workspace.New(m.host.Workspace().Account())
	defer w.Release()
	isOut := workspace.Make[bool](w, len(m.sides))
	if w.Err() != nil {
		return false, nil
	}
	m.findClear(isOut)
	err = m.newShrunk(isOut).runInTries(ctx)
	if _, isShort := errors.AsType[*budget.Error](err); isShort || errors.Is(err, method.ErrStalled) {
		return false, nil
	}
	return true, err
}

// newShrunk works in vectors that the whole run does not need between its steps.
func (m *Method) newShrunk(isOut []bool) *shrunk {
	copy(m.trial.x, m.at.x)
	copy(m.trial.pairs, m.at.pairs)
	return &shrunk{whole: m, at: m.trial.point, s: m.rhs, isOut: isOut}
}

// runInTries runs again when unknowns are let back in, for as long as that pays.
func (r *shrunk) runInTries(ctx context.Context) (err error) {
	n := float64(r.whole.problem.N())
	for range shrinkTries {
		if err = r.run(ctx); !errors.Is(err, errReleased) || !r.whole.options.Shrinker.Pays(float64(len(r.kept)+r.released)/n) {
			break
		}
	}
	return err
}

// run solves the part that isOut leaves, from where the last part was.
func (r *shrunk) run(ctx context.Context) error {
	m := r.whole
	w := workspace.New(m.host.Workspace().Account())
	defer w.Release()
	part := r.pose(w)
	if err := w.Err(); err != nil {
		return err
	}
	host, release := m.options.Shrinker.Shrink(part, w, r.offer)
	defer release()
	r.Host = host
	r.part = New(part, r, Options{Depth: m.options.Depth, Proximity: m.options.Proximity, Patience: shrunkPatience})
	if err := w.Err(); err != nil {
		return err
	} else if err := r.part.prepare(ctx); err != nil {
		return err
	}
	r.eachSide(func(inPart, inWhole *pair) { *inPart = *inWhole })
	for k, i := range r.kept {
		r.part.at.x[k] = r.at.x[i]
	}
	r.part.now = m.now
	r.part.measure()
	r.part.depth, r.part.missedAt, r.part.progress = deepest, m.missedAt, newProgress(m.progress.first)
	return r.part.Resume(ctx)
}

// pose returns the problem of the unknowns that are kept.
func (r *shrunk) pose(w *workspace.Space) *model.Problem {
	m, p, part := r.whole, r.whole.problem, &model.Problem{}
	isOut := workspace.Make[bool](w, p.N())
	if r.kept = workspace.Make[int32](w, p.N())[:0]; !w.Book(p.M.Bytes()) {
		return nil
	}
	x := r.s
	clear(x)
	for k, s := range m.sides {
		if r.isOut[k] {
			r.at.x[s.unknown], x[s.unknown], isOut[s.unknown] = s.bound(p), s.bound(p), true
		}
	}
	for i, out := range isOut {
		if !out {
			r.kept = append(r.kept, int32(i))
		}
	}
	if w.Vectors(len(r.kept), &part.Q, &part.Lower, &part.Upper); part.Upper == nil {
		return nil
	}
	for k, i := range r.kept {
		part.Q[k], part.Lower[k], part.Upper[k] = p.RowSlack(int(i), x), p.Lower[i], p.Upper[i]
	}
	part.Adopt(p.Structure().Part(r.kept), model.NewPattern)
	return part
}

// eachSide visits the pairs of the part, with those of the same sides in the whole.
func (r *shrunk) eachSide(visit func(inPart, inWhole *pair)) {
	sides, k := r.whole.sides, 0
	for j, s := range r.part.sides {
		for sides[k].unknown != r.kept[s.unknown] || sides[k].sign != s.sign {
			k++
		}
		visit(&r.part.at.pairs[j], &r.at.pairs[k])
	}
}

func (r *shrunk) lift(x []float64) []float64 {
	for k, i := range r.kept {
		r.at.x[i] = x[k]
	}
	return r.at.x
}

func (r *shrunk) offer(x []float64) (excess float64) { return r.whole.host.Offer(r.lift(x)) }

// Step implements method.Host. It ends the part's run once the slack of an unknown that was
// left out has changed sign. That is let back in, centred, with all whose slack has fallen by much.
func (r *shrunk) Step(progress method.Progress) error {
	if err := r.Host.Step(progress); err != nil || r.part.verdict.age == 0 && r.part.verdict.excess <= 1 {
		return err
	}
	m, mu := r.whole, r.part.now.mu
	m.problem.Slack(r.s, r.lift(r.part.at.x))
	isCrossed := false
	for k, s := range m.sides {
		isCrossed = isCrossed || r.isOut[k] && float64(s.sign)*r.s[s.unknown] < 0
	}
	if !isCrossed {
		return nil
	}
	r.eachSide(func(inPart, inWhole *pair) { *inWhole = *inPart })
	usual := m.usualRatios()
	r.released = 0
	for k, s := range m.sides {
		if slack := float64(s.sign) * r.s[s.unknown]; r.isOut[k] && slack < fallen*m.at.pairs[k].mult {
			mult := max(slack, math.Sqrt(mu*usual[s.block&1]))
			r.isOut[k], r.at.pairs[k] = false, pair{mu / mult, mult}
			r.released++
			r.at.x[s.unknown] += float64(s.sign) * mu / mult
		}
	}
	return errReleased
}
