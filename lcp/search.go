package lcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/lcp/internal/enumerate"
)

// Extent says what is known of the solutions beyond those that a [Search] has given.
type Extent string

// The extents.
const (
	// Complete is a claim: there is no other solution.
	Complete Extent = "complete"
	// Continuum says that a solution that was given is joined to infinitely many others, for which it stands.
	Continuum Extent = "continuum"
	// Open says that there may be others.
	Open Extent = "open"
)

const (
	// Problems up to surelyEnumerated unknowns are enumerated whatever that takes. Those up to
	// mostEnumerated get enumerationWork, which is a few seconds.
	surelyEnumerated, mostEnumerated, enumerationWork = 10, 40, 5e8
	// fruitlessStarts in a row end a search. Each gets startIterations, and one more for each unknown if it pivots.
	fruitlessStarts, startIterations = 60, 200
	// Two solutions closer than sameSolution times their size count as one. That allows for the
	// conditioning of a solve to the default tolerance.
	sameSolution = 1e-5
)

// Search looks for several solutions of one problem. A small one is enumerated in exact
// arithmetic. A larger one is solved from many seeded starts, which may miss some.
type Search struct {
	problem  Problem
	settings Settings
	judge    *Solver
	found    [][]float64
	extent   Extent
}

// NewSearch checks the problem, which must have a matrix and stay as it is, and the settings,
// which may be nil. Their TimeLimit is for a whole search, and their Method and Start for its first
// solve if it is not enumerated.
func NewSearch(p Problem, settings *Settings) (*Search, error) {
	judge, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	} else if judge.problem.M == nil {
		return nil, fmt.Errorf("%w: a search needs the entries of M, not an Operator", ErrProblem)
	}
	own := &judge.problem
	return &Search{problem: Problem{M: own.M, Q: own.Q, Lower: own.Lower, Upper: own.Upper}, settings: judge.settings, judge: judge, extent: Open}, nil
}

// Extent is that of the solutions that the last loop over [Search.Solutions] has been given.
func (s *Search) Extent() Extent { return s.extent }

// Solutions yields distinct solutions, each of them Solved and checked, until it finds no more or
// a limit is reached. Each loop begins afresh. An error is as for [Solve], and ends it.
func (s *Search) Solutions(ctx context.Context) iter.Seq2[*Result, error] {
	return func(yield func(*Result, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		if s.settings.TimeLimit > 0 {
			defer time.AfterFunc(s.settings.TimeLimit, cancel).Stop()
		}
		s.found, s.extent = nil, Open
		if len(s.problem.Q) > mostEnumerated || s.enumerate(ctx, yield) {
			s.restart(ctx, yield)
		}
	}
}

// check returns the result for a point, if that passes.
func (s *Search) check(ctx context.Context, x []float64) *Result {
	j, result := s.judge, &Result{KappaMax: s.settings.KappaMax}
	j.open(ctx, time.Now())
	if result.take(j.driver.Referee(), j.driver.Judge(ctx, x)) != nil || result.Status != Solved {
		return nil
	}
	result.Stats = Stats{N: len(x), NNZ: j.problem.M.NNZ(), Method: Lemke, SolveTime: time.Since(j.ledger.Began)}
	return result
}

// enumerate reports whether the search must go on.
func (s *Search) enumerate(ctx context.Context, yield func(*Result, error) bool) bool {
	work := enumerationWork
	if len(s.problem.Q) <= surelyEnumerated {
		work = math.Inf(1)
	}
	pieces, err := enumerate.Pieces(ctx, &s.judge.problem, work)
	isWhole := err == nil
	if isWhole && len(pieces) == 0 {
		s.extent = Complete
	}
	for k, piece := range pieces {
		result := s.check(ctx, piece.X)
		if result == nil || slices.ContainsFunc(s.found, func(x []float64) bool { return slices.Equal(x, result.X) }) {
			isWhole = false // float64 cannot show it
			continue
		} else if piece.IsContinuum {
			s.extent, result.Message = Continuum, "found a solution, which is one of a continuum"
		} else if isWhole && k == len(pieces)-1 && s.extent == Open {
			s.extent = Complete
		}
		if s.found = append(s.found, slices.Clone(result.X)); !yield(result, nil) {
			return false
		}
	}
	return errors.Is(err, enumerate.ErrWork)
}

// restart solves the problem as usual, and then from other starts.
func (s *Search) restart(ctx context.Context, yield func(*Result, error) bool) {
	first, err := Solve(ctx, s.problem, &s.settings)
	if err != nil {
		yield(nil, err)
		return
	} else if first.Status == Infeasible && math.IsInf(first.FarkasRadius, 1) || first.Status == Solved && s.judge.driver.IsUnique(ctx) {
		s.extent = Complete
	}
	if s.isNew(ctx, first) && !yield(first, nil) || s.extent == Complete || first.Status == Infeasible {
		return
	}
	random, methods := rand.New(rand.NewPCG(1, 1)), []Method{Newton, Lemke, Newton, Descent}
	if !s.judge.problem.Structure().IsSymmetric() {
		methods = methods[:len(methods)-1]
	}
	for k, fruitless := 0, 0; fruitless < fruitlessStarts && ctx.Err() == nil; k, fruitless = k+1, fruitless+1 {
		settings := s.judge.auxiliarySettings()
		settings.Method, settings.Start, settings.MaxIterations, settings.Progress = methods[k%len(methods)], s.newStart(random), startIterations, s.settings.Progress
		if settings.Method == Lemke {
			settings.MaxIterations += min(len(s.problem.Q), 10*startIterations)
		}
		// A start that has overflowed is refused, and only fruitless.
		if result, err := Solve(ctx, s.problem, settings); err == nil && s.isNew(ctx, result) {
			if fruitless = -1; !yield(result, nil) {
				return
			}
		}
	}
}

// isNew records a solution, unless it is near one that was found, or joined to one by solutions.
func (s *Search) isNew(ctx context.Context, result *Result) bool {
	if result.Status != Solved {
		return false
	}
	x, inf := result.X, math.Inf(1)
	for _, known := range s.found {
		if floats.Distance(x, known, inf) <= max(sameSolution, s.settings.Tolerance/DefaultTolerance*sameSolution)*floats.Norm(known, inf) {
			return false
		}
	}
	for _, known := range s.found {
		if s.areJoined(ctx, x, known) {
			s.extent = Continuum
			return false
		}
	}
	s.found = append(s.found, slices.Clone(x))
	return true
}

// areJoined tries the midpoint. If that is a solution, then so is every point between the two.
func (s *Search) areJoined(ctx context.Context, a, b []float64) bool {
	middle := make([]float64, len(a))
	for i := range middle {
		middle[i] = a[i]/2 + b[i]/2
	}
	s.judge.open(ctx, time.Now())
	return s.judge.driver.Passes(middle)
}

// newStart redraws some unknowns of a solution that was found, or all of them, at a random scale.
func (s *Search) newStart(random *rand.Rand) []float64 {
	p := &s.judge.problem
	start, size, units := make([]float64, p.N()), 0.0, p.Units()
	if len(s.found) > 0 {
		copy(start, s.found[random.IntN(len(s.found))])
	}
	for i, x := range start {
		size = max(size, math.Abs(x)/units.Col[i], math.Abs(p.Q[i])*units.Row[i])
	}
	size = cmp.Or(size, 1) * math.Pow(10, 1.5*random.Float64()-0.75)
	share := min(1, 2*math.Pow(float64(p.N()), -random.Float64()))
	for i := range start {
		if random.Float64() < share {
			// Half of them land on a bound, where there is one.
			start[i] = p.Clip(i, p.Clip(i, 0)+size*units.Col[i]*random.NormFloat64())
		}
	}
	return start
}
