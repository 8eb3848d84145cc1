package linsys

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/multigrid"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// krylovVectors are the system's two, the iterate, its residual, and the
	// workspace of CG or BiCGStab.
	krylovVectors = 4 + krylov.BiCGStabVectors
	// fillPerEntry is the bytes allowed to incomplete factors for each entry of M.
	fillPerEntry = 120
	// smallAllowance is memory that is not worth saving at the cost of steps.
	smallAllowance = 32 << 20
	// mostKrylovSteps ends a run that converges, but too slowly to be of use.
	mostKrylovSteps = 20_000
)

// krylovBackend solves by a preconditioned Krylov method. It starts with the
// cheapest, and climbs to a stronger one whenever progress is slow.
type krylovBackend struct {
	opts      Options
	stats     Stats
	bytes     int64
	wanted    int64             // what bytes would be without a limit
	m         *sparsemat.Matrix // nil for an operator
	symmetric bool
	elliptic  bool // multigrid suits m

	system krylovSystem
	x, r   []float64
	work   krylov.Workspace
	rung   rung
}

func newKrylov(opts Options) *krylovBackend {
	return &krylovBackend{opts: opts, stats: Stats{Kind: Krylov}}
}

func (k *krylovBackend) Stats() Stats { return k.stats }
func (k *krylovBackend) Bytes() int64 { return k.bytes }

func (k *krylovBackend) Analyze(ctx context.Context, op Operator) error {
	start := time.Now()
	n, _ := op.Dims()
	least := budget.Floats(krylovVectors, n)
	if err := budget.New(k.opts.MemoryLimit).Reserve(least); err != nil {
		return err
	}
	m := structure.Of(op)
	*k = krylovBackend{opts: k.opts, stats: k.stats, system: krylovSystem{op: m, threads: k.opts.Threads}}
	if k.opts.Preconditioner == nil {
		k.m, k.elliptic = m.Entries, m.Dominance().Elliptic
	}
	k.wanted = least + k.allowance(n)
	k.bytes = k.wanted
	if k.opts.MemoryLimit > 0 {
		k.bytes = min(k.bytes, k.opts.MemoryLimit)
	}
	k.stats.AnalyzeTime += time.Since(start)
	return ctx.Err()
}

// allowance returns the memory for preconditioners and for GMRES.
func (k *krylovBackend) allowance(n int) int64 {
	gmres := gmresBytes(n, min(n, longestRestart))
	if k.m == nil {
		return gmres
	}
	wanted := fillPerEntry*int64(k.m.NNZ()) + gmresBytes(n, factorRestart)
	if k.elliptic {
		wanted = 3 * multigrid.TypicalBytes(k.m, true) / 2
	}
	// No factors are larger than full ones.
	const fullEntryBytes, perUnknownBytes = 64, 1024
	small := int64(min(n, 1<<12))
	return max(wanted, min(smallAllowance, gmres+small*(small*fullEntryBytes+perUnknownBytes)))
}

func (k *krylovBackend) Factor(ctx context.Context, d []float64) error {
	n := len(d)
	if k.x == nil {
		k.system.diagonal, k.system.weight = pages.Make[float64](n), pages.Make[float64](n)
		k.x, k.r, k.work = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](krylov.BiCGStabVectors*n)
		k.symmetric = k.system.op.IsSymmetric()
		k.firstRung()
	}
	k.rung.top = k.rung.top && k.rung.factors == nil // another diagonal may allow more fill
	k.system.setDiagonal(d)
	return k.updatePreconditioner(ctx)
}

func (k *krylovBackend) updatePreconditioner(ctx context.Context) error {
	k.stats.Factorizations++
	if k.system.inner == nil {
		k.stats.FactorEntries = int64(len(k.x))
		return ctx.Err()
	}
	start := time.Now()
	err := k.system.inner.Update(ctx, k.system.d)
	k.stats.FactorTime += time.Since(start)
	if sized, ok := k.system.inner.(interface{ Entries() int64 }); ok {
		k.stats.FactorEntries = sized.Entries()
	}
	return err
}

func (k *krylovBackend) Solve(ctx context.Context, dst, b []float64, tol float64) error {
	clear(dst)
	clear(k.x)
	k.rung.swapped = false
	best := k.residual(b)
	goal := krylov.Goal{Weight: k.system.weight, Residual: tol * best, Steps: mostKrylovSteps, Threads: k.opts.Threads}
	for best > goal.Residual {
		goal.Patience = k.patience()
		out, err := k.rung.method.Improve(ctx, &k.system, k.x, k.r, goal)
		if k.stats.Iterations += out.Steps; err != nil {
			return err
		}
		previous := best
		if norm := k.residual(b); norm < best {
			best = norm
			copy(dst, k.x)
		} else {
			copy(k.x, dst)
			k.residual(b)
		}
		drifted := out.Residual <= goal.Residual && best < previous/2
		if best <= goal.Residual || drifted {
			continue
		}
		if best <= k.system.roundingLevel(dst) {
			return ErrInaccurate
		}
		if err := k.climb(ctx, out.Breakdown); err != nil {
			return err
		}
	}
	if !(best <= math.MaxFloat64) {
		return ErrInaccurate
	}
	return nil
}

// residual sets r = b − (M + D)·x and returns its weighted norm.
func (k *krylovBackend) residual(b []float64) float64 {
	k.system.MulVec(k.r, k.x)
	k.system.clearPinned(floats.SubTo(k.r, b, k.r))
	return krylov.Norm(k.system.weight, k.r)
}
