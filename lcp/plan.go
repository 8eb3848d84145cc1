package lcp

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/activeset"
	"github.com/sparselcp/sparselcp/lcp/internal/darvay"
	"github.com/sparselcp/sparselcp/lcp/internal/farkas"
	"github.com/sparselcp/sparselcp/lcp/internal/finish"
	"github.com/sparselcp/sparselcp/lcp/internal/lemke"
	"github.com/sparselcp/sparselcp/lcp/internal/mehrotra"
	"github.com/sparselcp/sparselcp/lcp/internal/semismooth"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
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
	if err = s.begin(ctx, time.Now()); err == nil {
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
	// Garbage may hold a little of any limit.
	const garbageShare = 16
	need := s.nextStageNeed(ctx)
	return need + need/garbageShare
}

// nextStageNeed is the need of the first attempt that the limit cannot have served.
func (s *Solver) nextStageNeed(ctx context.Context) int64 {
	p, limit := &s.problem, s.settings.MemoryLimit
	need := s.account.Used() + s.unbooked
	if s.beginsCheaply() && !mayBeSingular(p.M) {
		kind, bytes := activeset.Plan(p)
		// Without symmetry, sweeps that begin well can still stall.
		if kind == "" && (need+bytes <= limit || s.rowSigns() == nil) {
			bytes += activeset.BytesBeyondSweeps(p.M)
		}
		if need+bytes > limit {
			return need + bytes
		}
	}
	need += s.preparedBytes() + witness.Bytes(p.N())
	if s.settings.Method == Lemke {
		return need + finish.Bytes(p.N()) + lemke.Bytes(p)
	}
	backend := s.backendNeed(ctx, s.settings.Linsys)
	if s.settings.Linsys == linsys.Auto && p.M != nil {
		// Factors are the surer way, and are the need unless they are out of all proportion.
		const outOfProportion = 8
		if factors := s.backendNeed(ctx, linsys.Direct); factors < outOfProportion*backend {
			backend = factors
			if s.mayNeedPivoting() {
				const withPivotedCopy = 3
				backend *= withPivotedCopy
			}
		}
	}
	vectors := mehrotra.Bytes(p) + finish.Bytes(p.N())
	if interior := need + vectors + backend; interior > limit {
		return interior
	}
	// A proof of infeasibility has twice the unknowns, and so up to four times the fill.
	return need + farkas.Bytes(p) + 2*vectors + 4*backend
}

// mayNeedPivoting reports whether M has neither the symmetry nor the mostly
// positive diagonal that make static pivots safe.
func (s *Solver) mayNeedPivoting() bool {
	n, positive := s.problem.N(), 0
	for i := range n {
		if s.problem.M.At(i, i) > 0 {
			positive++
		}
	}
	return 2*positive < n && s.rowSigns() == nil
}

// mayBeSingular reports whether 1ᵀM1 ≤ 0, as for a network that conserves its
// flow. The cheap methods cannot be counted on for such a matrix.
func mayBeSingular(m *sparsemat.Matrix) bool {
	const rounding = 1e-12
	return floats.Sum(m.Value) <= rounding*floats.Norm(m.Value, 1)
}

// backendNeed is the memory that a backend takes, as far as an analysis within
// the limit can tell. Auto stands for the leanest.
func (s *Solver) backendNeed(ctx context.Context, kind linsys.Kind) int64 {
	options := linsys.Options{Threads: s.settings.Threads}
	if kind == linsys.Auto || kind == linsys.Krylov {
		kind = linsys.Krylov // whose analysis allocates nothing, and would settle for any limit
	} else {
		options.MemoryLimit = s.account.Available()
		defer s.account.Discard(options.MemoryLimit)
	}
	sys, err := linsys.New(kind, options)
	if err == nil {
		err = sys.Analyze(ctx, s.problem.Op)
	}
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
