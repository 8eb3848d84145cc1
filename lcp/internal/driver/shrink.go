package driver

import (
	"context"
	"fmt"

	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method"
	"github.com/sparselcp/sparselcp/lcp/internal/method/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/linsys"
)

const (
	// A part of a problem is worth an analysis of its own if its iterations cost at most shrunkCost
	// of the whole's, or shrunkProgramCost for a program, whose left-out unknowns more often come back.
	shrunkCost, shrunkProgramCost = 0.55, 0.4
	// Below leastShrunkWork in an iteration, the fixed costs would outweigh the gain.
	leastShrunkWork = 2e6
	// A part of up to widestFace of the unknowns is taken in place of a whole that is not yet analysed.
	widestFace = 0.8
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

var errDearFace = fmt.Errorf("%w: its factors are too dear", method.ErrStalled)

// faceShrinker is the shrinker of a problem that has not been analysed.
type faceShrinker struct{ shrinker }

func (faceShrinker) Pays(share float64) bool { return share <= widestFace }

func (s faceShrinker) Shrink(part *model.Problem, w *workspace.Space, offer func([]float64) float64) (_ method.Host, release func()) {
	h, release := s.shrinker.Shrink(part, w, offer)
	return faceHost{h, veryDear * leastPrice(s.job)}, release
}

// faceHost refuses a backend that would cost more than most, which descent may yet beat.
type faceHost struct {
	method.Host
	most float64
}

func (h faceHost) Backend(ctx context.Context) (linsys.Backend, error) {
	sys, err := h.Host.Backend(ctx)
	if own, ok := sys.(linsys.Reporter); ok && (own.Stats().Kind == linsys.Krylov || typicalIterations*factorWork(own.Stats()) > h.most) {
		return nil, errDearFace
	}
	return sys, err
}

func newMehrotraOnFace(h *host) method.Method {
	options := warmStart
	options.Shrinker = faceShrinker{shrinker{h}}
	return run(mehrotra.New(h.problem, h, options).RunOnFace)
}
