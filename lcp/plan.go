package lcp

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/semismooth"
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

// rehearse books the memory that the first attempt would book.
func (s *Solver) rehearse(ctx context.Context, plan *Plan) error {
	if (plan.Method == Auto || plan.Method == Newton) && activeset.Suits(&s.problem) && !s.namesBackend() {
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
	p, err := s.prepare()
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
	_, err := h.Backend(ctx, linsys.Auto)
	if own := cmp.Or(h.own, h.solver.plain.own); own != nil {
		stats := own.Stats()
		if plan.Linsys = stats.Kind; stats.Kind != linsys.Krylov {
			plan.FactorEntries = stats.FactorEntries
		}
	}
	return err
}
