package lcp

import (
	"context"
	"time"
)

// SolveAsIfLarge is Solve without the short paths.
func SolveAsIfLarge(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	}
	s.driver.SkipShortPaths()
	return s.solveNew(ctx, time.Now())
}
