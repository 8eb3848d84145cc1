package main

// The header's prototypes say const, which those that cgo writes for exports cannot.

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

var errCall = errors.New("invalid call")

var (
	handles    sync.Map // of *session; no number is used twice, so a stale one is refused
	lastHandle atomic.Uint64
)

// guard turns the error or the panic of a call into a code and a message.
func guard(failure *C.sparselcp_error, call func() error) (code C.int) {
	var err error
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
		if code = codeOf(err); failure == nil {
			return
		} else if setText(failure.message[:], ""); err != nil {
			setText(failure.message[:], err.Error())
		}
	}()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	err = call()
	return code
}

func codeOf(err error) C.int {
	_, isShortOfMemory := errors.AsType[*linsys.MemoryError](err)
	switch {
	case err == nil:
		return C.SPARSELCP_OK
	case errors.Is(err, lcp.ErrProblem):
		return C.SPARSELCP_BAD_PROBLEM
	case errors.Is(err, lcp.ErrSettings):
		return C.SPARSELCP_BAD_SETTINGS
	case errors.Is(err, context.Canceled), isShortOfMemory:
		return C.SPARSELCP_STOPPED
	case errors.Is(err, errCall):
		return C.SPARSELCP_BAD_CALL
	case errors.Is(err, lcp.ErrUnproven):
		return C.SPARSELCP_UNPROVEN
	}
	return C.SPARSELCP_INTERNAL
}

func find(handle C.sparselcp_solver) *session {
	found, _ := handles.Load(uint64(handle))
	s, _ := found.(*session)
	return s
}

// using is guard for a call that has a solver to itself.
func using(handle C.sparselcp_solver, failure *C.sparselcp_error, call func(*session) error) C.int {
	return guard(failure, func() error {
		s := find(handle)
		if s == nil {
			return fmt.Errorf("%w: the solver was never created, or has been freed", errCall)
		} else if !s.inUse.TryLock() {
			return fmt.Errorf("%w: the solver is busy with another call", errCall)
		}
		defer s.inUse.Unlock()
		return call(s)
	})
}

func needed[T any](name string, argument *T) error {
	if argument == nil {
		return fmt.Errorf("%w: %s is NULL", errCall, name)
	}
	return nil
}

//export sparselcp_create
func sparselcp_create(handle *C.sparselcp_solver, problem *C.sparselcp_problem, settings *C.sparselcp_settings, failure *C.sparselcp_error) C.int {
	return guard(failure, func() error {
		if err := cmp.Or(needed("solver", handle), needed("problem", problem)); err != nil {
			return err
		}
		*handle = 0
		s, err := newSession(problem, settings)
		if err == nil {
			*handle = C.sparselcp_solver(lastHandle.Add(1))
			handles.Store(uint64(*handle), s)
		}
		return err
	})
}

//export sparselcp_update
func sparselcp_update(handle C.sparselcp_solver, problem *C.sparselcp_problem, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error { return s.update(problem) })
}

//export sparselcp_set_start
func sparselcp_set_start(handle C.sparselcp_solver, x *C.double, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error { return s.solver.SetStart(vector(x, len(s.problem.Q))) })
}

//export sparselcp_solve
func sparselcp_solve(handle C.sparselcp_solver, result *C.sparselcp_result, failure *C.sparselcp_error) C.int {
	return using(handle, failure, func(s *session) error { return s.solve(result) })
}

//export sparselcp_cancel
func sparselcp_cancel(handle C.sparselcp_solver) {
	if s := find(handle); s != nil {
		s.watcher.cancel()
	}
}

//export sparselcp_free
func sparselcp_free(handle C.sparselcp_solver) { handles.Delete(uint64(handle)) }

//export sparselcp_verify
func sparselcp_verify(problem *C.sparselcp_problem, result *C.sparselcp_result, tolerance C.double, failure *C.sparselcp_error) C.int {
	return guard(failure, func() error {
		p, claim, err := readClaim(problem, result)
		if err != nil {
			return err
		}
		return lcp.Verify(p, claim, float64(tolerance))
	})
}
