package lemke

import (
	"context"
	"math"
)

const (
	// overshoot is how far a variable may pass its bound so that a larger
	// pivot can be taken (Harris's ratio test).
	overshoot = 1e-11
	// noiseRate, beside the largest rate, is taken to be rounding error.
	noiseRate = 1e-12
	// A pivot below doubtfulRate of the largest rate is confirmed on fresh factors.
	doubtfulRate = 1e-7
	// tieShare is the least size of a pivot beside the largest that ties with it.
	tieShare = 1e-3
	// itself is the position of an entering variable that reaches its other bound.
	itself = -1
)

// stop is where an entering variable has to halt.
type stop struct {
	leaving  move
	position int
	rate     float64 // the magnitude of the leaving variable's rate
	length   float64 // infinite on a ray
}

// tieRule ranks the stops that tie in a ratio test. The least is taken.
type tieRule interface {
	rank(stop) float64
}

// findStop aims at an entering variable and finds the first bound in its way.
func (b *basis) findStop(ctx context.Context, entering move, ties tieRule) (stop, error) {
	for {
		b.aim(entering)
		largest := magnitude(b.rate)
		if !(largest < math.Inf(1)) {
			return stop{}, errSingular
		}
		first := b.ratioTest(entering, noiseRate*largest, ties)
		if first.rate >= doubtfulRate*largest || b.factors.Updates() == 0 {
			return first, nil
		}
		if err := b.refactor(ctx); err != nil {
			return stop{}, err
		}
	}
}

// ratioTest chooses among the variables that reach a bound before any passes
// its own by more than overshoot.
func (b *basis) ratioTest(entering move, noise float64, ties tieRule) stop {
	own := stop{entering, itself, 1, max(0, b.room(entering))}
	limit := own.length + overshoot
	b.near = b.near[:0]
	for j, rate := range b.rate {
		size := math.Abs(rate)
		if size <= noise {
			continue
		}
		leaving := move{b.basic[j], math.Copysign(1, rate)}
		if room := max(0, b.room(leaving)); room < limit*size {
			limit = min(limit, (room+overshoot)/size)
			b.near = append(b.near, stop{leaving, j, size, room / size})
		}
	}
	if math.IsInf(limit, 1) {
		return stop{length: limit}
	}
	b.near = append(b.near, own)
	largest := 0.0
	for _, s := range b.near {
		if s.length <= limit {
			largest = max(largest, s.rate)
		}
	}
	var best stop
	for _, s := range b.near {
		if s.length <= limit && s.rate >= tieShare*largest && (best.rate == 0 || ties.rank(s) < ties.rank(best)) {
			best = s
		}
	}
	return best
}

// pivot moves to a stop, and puts the entering variable in place of the leaving one.
func (b *basis) pivot(ctx context.Context, entering move, at stop) error {
	b.shift(b.value, entering, at.length)
	b.value[at.leaving.variable] = b.bound(at.leaving)
	if at.position == itself {
		return nil
	}
	return b.exchange(ctx, entering, at.position)
}

// magnitude returns ‖v‖∞, or NaN if v holds one, several times faster than floats.Norm.
func magnitude(v []float64) float64 {
	var largest uint64
	for _, x := range v {
		largest = max(largest, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(largest >> 1)
}
