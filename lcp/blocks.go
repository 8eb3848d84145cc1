package lcp

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/presolve"
	"github.com/sparselcp/sparselcp/lcp/internal/task"
)

// tryTriangular solves a reducible problem block by block. A matrix that is
// symmetric up to signs can only be block-diagonal, which factorisations
// exploit anyway, and all its blocks converge in one run.
func (s *Solver) tryTriangular(ctx context.Context) error {
	if !s.presolves() || s.blocksAreIndependent() {
		return errSkipped
	}
	return s.solveByBlocks(ctx, 1)
}

// tryIndependent gives each diagonal block its own choice of method.
func (s *Solver) tryIndependent(ctx context.Context) error { return s.solveIndependent(ctx, 1) }

// tryGroups solves independent blocks a few at a time, where memory was short
// for all at once. A group that is still too large is divided in the same way.
func (s *Solver) tryGroups(ctx context.Context) error {
	// So many unknowns repay the making of a solver, and stay in the cache.
	const mostGrouped, leastGroups = 4096, 8
	if s.ledger.neededBytes == 0 {
		return errSkipped
	}
	s.dropPrepared()
	return s.solveIndependent(ctx, min(mostGrouped, s.problem.N()/leastGroups))
}

func (s *Solver) solveIndependent(ctx context.Context, groupSize int) error {
	if !s.presolves() || !s.blocksAreIndependent() {
		return errSkipped
	}
	// A block that is nearly the whole would only fail in the same ways again.
	const nearlyAll = 0.9
	_, starts := s.blocks()
	for b := 1; b < len(starts); b++ {
		if float64(starts[b]-starts[b-1]) > nearlyAll*float64(s.problem.N()) {
			return errSkipped
		}
	}
	return s.solveByBlocks(ctx, groupSize)
}

// solveByBlocks may fail where the whole has a solution, since an early block
// can have others than the one found. It takes blocks together while they have
// at most groupSize unknowns in all.
func (s *Solver) solveByBlocks(ctx context.Context, groupSize int) error {
	p := &s.problem
	order, starts := s.blocks()
	if len(starts) <= 2 {
		return errSkipped
	}
	bytes := budget.Floats(1, p.N())
	if s.account.Reserve(bytes) != nil {
		return errSkipped
	}
	defer s.account.Release(bytes)
	x := make([]float64, p.N())
	defer s.referee.offer(x)
	for first, end := 0, 1; end < len(starts); first, end = end, end+1 {
		for end+1 < len(starts) && int(starts[end+1]-starts[first]) <= groupSize {
			end++
		}
		members := order[starts[first]:starts[end]]
		if end > first+1 {
			members = slices.Sorted(slices.Values(members))
		}
		if len(members) > 1 {
			if err := s.solveBlock(ctx, members, x); err != nil {
				return err
			}
			continue
		}
		i, solved := int(members[0]), false
		if x[i], solved = presolve.Scalar(p.M.At(i, i), p.RowSlack(i, x), p.Lower[i], p.Upper[i]); !solved {
			return fmt.Errorf("%w: a block of one unknown has no solution", task.ErrStalled)
		}
	}
	return nil
}

// solveBlock sets x for the members of one block, given x for the earlier
// blocks and 0 for the rest.
func (s *Solver) solveBlock(ctx context.Context, members []int32, x []float64) error {
	p, n := &s.problem, len(members)
	bytes := budget.Floats(5, n)
	for _, i := range members {
		bytes += 12 * int64(p.M.Ptr[i+1]-p.M.Ptr[i])
	}
	if s.account.Reserve(bytes) != nil {
		return errSkipped
	}
	defer s.account.Release(bytes)
	block := Problem{M: p.M.Submatrix(members), Q: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	for k, i := range members {
		block.Q[k], block.Lower[k], block.Upper[k] = p.RowSlack(int(i), x), p.Lower[i], p.Upper[i]
	}
	solver, err := newSolver(block, s.blockSettings(members))
	if err != nil {
		return fmt.Errorf("%w: an earlier block overflowed", task.ErrStalled)
	}
	solver.isInner, solver.lastTier = true, rescue
	result, err := solver.solve(ctx, time.Now())
	if err != nil {
		return err
	}
	s.absorb(result, members)
	for k, xk := range result.X {
		x[members[k]] = xk
	}
	if result.Status == Solved {
		return nil
	}
	if result.Farkas != nil && s.offerFarkas(s.pad(result.Farkas, members)) {
		return errSettled
	}
	if err := s.interruption(); err != nil {
		return err
	}
	return fmt.Errorf("%w: a block of %d unknowns ended as %s", task.ErrStalled, n, result.Status)
}

func (s *Solver) blockSettings(members []int32) *Settings {
	settings := s.innerSettings()
	if s.start != nil {
		settings.Start = make([]float64, len(members))
		for k, i := range members {
			settings.Start[k] = s.start[i]
		}
	}
	return settings
}

// innerSettings give a solve within this one what is left of the limits.
func (s *Solver) innerSettings() *Settings {
	settings, done := s.settings, s.ledger.stats.Iterations
	settings.TimeLimit, settings.Start = 0, nil
	if settings.MaxIterations > 0 {
		settings.MaxIterations = max(1, settings.MaxIterations-done)
	}
	settings.MemoryLimit = s.spareMemory()
	if s.settings.Progress != nil {
		settings.Progress = func(it Iteration) {
			it.Number += done
			it.Kappa, it.Elapsed = max(it.Kappa, s.evidence.kappa()), s.ledger.elapsed()
			s.settings.Progress(it)
		}
	}
	return &settings
}

// addWork counts the work of an inner solve.
func (s *Solver) addWork(work Stats) {
	l := &s.ledger
	l.stats.Iterations += work.Iterations
	l.stats.Factorizations += work.Factorizations
	l.stats.AnalyzeTime += work.AnalyzeTime
	l.stats.FactorTime += work.FactorTime
	l.stats.FactorEntries = max(l.stats.FactorEntries, work.FactorEntries)
	l.stats.PeakBytes = max(l.stats.PeakBytes, s.account.Used()+work.PeakBytes)
	s.account.Churn(work.PeakBytes)
}

// absorb adds the work and the evidence of a block to those of the whole.
func (s *Solver) absorb(block *Result, members []int32) {
	if s.addWork(block.Stats); block.Stats.Method != Presolve {
		s.ledger.method, s.ledger.kind = block.Stats.Method, block.Stats.Linsys
	}
	e := &s.evidence
	e.earlierKappa = max(e.earlierKappa, block.Kappa)
	if block.Witness != nil && e.blockWitness == nil {
		padded := &Result{Witness: s.pad(block.Witness, members), KappaMax: block.KappaMax}
		if verifyWitness(&s.problem, padded, block.WitnessClaim) == nil {
			e.blockWitness, e.blockClaim = padded.Witness, block.WitnessClaim
		}
	}
}

// pad spreads a vector of one block over the whole problem.
func (s *Solver) pad(v []float64, members []int32) []float64 {
	whole := make([]float64, s.problem.N())
	for k, i := range members {
		whole[i] = v[k]
	}
	return whole
}
