package main

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"
*/
import "C"

import (
	"context"
	"fmt"
	"sync"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// session is what a handle stands for.
type session struct {
	inUse    sync.Mutex
	solver   *lcp.Solver
	result   lcp.Result
	watcher  *watcher
	settings *lcp.Settings
	// These belong to the problem as it stands.
	derivative *lcp.Derivative
	solutions  []*lcp.Result
	problem    lcp.Problem
	// The solver holds one matrix while the other is filled, so a faulty update costs nothing.
	held, spare *sparsemat.Matrix
	reader      matrixReader
}

func newSession(problem *C.sparselcp_problem, given *C.sparselcp_settings) (*session, error) {
	settings, watcher, err := readSettings(given)
	if err != nil {
		return nil, err
	}
	s := &session{held: &sparsemat.Matrix{}, spare: &sparsemat.Matrix{}, watcher: watcher, settings: settings}
	p, err := new(matrixReader).problem(s.held, problem)
	if err == nil {
		s.solver, err = lcp.NewSolver(p, settings)
	}
	s.keep(p)
	return s, err
}

// keep copies the vectors, since an update may leave some out.
func (s *session) keep(p lcp.Problem) {
	own := func(storage, v []float64) []float64 {
		if v == nil {
			return nil
		}
		return append(storage[:0], v...)
	}
	s.derivative, s.solutions = nil, nil
	s.problem = lcp.Problem{M: s.held, Q: own(s.problem.Q, p.Q), Lower: own(s.problem.Lower, p.Lower), Upper: own(s.problem.Upper, p.Upper)}
}

func (s *session) update(given *C.sparselcp_problem) (err error) {
	if err := needed("problem", given); err != nil {
		return err
	}
	p, n := s.problem, int(given.n)
	if n != len(p.Q) {
		if p = (lcp.Problem{}); n < 0 || given.m.format == 0 || given.q == nil && n > 0 {
			return fmt.Errorf("%w: a new size, %d after %d, needs both M and q", lcp.ErrProblem, n, len(s.problem.Q))
		}
	}
	p.Q, p.Lower, p.Upper = vectorOr(given.q, n, p.Q), vectorOr(given.lower, n, p.Lower), vectorOr(given.upper, n, p.Upper)
	if given.m.format == 0 {
		err = s.setVectors(p)
	} else if err = s.reader.matrix(s.spare, &given.m, n); err != nil {
		return fmt.Errorf("%w: M: %w", lcp.ErrProblem, err)
	} else if err = s.solver.SetProblem(lcp.Problem{M: s.spare, Q: p.Q, Lower: p.Lower, Upper: p.Upper}); err == nil {
		s.held, s.spare = s.spare, s.held
	}
	if err == nil {
		s.keep(p)
	}
	return err
}

func vectorOr(given *C.double, n int, otherwise []float64) []float64 {
	if given == nil {
		return otherwise
	}
	return vector(given, n)
}

func (s *session) setVectors(p lcp.Problem) error {
	err := s.solver.SetQ(p.Q)
	if err == nil {
		if err = s.solver.SetBounds(p.Lower, p.Upper); err != nil {
			_ = s.solver.SetQ(s.problem.Q) // It has been taken before.
		}
	}
	return err
}

func (s *session) solve(result *C.sparselcp_result) error {
	if err := needed("result", result); err != nil {
		return err
	}
	s.derivative = nil
	err := s.watcher.run(isShort(s.held), func(ctx context.Context) error { return s.solver.SolveInto(ctx, &s.result) })
	if err == nil {
		writeResult(result, &s.result)
	}
	return err
}
