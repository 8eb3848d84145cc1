package main

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"

static int call_function(int (*function)(sparselcp_call *), uintptr_t user, const double *x, double *f, sparselcp_matrix *jacobian) {
	sparselcp_call call = {(void *)user, x, f, {0}};
	int code = function(&call);
	*jacobian = call.jacobian;
	return code;
}
*/
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/nonlinear"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// functions are the host's F and Jacobian.
type functions struct {
	*watcher
	given  *C.sparselcp_nonlinear
	reader matrixReader
	sparse sparsemat.Matrix
}

func (h *functions) invoke(function *[0]byte, x, f []float64) (jacobian C.sparselcp_matrix, err error) {
	var code C.int
	h.onHost(func() {
		code = C.call_function(function, h.user, (*C.double)(unsafe.SliceData(x)), (*C.double)(unsafe.SliceData(f)), &jacobian)
	})
	if code == 1 {
		err = nonlinear.ErrUndefined
	} else if code != 0 {
		err = fmt.Errorf("%w: a callback returned %d", lcp.ErrProblem, code)
	}
	return jacobian, err
}

func (h *functions) f(dst, x []float64) error {
	_, err := h.invoke(h.given.f, x, dst)
	return err
}

func (h *functions) jacobian(x []float64) (mat.Matrix, error) {
	given, err := h.invoke(h.given.jacobian, x, nil)
	n := len(x)
	switch {
	case err != nil:
		return nil, err
	case given.format == C.SPARSELCP_BY_ROWS && given.value != nil && n > 0: // its zeros belong to its pattern
		return mat.NewDense(n, n, vector(given.value, n*n)), nil
	case given.format == C.SPARSELCP_BY_COLUMNS && given.value != nil && n > 0:
		return mat.DenseCopyOf(mat.NewDense(n, n, vector(given.value, n*n)).T()), nil
	}
	if err := h.reader.matrix(&h.sparse, &given, n); err != nil {
		return nil, fmt.Errorf("%w: the Jacobian: %w", lcp.ErrProblem, err)
	}
	return &h.sparse, nil
}

//export sparselcp_solve_nonlinear
func sparselcp_solve_nonlinear(given *C.sparselcp_nonlinear, chosen *C.sparselcp_settings, result *C.sparselcp_result, failure *C.sparselcp_error) C.int {
	return guard(failure, func() error {
		settings, watcher, err := readSettings(chosen)
		if err = cmp.Or(err, needed("problem", given), needed("result", result)); err != nil {
			return err
		}
		n, h := int(given.n), &functions{watcher: watcher, given: given}
		if n < 0 || given.f == nil || given.jacobian == nil || given.start == nil && n > 0 {
			return fmt.Errorf("%w: a nonlinear problem needs n ≥ 0, f, jacobian and start", lcp.ErrProblem)
		}
		p := nonlinear.Problem{F: h.f, Jacobian: h.jacobian, Start: vector(given.start, n), Lower: vector(given.lower, n), Upper: vector(given.upper, n)}
		return watcher.run(n*n <= shortEntries, func(ctx context.Context) error {
			r, err := nonlinear.Solve(ctx, p, &nonlinear.Settings{Settings: *settings, CheckJacobian: given.check_jacobian != 0})
			if err == nil {
				writeResult(result, r)
			}
			return err
		})
	})
}
