package linsys

import (
	"context"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/krylov"
	"github.com/sparselcp/sparselcp/internal/multigrid"
	"github.com/sparselcp/sparselcp/internal/pages"
)

const (
	// GMRES needs few steps with good factors, and as many as it can get without.
	factorRestart  = 20
	longestRestart = 100

	// A rung is left when the residual has not halved in so many steps. The
	// numbers weigh the cost of a step against that of the next rung.
	patienceBeforeMultigrid = 3
	patienceBeforeFactors   = 100
	patienceOfFactors       = 6
	patienceAtTheTop        = 500
	// Tighter factors must save about halvingsPerTightening halvings, or one solve, to repay their cost.
	halvingsPerTightening = 5
)

// rung is a Krylov method with a preconditioner. The ladder is Jacobi,
// multigrid where it suits, incomplete factors that drop less and less, and
// last another method with the best preconditioner there is. A later diagonal
// starts on the rung reached, since it is seldom easier.
type rung struct {
	account  *budget.Budget // of the preconditioner and GMRES
	method   krylov.Method
	definite bool               // M is symmetric, and CG has not broken down
	gmres    *krylov.GMRES      // once it has been needed
	cycles   *multigridCycle    // while it is in use
	factors  *krylov.Incomplete // once they have been needed
	top      bool               // there is no stronger preconditioner
	swapped  bool               // this solve has changed methods at the top
}

func (k *krylovBackend) firstRung() {
	k.rung = rung{account: k.spare(), definite: k.symmetric, top: k.m == nil}
	k.rung.method = krylov.Short(k.symmetric, k.work)
	// Nothing is known of a user's preconditioner, and only GMRES takes any.
	if k.system.inner = k.opts.Preconditioner; k.system.inner != nil {
		k.rung.method = k.gmres(k.rung.account.Available(), longestRestart)
	}
}

// spare returns an empty account of the memory beyond the backend's vectors.
func (k *krylovBackend) spare() *budget.Budget {
	return budget.New(k.opts.MemoryLimit).Part(k.bytes - budget.Floats(krylovVectors, len(k.x)))
}

func gmresBytes(n, restart int) int64 {
	return budget.Floats(krylov.GMRESVectors(restart), n) + budget.Floats(restart+4, restart)
}

// gmres returns GMRES, at first use with the longest restart that fits in so many bytes.
func (k *krylovBackend) gmres(bytes int64, restart int) *krylov.GMRES {
	const inSharedWork = (krylov.BiCGStabVectors - 1) / 2
	if k.rung.gmres != nil {
		return k.rung.gmres
	}
	n := len(k.x)
	for restart = min(restart, n); restart > inSharedWork; restart-- {
		if need := gmresBytes(n, restart); need <= bytes && k.rung.account.Reserve(need) == nil {
			k.rung.gmres = krylov.NewGMRES(pages.Make[float64](krylov.GMRESVectors(restart)*n), restart)
			return k.rung.gmres
		}
	}
	k.rung.gmres = krylov.NewGMRES(k.work, inSharedWork)
	return k.rung.gmres
}

func (k *krylovBackend) patience() int {
	switch {
	case k.rung.top:
		return patienceAtTheTop
	case k.rung.factors != nil:
		return max(patienceOfFactors, k.rung.factors.TighterCost()/halvingsPerTightening)
	case k.elliptic && k.rung.cycles == nil:
		return patienceBeforeMultigrid
	}
	return patienceBeforeFactors
}

// climb moves to the next rung, or returns ErrInaccurate if there is none.
func (k *krylovBackend) climb(ctx context.Context, breakdown bool) error {
	r := &k.rung
	switch {
	case r.top:
		return k.swapMethod()
	case breakdown && r.definite:
		r.definite, r.method = false, krylov.Short(false, k.work)
		if r.factors != nil {
			r.method = r.gmres
		}
	case r.factors != nil:
		if r.factors.Tighten() {
			return k.updatePreconditioner(ctx)
		}
		r.top = true
	case k.elliptic && r.cycles == nil && multigrid.LeastBytes(len(k.x)) <= r.account.Available():
		return k.useMultigrid(ctx)
	default:
		return k.useFactors(ctx)
	}
	return nil
}

// swapMethod changes between GMRES and short recurrences, once in a solve:
// each converges on some systems on which the other stagnates.
func (k *krylovBackend) swapMethod() error {
	r := &k.rung
	if r.swapped {
		if k.wanted > k.bytes {
			k.stats.NeededBytes = k.wanted
		}
		return ErrInaccurate
	}
	r.swapped = true
	if gmres := k.gmres(r.account.Available(), longestRestart); r.method != gmres {
		r.method = gmres
	} else {
		r.method = krylov.Short(r.definite, k.work)
	}
	return nil
}

func (k *krylovBackend) useMultigrid(ctx context.Context) error {
	finest, err := multigrid.New(ctx, k.m, k.symmetric, k.opts.Threads, k.rung.account)
	if err != nil {
		k.firstRung()
		return err
	}
	k.rung.cycles = &multigridCycle{finest}
	k.system.inner = k.rung.cycles
	return k.updatePreconditioner(ctx)
}

func (k *krylovBackend) useFactors(ctx context.Context) error {
	// Fill is worth more than a long restart, so GMRES gets a small share.
	const gmresShare = 4
	r, least := &k.rung, krylov.IncompleteBytes(k.m)
	if least > k.spare().Available() {
		r.top = true
		return nil
	}
	k.system.inner, r.cycles = nil, nil
	r.account.Release(r.account.Used())
	if gmres := k.gmres((r.account.Available()-least)/gmresShare, factorRestart); !r.definite {
		r.method = gmres
	}
	factors, err := krylov.NewIncomplete(ctx, k.m, k.symmetric, r.account)
	if err != nil {
		k.firstRung()
		return err
	}
	r.factors, k.system.inner = factors, factors
	return k.updatePreconditioner(ctx)
}

// multigridCycle is multigrid as a Preconditioner.
type multigridCycle struct{ *multigrid.Level }

func (c *multigridCycle) Update(ctx context.Context, d []float64) error {
	c.Invalidate() // the values of M may have changed
	return c.SetDiagonal(ctx, d, true)
}

func (c *multigridCycle) Apply(dst, r []float64) { c.Precondition(dst, r) }
