package main

/*
#define SPARSELCP_TYPES_ONLY
#include "sparselcp.h"
*/
import "C"

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// vector views the caller's memory. It is nil for NULL.
func vector(p *C.double, n int) []float64 {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*float64)(p), n)
}

// setText cuts a text that is too long between two characters.
func setText(dst []C.char, text string) {
	end := min(len(text), len(dst)-1)
	for end < len(text) && !utf8.RuneStart(text[end]) {
		end--
	}
	dst[copy(unsafe.Slice((*byte)(unsafe.Pointer(&dst[0])), end), text)] = 0
}

func text(src []C.char) string {
	end := slices.Index(src, 0)
	if end < 0 {
		end = len(src)
	}
	return C.GoStringN(&src[0], C.int(end))
}

// matrixReader keeps its scratch for the next matrix.
type matrixReader struct {
	rows, cols []int32
	values     []float64
}

// problem copies the matrix to m, and views the vectors.
func (r *matrixReader) problem(m *sparsemat.Matrix, given *C.sparselcp_problem) (p lcp.Problem, err error) {
	n := int(given.n)
	if n < 0 {
		return p, fmt.Errorf("%w: n is %d", lcp.ErrProblem, n)
	} else if given.q == nil && n > 0 {
		return p, fmt.Errorf("%w: q is NULL", lcp.ErrProblem)
	} else if err := r.matrix(m, &given.m, n); err != nil {
		return p, fmt.Errorf("%w: M: %w", lcp.ErrProblem, err)
	}
	return lcp.Problem{M: m, Q: vector(given.q, n), Lower: vector(given.lower, n), Upper: vector(given.upper, n)}, nil
}

func (r *matrixReader) matrix(m *sparsemat.Matrix, given *C.sparselcp_matrix, n int) error {
	switch given.format {
	case C.SPARSELCP_CSR, C.SPARSELCP_CSC:
		return r.sparse(m, given, n)
	case C.SPARSELCP_BY_ROWS, C.SPARSELCP_BY_COLUMNS:
		if given.value == nil && n > 0 {
			return errNullArray
		}
		r.rows, r.cols, r.values = r.rows[:0], r.cols[:0], r.values[:0]
		values := vector(given.value, n*n)
		for i := range n {
			for j, v := range values[i*n:][:n] {
				if v != 0 {
					r.rows, r.cols, r.values = append(r.rows, int32(i)), append(r.cols, int32(j)), append(r.values, v)
				}
			}
		}
		if given.format == C.SPARSELCP_BY_COLUMNS {
			return m.SetTriplets(n, n, r.cols, r.rows, r.values)
		}
		return m.SetTriplets(n, n, r.rows, r.cols, r.values)
	}
	return fmt.Errorf("there is no format %d", given.format)
}

var errNullArray = fmt.Errorf("%w: one of its arrays is NULL", sparsemat.ErrInvalid)

func (r *matrixReader) sparse(m *sparsemat.Matrix, given *C.sparselcp_matrix, n int) error {
	if given.start == nil {
		return errNullArray
	}
	start := unsafe.Slice((*int32)(given.start), n+1)
	if start[0] != 0 || !slices.IsSorted(start) {
		return fmt.Errorf("%w: its starts must rise from 0", sparsemat.ErrInvalid)
	} else if start[n] > 0 && (given.index == nil || given.value == nil) {
		return errNullArray
	}
	index, value := unsafe.Slice((*int32)(given.index), start[n]), vector(given.value, int(start[n]))
	if given.format == C.SPARSELCP_CSR { // the solver checks the rest
		*m = sparsemat.Matrix{Rows: n, Cols: n, Ptr: append(m.Ptr[:0], start...), Index: append(m.Index[:0], index...), Value: append(m.Value[:0], value...)}
		m.Normalize()
		return nil
	}
	r.cols = slices.Grow(r.cols[:0], len(index))
	for j, end := range start[1:] {
		for len(r.cols) < int(end) {
			r.cols = append(r.cols, int32(j))
		}
	}
	return m.SetTriplets(n, n, index, r.cols, value)
}

func readSettings(given *C.sparselcp_settings) (*lcp.Settings, *watcher, error) {
	given = cmp.Or(given, &C.sparselcp_settings{})
	const never = math.MaxInt64 / 2 // nanoseconds
	if !(given.time_limit >= 0) {
		return nil, nil, fmt.Errorf("%w: the time limit is %v", lcp.ErrSettings, given.time_limit)
	}
	w := newWatcher(given)
	settings := &lcp.Settings{
		Method: lcp.Method(C.GoString(given.method)), Linsys: linsys.Kind(C.GoString(given.linsys)),
		Tolerance: float64(given.tolerance), TimeLimit: time.Duration(min(math.Ceil(float64(given.time_limit)*float64(time.Second)), never)),
		MaxIterations: int(given.max_iterations), MemoryLimit: int64(given.memory_limit), Threads: int(given.threads),
		NoPresolve: given.no_presolve != 0, NoRescue: given.no_rescue != 0,
	}
	if given.watch != nil {
		settings.Progress = w.iteration
	}
	return settings, w, nil
}

// part is a vector of a result in both languages.
type part struct {
	bit    C.int32_t
	theirs *C.double
	ours   *[]float64
}

func partsOf(theirs *C.sparselcp_result, ours *lcp.Result) [5]part {
	return [...]part{
		{C.SPARSELCP_X, theirs.x, &ours.X}, {C.SPARSELCP_X, theirs.s, &ours.S}, {C.SPARSELCP_CORRECTION, theirs.correction, &ours.Correction},
		{C.SPARSELCP_FARKAS, theirs.farkas, &ours.Farkas}, {C.SPARSELCP_WITNESS, theirs.witness, &ours.Witness},
	}
}

func writeResult(dst *C.sparselcp_result, r *lcp.Result) {
	dst.has = 0
	for _, p := range partsOf(dst, r) {
		if v := *p.ours; v != nil {
			dst.has |= p.bit
			copy(vector(p.theirs, len(v)), v)
		}
	}
	dst.iterations, dst.factorizations = C.int64_t(r.Stats.Iterations), C.int64_t(r.Stats.Factorizations)
	dst.residual, dst.farkas_radius, dst.seconds = C.double(r.Residual), C.double(r.FarkasRadius), C.double(r.Stats.SolveTime.Seconds())
	setText(dst.status[:], string(r.Status))
	setText(dst.witness_claim[:], string(r.WitnessClaim))
	setText(dst.method[:], string(r.Stats.Method))
	setText(dst.message[:], r.Message)
}

// readClaim views a result, with its problem.
func readClaim(problem *C.sparselcp_problem, result *C.sparselcp_result) (p lcp.Problem, r *lcp.Result, err error) {
	if err := cmp.Or(needed("problem", problem), needed("result", result)); err != nil {
		return p, nil, err
	}
	if p, err = new(matrixReader).problem(&sparsemat.Matrix{}, problem); err != nil {
		return p, nil, err
	}
	r = &lcp.Result{
		Status: lcp.Status(text(result.status[:])), WitnessClaim: lcp.Status(text(result.witness_claim[:])), FarkasRadius: float64(result.farkas_radius),
	}
	for _, part := range partsOf(result, r) {
		if result.has&part.bit != 0 {
			*part.ours = vector(part.theirs, len(p.Q))
		}
	}
	return p, r, nil
}
