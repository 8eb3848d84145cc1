package lcp

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/finish"
	"github.com/sparselcp/sparselcp/lcp/internal/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
)

// Predict says what [Solve] would do first with these settings, and how much
// memory that would take. It orders and analyses M, but does not factor it.
// A rescue after a stall may take more, though never more than the limit.
func Predict(ctx context.Context, p Problem, settings *Settings) (Plan, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return Plan{}, err
	}
	plan := Plan{Method: s.settings.Method}
	if err = s.account.Reserve(s.unbooked); err == nil {
		err = s.rehearse(ctx, &plan)
	}
	plan.Bytes, plan.Fits = s.account.Peak(), err == nil
	var short *budget.Error
	if errors.As(err, &short) {
		plan.Bytes, err = short.Need, nil
	}
	return plan, asSettingsError(err)
}

func (s *Solver) beginsCheaply() bool {
	method := s.settings.Method
	return (method == Auto || method == Newton) && !s.namesBackend() && activeset.Suits(&s.problem)
}

// fullNeed estimates a memory limit under which the solve could finish, where
// the shortage that stopped it tells only of the next step. It frees all it can,
// to make room for finding the size of the factors.
func (s *Solver) fullNeed(ctx context.Context) int64 {
	s.releasePlain()
	s.dropPrepared()
	p := &s.problem
	need := s.account.Used() + s.unbooked
	if s.beginsCheaply() {
		_, bytes := activeset.Plan(p)
		return need + bytes
	}
	need += s.preparedBytes() + witness.Bytes(p.N()) + finish.Bytes(p.N())
	if s.settings.Method == Lemke {
		return need + lemke.Bytes(p)
	}
	backend := s.backendNeed(ctx, s.settings.Linsys)
	if s.settings.Linsys == linsys.Auto && p.M != nil {
		// Factors are the surer way, and are the need unless they are out of all proportion.
		const outOfProportion = 50
		if factors := s.backendNeed(ctx, linsys.Direct); factors < outOfProportion*backend {
			backend = factors
		}
	}
	return need + mehrotra.Bytes(p) + backend
}

// backendNeed is the memory that a backend takes, as far as an analysis within
// the limit can tell. Auto stands for the leanest.
func (s *Solver) backendNeed(ctx context.Context, kind linsys.Kind) int64 {
	if kind == linsys.Auto {
		kind = linsys.Krylov
	}
	available := s.account.Available()
	sys, err := linsys.New(kind, linsys.Options{Threads: s.settings.Threads, MemoryLimit: available})
	if err == nil {
		err = sys.Analyze(ctx, s.problem.Op)
	}
	s.account.Discard(available)
	var short *budget.Error
	if errors.As(err, &short) {
		return short.Need
	} else if err != nil {
		return 0
	}
	return sys.Bytes()
}

// rehearse books the memory that the first attempt would book.
func (s *Solver) rehearse(ctx context.Context, plan *Plan) error {
	if s.beginsCheaply() {
		var bytes int64
		plan.Method = Newton
		plan.Linsys, bytes = activeset.Plan(&s.problem)
		return s.account.Reserve(bytes)
	}
	if plan.Method == Auto {
		plan.Method = Mehrotra
	}
	if plan.Method == Mehrotra || plan.Method == Darvay {
		if _, err := s.watch(); err != nil {
			return err
		}
	}
	if plan.Method == Darvay {
		return s.plain.rehearse(ctx, plan, darvay.Bytes(s.problem.N()))
	}
	p, err := s.prepare(ctx)
	switch {
	case err != nil:
		return err
	case p.problem.N() == 0:
		plan.Method = Presolve
		return nil
	case plan.Method == Lemke:
		return s.account.Reserve(lemke.Bytes(p.problem))
	case plan.Method == Newton:
		return p.rehearse(ctx, plan, semismooth.Bytes(p.problem))
	}
	return p.rehearse(ctx, plan, mehrotra.Bytes(p.problem))
}

// rehearse books a method's workspace and analyses its backend.
func (h *host) rehearse(ctx context.Context, plan *Plan, workspace int64) error {
	if err := h.Budget().Reserve(workspace); err != nil {
		return err
	}
	_, err := h.Backend(ctx)
	if own := cmp.Or(h.own, h.solver.plain.own); own != nil {
		stats := own.Stats()
		if plan.Linsys = stats.Kind; stats.Kind != linsys.Krylov {
			plan.FactorEntries = stats.FactorEntries
		}
	}
	return err
}
