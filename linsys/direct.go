package linsys

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/direct"
	"github.com/sparselcp/sparselcp/internal/order"
)

// expectedFactorizations is about what one interior-point solve takes. It
// tells the ordering how much time a smaller factor is worth.
const expectedFactorizations = 20

// Entries of D are raised to the shift before factoring with static pivots. Too
// small, and rounding spoils the factors; too large, and they describe another
// matrix. It is steered between these bounds to where the two errors balance.
const (
	firstShift = 1e-11
	leastShift = 1e-16
	mostShift  = 1e-6
)

const (
	// A static pivot below lostPivot times the shift has been lost to cancellation.
	lostPivot = 1e-3
	// With pivoting, a pivot below nullPivot shows a singular matrix, and becomes
	// nullReplacement. Both are relative to the entries of M.
	nullPivot       = 1e-30
	nullReplacement = 1e-13
)

// directBackend factors with static pivots and refines. When that falls short
// it corrects the shift, and then tries LU with threshold pivoting.
type directBackend struct {
	wanted  Kind
	options Options
	refiner refiner
	stats   Stats

	symbolic *direct.Symbolic
	static   *direct.Factors
	pivoted  *direct.Pivoted
	shifted  []float64
	pivoting bool
	shift    float64 // relative to the entries of M
	// hold is how many more factorisations keep the present choice of pivots.
	// It doubles each time, so that trying the other choice costs little in all.
	hold, nextHold int
	// served is the number of the factorisation at which static pivots last gave
	// an accurate solve, or 0.
	served int
	// scratch is the memory that the ordering took.
	scratch int64
}

func newDirect(kind Kind, options Options) *directBackend {
	return &directBackend{wanted: kind, options: options}
}

func (b *directBackend) Analyze(ctx context.Context, op Operator) error {
	*b = directBackend{wanted: b.wanted, options: b.options}
	b.Restart()
	defer func(began time.Time) { b.stats.AnalyzeTime = time.Since(began) }(time.Now())
	known, err := explicit(op)
	if err != nil {
		return err
	}
	m := known.Entries
	b.refiner.m, b.refiner.threads = m, b.options.Threads
	var signs []int8
	if b.wanted != LU {
		signs = known.RowSigns()
	}
	b.stats.Kind, b.refiner.signs = LDL, signs
	if signs == nil && m.Rows > 0 {
		if b.wanted == LDL {
			return fmt.Errorf("%w: ldl needs M to be symmetric, up to the signs of its rows; use lu", ErrUnsupported)
		}
		b.stats.Kind = LU
	}
	account, scratch := budget.New(b.options.MemoryLimit), order.Bytes(m)
	options := order.Options{Threads: b.options.Threads, Factorizations: expectedFactorizations, Unsymmetric: signs == nil}
	if account.Reserve(scratch) != nil {
		return b.refuseUnordered(ctx, scratch, options)
	}
	b.scratch = scratch
	options.MaxEntries, options.SpareBytes = b.affordableEntries(), min(scratch, account.Available())
	graph := order.NewGraph(m)
	tree, err := order.Choose(ctx, graph, options)
	if errors.Is(err, order.ErrTooLarge) {
		return fmt.Errorf("%w: %w", ErrUnsupported, err)
	} else if err != nil {
		return err
	}
	b.stats.FactorEntries, b.stats.FactorFlops = b.bothFactors(tree.Entries()), tree.Flops()
	if signs == nil {
		b.stats.FactorFlops *= 2
	}
	account.Release(scratch)
	account.Churn(options.SpareBytes)
	// The symbolic factors can themselves be large, so refuse hopeless cases first.
	if 8*b.stats.FactorEntries+refinerBytes(m.Rows) > account.Available() {
		return b.refusal(b.stats.FactorEntries, scratch)
	}
	if b.symbolic, err = direct.Analyze(ctx, m, graph, tree, signs, b.options.Threads); err != nil {
		return err
	}
	b.stats.FactorEntries, b.stats.FactorFlops = b.symbolic.Entries(), b.symbolic.Flops()
	return account.Reserve(b.Bytes())
}

// bothFactors returns the entries of the factors, given those of L.
func (b *directBackend) bothFactors(entries int64) int64 {
	if b.stats.Kind == LU {
		return 2*entries - int64(b.refiner.m.Rows)
	}
	return entries
}

// refuseUnordered is the error for a limit that is too low even to order M. To
// ask only for what the ordering takes would lead to a second refusal.
func (b *directBackend) refuseUnordered(ctx context.Context, scratch int64, options order.Options) error {
	// A smaller sample would tell nothing, and this much is lost in any process.
	const leastRoom = 1 << 20
	// Half of the room is for the sample's copy of M.
	share := float64(max(b.options.MemoryLimit, leastRoom)) / float64(2*scratch)
	entries, err := order.GuessEntries(ctx, b.refiner.m, min(share, 1), options)
	if err != nil {
		return err
	}
	return b.refusal(b.bothFactors(entries), scratch)
}

// refusal estimates the need of factors whose structure is not yet known. That
// structure takes about what the ordering did.
func (b *directBackend) refusal(entries, scratch int64) error {
	const bytesPerEntry = 11 // with padding and workspace
	need := bytesPerEntry*min(entries, math.MaxInt64/64) + scratch + refinerBytes(b.refiner.m.Rows)
	return &MemoryError{Need: need, Limit: b.options.MemoryLimit}
}

// Restart forgets what earlier systems taught, and reports that it could.
func (b *directBackend) Restart() bool {
	b.shift, b.refiner.imbalance, b.served = firstShift, 1, 0
	b.Tilt(1)
	b.pivoting, b.hold, b.nextHold, b.stats.NeededBytes = false, 0, 1, 0
	return true
}

// Tilt says that the unknowns whose row sign is negative are about ratio times as
// large as the others. From the next Factor, shifts and errors are sized by that.
func (b *directBackend) Tilt(ratio float64) { b.refiner.tilt = [2]float64{ratio, 1 / ratio} }

// affordableEntries is roughly the most entries of L that fit, or 0 for any number.
func (b *directBackend) affordableEntries() int64 {
	bytesPerEntry := int64(12) // with its share of indices and workspace
	if b.stats.Kind == LU {
		bytesPerEntry *= 2
	}
	return b.options.MemoryLimit / bytesPerEntry
}

func (b *directBackend) Bytes() int64 {
	if b.symbolic == nil {
		return b.scratch
	}
	bytes := b.symbolic.Bytes() + refinerBytes(b.refiner.m.Rows) + budget.Floats(1, b.refiner.m.Rows)
	if b.pivoted != nil {
		bytes += b.pivoted.Bytes()
	}
	return max(bytes, b.scratch)
}

func (b *directBackend) Stats() Stats {
	stats := b.stats
	stats.Iterations = b.refiner.steps
	if b.pivoting {
		stats.Kind, stats.FactorEntries = LU, b.pivoted.Entries()
	}
	return stats
}

func (b *directBackend) Factor(ctx context.Context, d []float64) error {
	b.refiner.update(d)
	if b.hold = max(0, b.hold-1); b.hold == 0 {
		b.pivoting = false
	}
	b.steerShift()
	return b.factor(ctx)
}

// steerShift moves the shift toward the balance, and returns the factor by
// which it moved, up or down.
func (b *directBackend) steerShift() float64 {
	const fastest = 1e3
	before, imbalance := b.shift, b.refiner.imbalance
	if imbalance > 0 {
		b.shift *= min(max(math.Sqrt(imbalance), 1/fastest), fastest)
		b.shift = min(max(b.shift, leastShift), mostShift)
	}
	b.refiner.imbalance = 1
	return max(b.shift/before, before/b.shift)
}

func (b *directBackend) factor(ctx context.Context) error {
	defer b.stats.countFactor(time.Now())
	size := b.refiner.size
	if b.pivoting {
		b.refiner.factors, b.refiner.shift = b.pivoted, 0
		err := b.pivoted.Factor(ctx, b.refiner.d, direct.Regularization{Floor: nullPivot * size, Replacement: nullReplacement * size})
		var short *MemoryError
		if !errors.As(err, &short) {
			return err
		}
		// Its need is known only up to the point at which it stopped.
		b.stats.NeededBytes = b.options.MemoryLimit + max(short.Need, 2*b.symbolic.Bytes())
		b.pivoting, b.hold = false, math.MaxInt
	}
	if b.static == nil {
		b.static, b.shifted = direct.New(b.symbolic), make([]float64, len(b.refiner.d))
	}
	shift := b.shift * size
	b.refiner.factors, b.refiner.shift = b.static, shift
	for i, d := range b.refiner.d {
		if b.shifted[i] = shift * b.refiner.tiltOf(i); d > b.shifted[i] {
			b.shifted[i] = d
		}
	}
	return b.static.Factor(ctx, b.shifted, direct.Regularization{Floor: lostPivot * shift * min(b.refiner.tilt[0], b.refiner.tilt[1]), Replacement: mostShift * size})
}

func (b *directBackend) Solve(ctx context.Context, dst, rhs []float64, tol float64) error {
	// A near miss is not worth another factorisation, nor is a slightly better shift.
	const nearMiss, worthwhile = 100, 10
	excess, err := b.refiner.solve(ctx, dst, rhs, tol)
	if err == nil && excess > nearMiss && !b.pivoting && b.steerShift() > worthwhile {
		excess, err = b.solveAfresh(ctx, dst, rhs, tol)
	}
	if excess <= nearMiss && !b.pivoting {
		b.served = b.stats.Factorizations
	}
	if err != nil || excess <= nearMiss || b.hold > 0 || b.mayRecover() {
		return verdict(excess, err)
	}
	if b.pivoted == nil {
		limit := int64(0)
		if b.options.MemoryLimit > 0 {
			limit = max(1, b.options.MemoryLimit-b.Bytes())
		}
		b.pivoted = direct.NewPivoted(b.symbolic, limit)
	}
	b.pivoting, b.hold, b.nextHold = true, b.nextHold, 2*b.nextHold
	pivotedExcess, err := b.solveAfresh(ctx, dst, rhs, tol)
	if err != nil || pivotedExcess < excess/2 || !b.pivoting {
		return verdict(pivotedExcess, err)
	}
	b.pivoting = false
	return verdict(b.solveAfresh(ctx, dst, rhs, tol))
}

// mayRecover reports whether to put up with a miss. On a large matrix pivoting
// can take ten times the time and memory, and a miss soon after a success is
// mostly a passing one, such as a wrong guess at the active set.
func (b *directBackend) mayRecover() bool {
	const largeEntries, factorizations = 1e6, 6
	return b.stats.FactorEntries > largeEntries && b.served > 0 && b.stats.Factorizations-b.served <= factorizations
}

func (b *directBackend) solveAfresh(ctx context.Context, dst, rhs []float64, tol float64) (excess float64, err error) {
	if err := b.factor(ctx); err != nil {
		return math.Inf(1), err
	}
	return b.refiner.solve(ctx, dst, rhs, tol)
}
