package lcp

import (
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

var (
	// errSkipped is returned by an attempt that does not apply to the problem.
	errSkipped = errors.New("not applicable")
	// errSettled cuts a method short once the referee has what it needs.
	errSettled = errors.New("settled")
)

// attempt is one try at settling the problem.
type attempt struct {
	name   string
	method Method
	run    func(*Solver, context.Context) error
	// rescue marks a try that follows the failure of a main one.
	rescue bool
}

// policyOf lists the attempts of a method in order. Auto goes from the
// cheapest, through the workhorse and the proof of infeasibility, to the
// methods that ask nothing of M.
func policyOf(method Method) []attempt {
	trivial := attempt{"the nearest point to 0", Presolve, (*Solver).tryTrivial, false}
	blocks := attempt{"block by block", Presolve, (*Solver).tryTriangular, false}
	interior := attempt{"mehrotra", Mehrotra, (*Solver).tryInterior, false}
	proof := attempt{"a proof of infeasibility", Mehrotra, (*Solver).tryInfeasible, true}
	switch method {
	case Darvay:
		return []attempt{{"darvay", Darvay, (*Solver).tryDarvay, false}}
	case Mehrotra:
		return []attempt{trivial, blocks, interior, proof}
	case Lemke:
		return []attempt{trivial, blocks, {"lemke", Lemke, (*Solver).tryLemke, false}}
	case Newton:
		return []attempt{
			trivial,
			{"active-set newton", Newton, (*Solver).tryActiveSet, false},
			blocks,
			{"semismooth newton", Newton, (*Solver).trySemismooth, false},
		}
	}
	return []attempt{
		trivial,
		{"active-set newton", Newton, (*Solver).tryActiveSetIfCheap, false},
		blocks,
		interior,
		proof,
		{"independent blocks", Presolve, (*Solver).tryIndependent, true},
		// No rescue is best on all kinds, and each is slow to fail, so all get a
		// short try before any gets a long one.
		{"lemke from the best point", Lemke, (*Solver).polishByLemke, true},
		{"lemke, briefly", Lemke, (*Solver).tryLemkeBriefly, true},
		{"mehrotra from further inside", Mehrotra, (*Solver).retryInterior, true},
		{"semismooth newton from the best point", Newton, (*Solver).polishBySemismooth, true},
		{"semismooth newton", Newton, (*Solver).trySemismooth, true},
		{"enumeration, briefly", Lemke, (*Solver).tryEnumerationBriefly, true},
		{"darvay", Darvay, (*Solver).rescueByDarvay, true},
		{"lemke", Lemke, (*Solver).tryLemke, true},
		{"enumeration", Lemke, (*Solver).tryEnumeration, true},
		{"semismooth newton from other starts", Newton, (*Solver).retrySemismooth, true},
	}
}

// followPolicy makes one attempt after another until the problem is settled or
// a limit is reached. It returns the error that ended the last.
func (s *Solver) followPolicy(ctx context.Context) error {
	last, starved := task.ErrStalled, false
	for _, next := range s.policy {
		if err := s.interruption(); err != nil {
			return err
		}
		// What follows a main attempt needs more memory, or cannot stand in for it.
		if next.rescue && starved {
			break
		}
		before := s.ledger.stats.Iterations
		err := s.undertake(ctx, next)
		switch {
		case s.referee.settled():
			return nil
		case errors.Is(err, errSkipped):
			continue
		case !s.gaveUp(err):
			return err
		}
		if !next.rescue {
			_, starved = errors.AsType[*budget.Error](err)
		}
		s.ledger.noteFailure(next.name, s.ledger.stats.Iterations-before, err)
		if !errors.Is(last, errMethodLimit) {
			last = err
		}
		s.makeRoom()
	}
	return last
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
		return task.ErrStalled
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
