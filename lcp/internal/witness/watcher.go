package witness

import (
	"math"

	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// A direction is nearly a witness, and worth cleaning, when its positive
	// products are under a thousandth of its negative ones.
	firstCleaning = 250
	// cleaningGrowth is how much larger κ must be before the next try, so that
	// a sufficient matrix with a large handicap pays for only a few.
	cleaningGrowth = 16
	// peelSweeps is enough to clear noise entries, about half of which go in each sweep.
	peelSweeps = 40
	// snapSteps is the grid to which a direction is rounded, so that entries
	// meant to cancel do. Its many factors keep simple ratios exact.
	snapSteps = 720720
)

// Watcher looks at the directions of an interior-point method. It keeps the
// largest local κ and the first confirmed witness. It is not safe for
// concurrent use.
type Watcher struct {
	m        *sparsemat.Matrix
	kappaMax float64

	kappa        float64
	nextCleaning float64
	candidate    []float64 // the witness, once claim is set
	claim        Claim
}

// NewWatcher returns a Watcher for the square matrix m. If m is nil, as in a
// matrix-free problem, nothing can be proved, and the Watcher sees nothing.
func NewWatcher(m *sparsemat.Matrix, kappaMax float64) *Watcher {
	return &Watcher{m: m, kappaMax: kappaMax, nextCleaning: firstCleaning}
}

// Bytes returns the most memory that a Watcher holds for n unknowns.
func Bytes(n int) int64 { return 8 * int64(n) }

// Reset forgets what was seen, as is needed when the values of M change.
func (w *Watcher) Reset() { *w = *NewWatcher(w.m, w.kappaMax) }

// Kappa returns the largest local κ seen. Rounding errors can only lower it,
// so it is a true lower bound on the handicap, and 0 for a monotone matrix.
func (w *Watcher) Kappa() float64 { return w.kappa }

// Witness returns the first confirmed witness, or nil. The Watcher never
// writes to it again.
func (w *Watcher) Witness() ([]float64, Claim) {
	if w.claim == "" {
		return nil, ""
	}
	return w.candidate, w.claim
}

// Adopt keeps a witness from elsewhere, if there is none yet and it proves claim.
func (w *Watcher) Adopt(v []float64, claim Claim) {
	if w.claim == "" {
		w.candidate = v
		w.accept(claim)
	}
}

// Observe looks at the direction v, and returns a lower bound on its local κ.
// A witness that it finds proves NotSufficient or KappaExceeded. Unless v is
// nearly one, it costs about one product with M and allocates nothing.
func (w *Watcher) Observe(v []float64) (kappa float64) {
	if w.m == nil {
		return 0
	}
	kappa, atMost := estimateKappa(w.m, v)
	if w.claim == "" && atMost > min(w.kappaMax, w.nextCleaning) && isFinite(v) {
		kappa = max(kappa, w.examine(v, atMost))
	}
	w.kappa = max(w.kappa, kappa)
	return kappa
}

// Search is Observe for a v that may be a null vector of M + D. It tries harder
// to make a witness of it, and tries for NotP0 first.
func (w *Watcher) Search(v []float64) (kappa float64) {
	if w.m != nil && w.claim == "" && isFinite(v) && !w.clean(v, NotP0) {
		w.clean(v, NotSufficient)
	}
	return w.Observe(v)
}

// examine takes a closer look at a direction whose κ may be as large as atMost.
// It returns a sharper lower bound on κ if it needed one, and otherwise 0.
func (w *Watcher) examine(v []float64, atMost float64) float64 {
	w.nextCleaning = max(w.nextCleaning, cleaningGrowth*min(atMost, math.MaxFloat64/cleaningGrowth))
	if w.clean(v, NotSufficient) || atMost <= w.kappaMax {
		return 0
	}
	copy(w.candidate, v)
	w.accept(KappaExceeded)
	return newProducts(w.m, v).sums(above).kappa()
}

// clean looks for a witness among the parts of v, and then of v rounded.
func (w *Watcher) clean(v []float64, claim Claim) bool {
	w.candidate = append(w.candidate[:0], v...)
	if peel(w.m, w.candidate, claim) && w.accept(claim) {
		return true
	}
	snap(w.candidate, v)
	return peel(w.m, w.candidate, claim) && w.accept(claim)
}

// accept makes the candidate the witness if it proves claim.
func (w *Watcher) accept(claim Claim) bool {
	if Confirm(w.m, w.candidate, claim, w.kappaMax) != nil {
		return false
	}
	w.claim = claim
	return true
}

// peel zeroes the entries of v that spoil claim, and reports whether it came
// to a point where none does.
func peel(m *sparsemat.Matrix, v []float64, claim Claim) bool {
	p := newProducts(m, v)
	for range peelSweeps {
		settled := true
		for i := range v {
			if p.spoils(i, p.sign(i), claim) {
				v[i], settled = 0, false
			}
		}
		if settled {
			return true
		}
	}
	return false
}

// snap sets dst to whole numbers that are nearly in proportion to v.
func snap(dst, v []float64) {
	largest := tiny
	for _, vi := range v {
		largest = max(largest, math.Abs(vi))
	}
	for i, vi := range v {
		dst[i] = math.Round(vi / largest * snapSteps)
	}
}

// estimateKappa returns a rigorous lower bound on κ(v), and about the most that
// it could be. Both are 0 unless vᵀ·M·v is negative beyond doubt, or overflows.
func estimateKappa(m *sparsemat.Matrix, v []float64) (atLeast, atMost float64) {
	var positive, negative, doubt, surelyPositive, maybePositive float64
	for i, vi := range v {
		dot, radius := rowDot(m, v, i)
		product := vi * dot
		// The floor keeps this product clear of slow subnormal results.
		const leastRadius = 0x1p-700
		if radius < leastRadius {
			radius = leastRadius
		}
		radius *= math.Abs(vi)
		positive += positivePart(product)
		negative += positivePart(-product)
		doubt += radius
		surelyPositive += positivePart(product - radius)
		maybePositive += positivePart(product + radius)
	}
	// Each sum of n terms of one sign has a relative error under slack.
	terms := float64(len(v) + 4)
	slack, underflow := terms*epsilon, terms*tiny
	deficit := negative*(1-slack) - (positive+doubt)*(1+slack) - underflow
	switch {
	case !(negative+positive+doubt+maybePositive <= math.MaxFloat64):
		return 0, math.Inf(1)
	case deficit <= 0:
		return 0, 0
	case maybePositive > 0:
		atLeast = min(deficit/(maybePositive*(1+slack)+underflow), math.MaxFloat64) / 4
	}
	return atLeast, (negative - positive + doubt) / surelyPositive / 4
}

// positivePart is max(x, 0) without a branch, which random signs would mispredict.
func positivePart(x float64) float64 { return (x + math.Abs(x)) / 2 }
