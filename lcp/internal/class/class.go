// Package class proves what it can about the class of a matrix. Each verdict
// holds in exact arithmetic on the stored values; the rest is left unknown.
package class

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/lcp/internal/witness"
	"github.com/sparselcp/sparselcp/sparsemat"
)

// mostFlops bounds each factorisation, so that a look at a matrix takes seconds at most.
const mostFlops = 5e9

// Verdict says whether a property holds.
type Verdict int

// The verdicts.
const (
	Unknown Verdict = iota
	Yes
	No
)

// Finding is a verdict, with its reason in words if it is not Unknown.
type Finding struct {
	Verdict Verdict
	Reason  string
}

// settle gives f a verdict if it has none. Cheap proofs come first, and so
// supply the reason.
func (f *Finding) settle(verdict Verdict, reason string) {
	if f.Verdict == Unknown {
		*f = Finding{verdict, reason}
	}
}

// Evidence is what has been proved about a matrix.
type Evidence struct {
	Dominant, Z, M, P, Monotone, Sufficient, P0 Finding
	// Witness, if not nil, proves Claim.
	Witness []float64
	Claim   witness.Claim
}

// examination is the state of one call of Examine. Its steps stop short when the
// context ends, and what they concluded is then thrown away.
type examination struct {
	Evidence
	ctx       context.Context
	m         *sparsemat.Matrix
	diagonal  []float64
	block     []int32 // the irreducible block of each unknown
	symmetric bool
	memory    *budget.Budget
}

// Examine studies a valid square matrix. It skips the proofs that would take it
// past memoryLimit bytes, where 0 means no limit, and returns a *budget.Error
// if not even its vectors fit.
func Examine(ctx context.Context, m *sparsemat.Matrix, memoryLimit int64) (Evidence, error) {
	const vectors = 10
	e := &examination{ctx: ctx, m: m, memory: budget.New(memoryLimit)}
	if err := e.memory.Reserve(budget.Floats(vectors, m.Rows)); err != nil {
		return Evidence{}, err
	}
	for _, step := range []func(){
		e.readStructure, e.readSigns, e.readPairs, e.readDominance, e.readSymmetricPart,
		e.solveComparison, e.factorSymmetricPart,
	} {
		step()
		if err := ctx.Err(); err != nil {
			return Evidence{}, err
		}
		e.deduce()
	}
	return e.Evidence, nil
}

// IsP reports whether Examine proves m a P-matrix.
func IsP(ctx context.Context, m *sparsemat.Matrix, memoryLimit int64) bool {
	for i := range m.Rows {
		if m.At(i, i) <= 0 {
			return false
		}
	}
	e, err := Examine(ctx, m, memoryLimit)
	return err == nil && e.P.Verdict == Yes
}

func (e *examination) readStructure() {
	e.diagonal, e.block = make([]float64, e.m.Rows), make([]int32, e.m.Rows)
	e.m.Diagonal(e.diagonal)
	e.symmetric = e.m.IsSymmetric()
	order, starts := e.m.Blocks()
	for b, end := range starts[1:] {
		for _, i := range order[starts[b]:end] {
			e.block[i] = int32(b)
		}
	}
}

// deduce applies the inclusions between the classes, in both directions.
func (e *examination) deduce() {
	type inclusion struct {
		applies      bool
		inner, outer *Finding
		yes, no      string // why the outer class holds, and why the inner one does not
	}
	inclusions := []inclusion{
		{true, &e.M, &e.Z, "it is an M-matrix", "it is not a Z-matrix"},
		{true, &e.M, &e.P, "it is an M-matrix", "it is not a P-matrix"},
		{true, &e.Monotone, &e.Sufficient, "it is monotone", "it is not sufficient"},
		{true, &e.P, &e.Sufficient, "it is a P-matrix", "it is not sufficient"},
		{true, &e.Sufficient, &e.P0, "it is sufficient", "it is not a P0-matrix"},
		{e.Z.Verdict == Yes, &e.P, &e.M, "it is a Z-matrix and a P-matrix", "it is a Z-matrix but no M-matrix"},
		{e.symmetric, &e.P0, &e.Monotone, "it is a symmetric P0-matrix", "it is symmetric but not monotone"},
	}
	for range inclusions {
		for _, c := range inclusions {
			if c.applies && c.inner.Verdict == Yes {
				c.outer.settle(Yes, c.yes)
			}
			if c.applies && c.outer.Verdict == No {
				c.inner.settle(No, c.no)
			}
		}
	}
}

// accuse keeps v if it proves a claim, NotP0 or NotSufficient, that is new.
func (e *examination) accuse(v []float64, claim witness.Claim, reason string) {
	if e.Claim == witness.NotP0 || e.Claim == claim || witness.Confirm(e.m, v, claim, 0) != nil {
		return
	}
	e.Witness, e.Claim = v, claim
	if claim == witness.NotP0 {
		e.P0.settle(No, reason)
	} else {
		e.Sufficient.settle(No, reason)
	}
}

// denyMonotone settles that M is not monotone if vᵀ·M·v < 0.
func (e *examination) denyMonotone(v []float64, reason string) {
	if witness.Confirm(e.m, v, witness.KappaExceeded, 0) == nil {
		e.Monotone.settle(No, reason)
	}
}
