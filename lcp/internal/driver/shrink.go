package driver

import (
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// A part of a problem is worth an analysis of its own if its iterations cost at most shrunkCost
	// of the whole's, or shrunkProgramCost for a program, whose left-out unknowns more often come back.
	shrunkCost, shrunkProgramCost = 0.55, 0.4
	// Below leastShrunkWork in an iteration, the fixed costs would outweigh the gain.
	leastShrunkWork = 2e6
)

// shrinker implements mehrotra.Shrinker.
type shrinker struct{ *host }

func (s shrinker) Pays(share float64) bool {
	if s.own == nil || s.own.Stats().Kind == linsys.Krylov {
		return false
	}
	stats := s.own.Stats()
	whole, dense := stepWork(s.problem)+factorWork(stats), stats.FactorFlops/flopsPerWork
	if whole < leastShrunkWork {
		return false
	} else if s.problem.Structure().HasTwoBlocks() { // its rows stay, and with them the separators
		return share*(whole-dense)+dense <= shrunkProgramCost*whole
	}
	return share*(whole-dense)+share*share*share*dense <= shrunkCost*whole
}

func (s shrinker) Shrink(part *model.Problem, w *workspace.Space, offer func([]float64) float64) (_ method.Host, release func()) {
	f := &form{job: s.job, problem: part, offer: offer, backendSpace: workspace.New(s.account)}
	return &host{form: f, space: w}, func() {
		f.chargeBackend()
		f.dropBackend()
	}
}
