package main

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"
*/
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"unsafe"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func flag(holds bool) C.int32_t {
	if holds {
		return 1
	}
	return 0
}

// differentiate uses the derivative of the last solution, which it keeps for the next call.
func (s *session) differentiate(caveat *C.sparselcp_caveat, use func(context.Context, *lcp.Derivative) error) error {
	err := s.watcher.run(isShort(s.held), func(ctx context.Context) (err error) {
		if s.derivative == nil {
			if s.derivative, err = s.solver.Derivative(ctx); err != nil {
				return err
			}
		}
		return use(ctx, s.derivative)
	})
	if d := s.derivative; err == nil && caveat != nil {
		caveat.degenerate_count, caveat.singular = C.int32_t(len(d.Degenerate)), flag(d.Singular)
		setText(caveat.note[:], d.Note)
		for k := 0; caveat.degenerate != nil && k < len(d.Degenerate); k++ {
			unsafe.Slice(caveat.degenerate, k+1)[k] = C.int32_t(d.Degenerate[k])
		}
	}
	return err
}

//export sparselcp_derivative
func sparselcp_derivative(handle C.sparselcp_solver, given *C.sparselcp_problem, dx *C.double, caveat *C.sparselcp_caveat, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error {
		n := len(s.problem.Q)
		if err := cmp.Or(needed("change", given), needed("dx", dx)); err != nil {
			return err
		} else if int(given.n) != n {
			return fmt.Errorf("%w: the change has %d unknowns, but the problem has %d", lcp.ErrProblem, given.n, n)
		}
		change := lcp.Change{Q: vector(given.q, n), Lower: vector(given.lower, n), Upper: vector(given.upper, n)}
		if given.m.format != 0 {
			change.M = &sparsemat.Matrix{}
			if err := s.reader.matrix(change.M, &given.m, n); err != nil {
				return fmt.Errorf("%w: the change of M: %w", lcp.ErrProblem, err)
			}
		}
		return s.differentiate(caveat, func(ctx context.Context, d *lcp.Derivative) error {
			moves, err := d.Apply(ctx, change)
			copy(vector(dx, n), moves)
			return err
		})
	})
}

//export sparselcp_adjoint
func sparselcp_adjoint(handle C.sparselcp_solver, gradient, dq, dlower, dupper *C.double, caveat *C.sparselcp_caveat, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error {
		n := len(s.problem.Q)
		return s.differentiate(caveat, func(ctx context.Context, d *lcp.Derivative) error {
			g, err := d.Adjoint(ctx, vector(gradient, n))
			copy(vector(dq, n), g.Q)
			copy(vector(dlower, n), g.Lower)
			copy(vector(dupper, n), g.Upper)
			return err
		})
	})
}

//export sparselcp_search
func sparselcp_search(handle C.sparselcp_solver, most C.int32_t, count *C.int32_t, extent *C.char, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error {
		if err := cmp.Or(needed("count", count), needed("extent", extent)); err != nil {
			return err
		} else if most < 1 {
			return fmt.Errorf("%w: the number of solutions to look for is %d", lcp.ErrSettings, most)
		}
		search, err := lcp.NewSearch(s.problem, s.settings)
		if s.solutions = nil; err != nil {
			return err
		}
		err = s.watcher.run(false, func(ctx context.Context) error {
			for result, err := range search.Solutions(ctx) {
				if err != nil {
					return err
				} else if s.solutions = append(s.solutions, result); len(s.solutions) == int(most) {
					break
				}
			}
			return nil
		})
		const extentLength = 16
		*count = C.int32_t(len(s.solutions))
		setText(unsafe.Slice(extent, extentLength), string(search.Extent()))
		return err
	})
}

//export sparselcp_solution
func sparselcp_solution(handle C.sparselcp_solver, k C.int32_t, result *C.sparselcp_result, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error {
		if err := needed("result", result); err != nil {
			return err
		} else if k < 0 || int(k) >= len(s.solutions) {
			return fmt.Errorf("%w: there is no solution %d among %d", errCall, k, len(s.solutions))
		}
		writeResult(result, s.solutions[k])
		return nil
	})
}

//export sparselcp_diagnose
func sparselcp_diagnose(problem *C.sparselcp_problem, result *C.sparselcp_result, given *C.sparselcp_settings,
	blame *C.sparselcp_blame, count, minimal *C.int32_t, failure *C.sparselcp_error,
) C.int {
	return guard(failure, func() error {
		p, claim, err := readClaim(problem, result)
		settings, watcher, settingsErr := readSettings(given)
		if err = cmp.Or(err, settingsErr, needed("blame", blame), needed("count", count), needed("minimal", minimal)); err != nil {
			return err
		}
		return watcher.run(false, func(ctx context.Context) error {
			d, err := lcp.Diagnose(ctx, p, claim, nil, settings)
			if err == nil {
				*count, *minimal = C.int32_t(copy(unsafe.Slice(blame, 2*len(p.Q)), listBlame(d))), flag(d.Minimal)
			}
			return err
		})
	})
}

func listBlame(d *lcp.Diagnosis) (list []C.sparselcp_blame) {
	for _, m := range d.Worst {
		list = append(list, C.sparselcp_blame{
			kind: C.SPARSELCP_WORST, index: C.int32_t(m.Index),
			x: C.double(m.X), s: C.double(m.S), lower: C.double(m.Lower), upper: C.double(m.Upper), error: C.double(m.Error),
		})
	}
	for kind, conditions := range [...][]lcp.Condition{C.SPARSELCP_ROW: d.Rows, C.SPARSELCP_BOUND: d.Bounds} {
		for _, c := range conditions {
			list = append(list, C.sparselcp_blame{kind: C.int32_t(kind), index: C.int32_t(c.Index), at_least: flag(c.AtLeast), limit: C.double(c.Limit)})
		}
	}
	return list
}
