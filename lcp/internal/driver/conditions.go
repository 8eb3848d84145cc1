package driver

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/method/small"
	"github.com/sparselcp/sparselcp/lcp/internal/method/sweeps"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/linsys"
)

// These are the conditions that the table of attempts names.

func all(conditions ...func(*job) bool) func(*job) bool {
	return func(j *job) bool {
		return !slices.ContainsFunc(conditions, func(holds func(*job) bool) bool { return !holds(j) })
	}
}

func not(holds func(*job) bool) func(*job) bool { return func(j *job) bool { return !holds(j) } }

func never(*job) bool          { return false }
func isWarm(j *job) bool       { return j.start != nil }
func hasEntries(j *job) bool   { return j.problem.M != nil }
func hasPoint(j *job) bool     { return j.referee.HasPoint() }
func lackedMemory(j *job) bool { return j.neededBytes > 0 }
func relaxes(j *job) bool      { return j.problem.Structure().Dominance().Relaxes }

func isScattered(j *job) bool    { return j.problem.Structure().IsScattered() && !j.namesBackend() }
func isNearlySolved(j *job) bool { return j.referee.Errors.Relative <= nearlySolved }

func wasOutrun(methods ...Name) func(*job) bool {
	return func(j *job) bool {
		return slices.ContainsFunc(methods, func(m Name) bool { return slices.Contains(j.outrun, m) })
	}
}

func factorsAreDear(j *job) bool { return j.price > leastPrice(j) }

func multigridFailed(j *job) bool    { return j.multigridFailed }
func factorsAreCheap(j *job) bool    { return j.price < cheap*leastPrice(j) }
func factorsAreVeryDear(j *job) bool { return j.price > veryDear*leastPrice(j) }

// descentMayWin allows for the interior point being quick from a point that is nearly a solution.
func descentMayWin(j *job) bool {
	return factorsAreVeryDear(j) || factorsAreDear(j) && !isNearlySolved(j)
}

func mayDescend(j *job) bool {
	return hasEntries(j) && !j.namesBackend() && j.problem.Structure().IsSymmetric()
}

// mayIterate is for an unsymmetric M whose diagonal is positive, but not dominant.
func mayIterate(j *job) bool {
	m := j.problem.Structure()
	return !j.namesBackend() && m.Dominance().Positive == j.problem.N() && !relaxes(j) && !m.IsSymmetric()
}

// mayShrink leaves out a correction, whose host wants to see every point.
func mayShrink(j *job) bool { return j.presolves() && j.referee.Shift() == nil }

func hasHubs(j *job) bool { return j.problem.Structure().Dominance().Hubs }

// isProofUrgent reports whether infeasibility is the likely reason for a stall, as
// it is if nothing has shown that M is not monotone, or if no rescue will follow.
func isProofUrgent(j *job) bool {
	return j.ledger.Kappa == 0 || j.Method != Auto || j.lastTier == proving || j.exhausted || lackedMemory(j)
}

func isNarrowBand(j *job) bool {
	width := j.problem.Structure().Dominance().Bandwidth
	return width > 0 && width <= narrowBand
}

func isTridiagonal(j *job) bool {
	return relaxes(j) && j.problem.Structure().Dominance().Bandwidth <= 1 && !j.namesBackend()
}

// maySwapBlocks leaves a long tridiagonal matrix to its own method, whose front moves faster.
func maySwapBlocks(j *job) bool {
	n := j.problem.N()
	return n <= small.MostPivoted && hasEntries(j) && !j.namesBackend() && (n <= small.MostTabulated || !isTridiagonal(j))
}

// fitsTableau leaves a warm problem with equations to active-set steps, which need not solve them afresh.
func fitsTableau(j *job) bool {
	p := j.problem
	if p.N() > small.MostTabulated || !hasEntries(j) || j.namesBackend() {
		return false
	}
	for i, lower := range p.Lower {
		if math.IsInf(lower, -1) && math.IsInf(p.Upper[i], 1) {
			return !isWarm(j)
		}
	}
	return true
}

func gamblesOnActiveSet(j *job) bool { return !relaxes(j) && (isWarm(j) || j.Method == Newton) }

// isTrivial reports whether the point within the bounds that is nearest to 0 is a
// solution, as it is for the standard LCP when q ≥ 0. Of an operator it knows only M·0.
func isTrivial(j *job) bool {
	p := j.problem
	for i, s := range p.Q {
		x := p.Clip(i, 0)
		if p.M != nil {
			index, value := p.M.Row(i)
			for k, col := range index {
				s += value[k] * p.Clip(int(col), 0)
			}
		}
		if j.NoPresolve || p.M == nil && x != 0 || p.Natural(i, x, s) != 0 {
			return false
		}
	}
	return true
}

// isTriangular leaves out a matrix that is symmetric up to signs. That can only be
// block-diagonal, which factorisations exploit anyway, and all blocks converge in one run.
func isTriangular(j *job) bool {
	if !j.presolves() || j.problem.Structure().RowSigns() != nil {
		return false
	}
	const searchVectors = 6
	w := workspace.New(j.account)
	defer w.Release()
	return w.Book(budget.Floats(searchVectors, j.problem.N())) && j.problem.Structure().Blocks().Count() > 1
}

// isSeparable reports whether such a matrix has several sizeable blocks.
func isSeparable(j *job) bool {
	if !j.presolves() || j.problem.Structure().RowSigns() == nil {
		return false
	}
	blocks := j.problem.Structure().Blocks()
	for b := range blocks.Count() {
		if from, to := blocks.Span(b); float64(to-from) > nearlyAll*float64(j.problem.N()) {
			return false
		}
	}
	return true
}

func isProvable(j *job) bool {
	_, transposable := j.problem.Op.(linsys.TransposeOperator)
	return transposable && transform.Fits(j.problem) && j.referee.MayBeInfeasible()
}

func mayBeSufficient(j *job) bool {
	v, _ := j.referee.Watcher.Witness()
	return v == nil && j.problem.IsStandard()
}

// sweepsWillDo tries a few, in memory that is not booked: the limit may be too low for any.
func sweepsWillDo(j *job) bool {
	h := &host{form: &form{job: j, problem: j.problem}, space: workspace.New(budget.New(0))}
	return sweeps.New(j.problem, h, 0, sweepsWorth(j.problem)).Promising(j.start)
}

func sweepsWorth(p *model.Problem) float64 {
	return min(max(sweepsPerEntry*float64(p.M.NNZ())/float64(p.N()), leastSweeps), mostSweeps)
}
