package lcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

var (
	// errSkipped is returned by an attempt that does not apply to the problem.
	errSkipped = errors.New("not applicable")
	// errSettled cuts a method short once the referee has what it needs.
	errSettled  = errors.New("settled")
	errRounding = fmt.Errorf("%w: its answer did not pass the check", task.ErrStalled)
)

// attempt is one try at settling the problem.
type attempt struct {
	name   string
	method Method
	run    func(*Solver, context.Context) error
	tier   tier
}

// tier is how late in a policy an attempt comes.
type tier int

const (
	ordinary   tier = iota
	proving         // only if the ordinary attempts could run in the memory
	rescue          // only if they had all the memory that they wanted
	lastResort      // slow to fail, and so not for a mere block of a problem
)

// policyOf lists the attempts of a method in order. Auto goes from the
// cheapest, through the workhorse and the proof of infeasibility, to the
// methods that ask nothing of M.
func policyOf(method Method) []attempt {
	trivial := attempt{"the nearest point to 0", Presolve, (*Solver).tryTrivial, ordinary}
	blocks := attempt{"block by block", Presolve, (*Solver).tryTriangular, ordinary}
	interior := attempt{"mehrotra", Mehrotra, (*Solver).tryInterior, ordinary}
	groups := attempt{"independent blocks in groups", Presolve, (*Solver).tryGroups, ordinary}
	proof := attempt{"a proof of infeasibility", Mehrotra, (*Solver).tryInfeasible, proving}
	switch method {
	case Darvay:
		return []attempt{{"darvay", Darvay, (*Solver).tryDarvay, ordinary}}
	case Mehrotra:
		return []attempt{trivial, blocks, interior, groups, proof}
	case Lemke:
		return []attempt{trivial, blocks, {"lemke", Lemke, (*Solver).tryLemke, ordinary}, groups}
	case Newton:
		return []attempt{
			trivial,
			{"active-set newton", Newton, (*Solver).tryActiveSet, ordinary},
			blocks,
			{"semismooth newton", Newton, (*Solver).trySemismooth, ordinary},
			groups,
		}
	}
	return []attempt{
		trivial,
		{"active-set newton", Newton, (*Solver).tryActiveSetIfCheap, ordinary},
		blocks,
		interior,
		groups,
		proof,
		{"independent blocks", Presolve, (*Solver).tryIndependent, rescue},
		{"active-set newton", Newton, (*Solver).tryActiveSetAnyway, rescue},
		// No rescue is best on all kinds, and each is slow to fail, so all get a
		// short try before any gets a long one.
		{"lemke", Lemke, (*Solver).polishByLemke, rescue},
		{"lemke", Lemke, (*Solver).tryLemkeBriefly, rescue},
		{"mehrotra from further inside", Mehrotra, (*Solver).retryInterior, rescue},
		{"semismooth newton", Newton, (*Solver).polishBySemismooth, rescue},
		{"semismooth newton", Newton, (*Solver).trySemismooth, rescue},
		{"enumeration", Lemke, (*Solver).tryEnumerationBriefly, rescue},
		{"darvay", Darvay, (*Solver).rescueByDarvay, lastResort},
		{"lemke", Lemke, (*Solver).tryLemke, lastResort},
		{"enumeration", Lemke, (*Solver).tryEnumeration, lastResort},
		{"semismooth newton", Newton, (*Solver).retrySemismooth, lastResort},
	}
}

// followPolicy makes one attempt after another until the problem is settled or
// a limit is reached. It returns the error that ended the last.
func (s *Solver) followPolicy(ctx context.Context) error {
	last, allowed := task.ErrStalled, s.lastTier
	for _, next := range s.policy {
		if err := s.interruption(); err != nil {
			return err
		}
		if next.tier > allowed || next.tier >= rescue && s.ledger.exhausted {
			break
		}
		err := s.undertake(ctx, next)
		switch {
		case s.referee.settled():
			return nil
		case errors.Is(err, errSkipped):
			continue
		case !s.gaveUp(err):
			return err
		}
		if next.tier == ordinary {
			allowed = s.tierAfter(err)
		}
		s.ledger.noteFailure(next, err)
		if !errors.Is(last, errMethodLimit) {
			last = err
		}
		s.makeRoom()
	}
	return last
}

// tierAfter is how far to go once an ordinary attempt has failed. Where memory
// was short, asking for more is quicker than rescues that need as much.
func (s *Solver) tierAfter(err error) tier {
	if _, short := errors.AsType[*budget.Error](err); short {
		return ordinary
	}
	if s.ledger.neededBytes > 0 {
		return proving
	}
	return s.lastTier
}

// undertake runs one attempt, and credits it if it improved the answer.
func (s *Solver) undertake(ctx context.Context, a attempt) error {
	l := &s.ledger
	l.method, l.kind, l.stopAt = a.method, "", 0
	improvements := s.referee.improvements
	err := a.run(s, ctx)
	s.plain.settle()
	if s.prepared != nil {
		s.prepared.settle()
	}
	if s.referee.improvements > improvements || !s.referee.hasPoint() && !errors.Is(err, errSkipped) {
		l.stats.Method, l.stats.Linsys = l.method, l.kind
	}
	if err == nil && !s.referee.settled() {
		err = errRounding
	}
	if s.referee.outer == nil && s.interruption() == nil && (err == nil || s.referee.settled() || errors.Is(err, errSkipped) || s.gaveUp(err)) {
		return cmp.Or(s.refine(ctx), err)
	}
	return err
}

// makeRoom frees the memory of a failed attempt, if memory is limited.
// Otherwise the next attempt, or the next solve, can use its analysis.
func (s *Solver) makeRoom() {
	if s.settings.MemoryLimit == 0 {
		return
	}
	s.releasePlain()
	if s.prepared != nil {
		s.prepared.release()
	}
}

func (s *Solver) releasePlain() {
	if s.activeSet != nil {
		s.activeSet.Release()
		s.activeSet = nil
	}
	s.plain.release()
	if s.prepared != nil && s.keepsMatrix() {
		s.prepared.release() // its backend is plain's
	}
}
