package lcp

import (
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
)

// evidence is what a solve has proved about the class of M.
type evidence struct {
	// watcher sees the directions of the interior-point methods.
	watcher *witness.Watcher
	// earlierKappa was seen on a diagonal block of M, or before the watcher's reset.
	earlierKappa float64
	// A block's witness, padded with zeros, proves the same about the whole.
	blockWitness []float64
	blockClaim   Status
}

// watch returns the watcher, making it if this is the first need of one.
func (s *Solver) watch() (*witness.Watcher, error) {
	if s.evidence.watcher == nil {
		if err := s.account.Reserve(witness.Bytes(s.problem.N())); err != nil {
			return nil, err
		}
		s.evidence.watcher = witness.NewWatcher(s.problem.M, s.settings.KappaMax)
	}
	return s.evidence.watcher, nil
}

func (e *evidence) reset() {
	*e = evidence{watcher: e.watcher}
	if e.watcher != nil {
		e.watcher.Reset()
	}
}

func (e *evidence) kappa() float64 {
	if e.watcher == nil {
		return e.earlierKappa
	}
	return max(e.earlierKappa, e.watcher.Kappa())
}

func (e *evidence) witness() ([]float64, Status) {
	if e.watcher != nil {
		if v, claim := e.watcher.Witness(); v != nil {
			return v, Status(claim)
		}
	}
	return e.blockWitness, e.blockClaim
}
