package certify

// tally gathers the errors of one component, so that the data of one part of a
// problem excuse nothing in another. A row binds unless a bound holds its
// unknown; its miss is then |s|, with any doubt from rounding. All arguments
// are magnitudes, and row and col are the factors of the Units.
type tally struct {
	// The largest misses: over 1 + |q|, over 1 + the terms, bare, and equilibrated.
	local, ofTerms, bare, scaled float64
	// The first and the last again, less the rounding level of each row.
	avoidable, avoidableScaled float64

	largestQ, leastQ float64 // of a binding row, unless 0
	size             float64 // of the equilibrated data that shape x: those q, and the bounds that hold
	sizeOfX          float64 // equilibrated

	gap          float64 // Σ |x·s| over the binding rows
	avoidableGap float64
	objective    float64 // Σ |x·q|, and Σ |x·s| over the other rows
	leverage     float64 // the largest |x|/row

	offBounds bool // some unknown was counted by its distance
}

// raise sets *worst to the larger of itself and part/whole.
func raise(worst *float64, part, whole float64) {
	if part > *worst*whole {
		*worst = part / whole
	}
}

func (t *tally) addHeld(x, col, q, s float64) {
	if x != 0 {
		raise(&t.size, x, col)
		t.objective += x * (q + s)
	}
}

func (t *tally) addDistance(distance, x, col float64) {
	raise(&t.local, distance, 1+x)
	raise(&t.ofTerms, distance, 1+x)
	raise(&t.avoidable, distance, 1+x)
	raise(&t.scaled, distance, col)
	raise(&t.avoidableScaled, distance, col)
}

func (t *tally) addBinding(x, row, col, q, terms, miss float64) {
	raise(&t.local, miss, 1+q)
	raise(&t.ofTerms, miss, 1+terms)
	raise(&t.bare, miss, 1)
	raise(&t.scaled, miss*row, 1)
	beyond := miss - roundingLevel*terms
	raise(&t.avoidable, beyond, 1+q)
	raise(&t.avoidableScaled, beyond*row, 1)
	raise(&t.largestQ, q, 1)
	if q > 0 && (q < t.leastQ || t.leastQ == 0) {
		t.leastQ = q
	}
	raise(&t.size, q*row, 1)
	raise(&t.sizeOfX, x, col)
	raise(&t.leverage, x, row)
	t.objective += x * q
	if beyond > 0 {
		t.avoidableGap += x * beyond
	}
}

// join adds the errors of a component that has no size, and the size of one that has.
func (t *tally) join(c *tally) {
	if raise(&t.size, c.size, 1); c.size > 0 {
		return
	}
	t.joinErrors(c)
}

// merge adds other rows of the same component.
func (t *tally) merge(c *tally) {
	t.joinErrors(c)
	t.largestQ, t.size, t.leverage = max(t.largestQ, c.largestQ), max(t.size, c.size), max(t.leverage, c.leverage)
	if c.leastQ > 0 && (c.leastQ < t.leastQ || t.leastQ == 0) {
		t.leastQ = c.leastQ
	}
	t.gap, t.avoidableGap, t.objective = t.gap+c.gap, t.avoidableGap+c.avoidableGap, t.objective+c.objective
	t.offBounds = t.offBounds || c.offBounds
}

func (t *tally) joinErrors(c *tally) {
	t.local, t.ofTerms, t.bare = max(t.local, c.local), max(t.ofTerms, c.ofTerms), max(t.bare, c.bare)
	t.scaled, t.sizeOfX = max(t.scaled, c.scaled), max(t.sizeOfX, c.sizeOfX)
	t.avoidable, t.avoidableScaled = max(t.avoidable, c.avoidable), max(t.avoidableScaled, c.avoidableScaled)
}

// worsen returns e with each error raised to this component's.
func (t *tally) worsen(e Errors) Errors {
	size := t.size
	if size == 0 {
		size = t.sizeOfX // the binding rows are homogeneous, so any multiple of x does as well
	}
	// An objective of 0 allows the gap that one row could leave.
	objective := t.objective + min(1, t.leverage*size)
	unitFree, gap := share(t.scaled, size), share(t.gap, objective)
	relative := max(t.ofTerms, t.bare/(1+t.largestQ), unitFree, gap)
	return Errors{
		Local:     max(e.Local, t.local, unitFree, gap),
		Relative:  max(e.Relative, relative),
		Fallback:  max(e.Fallback, relative, min(t.local, t.bare/(1+fallbackRoom*t.leastQ))),
		UnitFree:  max(e.UnitFree, unitFree),
		Avoidable: max(e.Avoidable, t.avoidable, share(t.avoidableScaled, size), share(t.avoidableGap, objective)),
		Gap:       max(e.Gap, gap),
	}
}

// share is part/whole, but 0 for no part, and 1 for any part of nothing.
func share(part, whole float64) float64 {
	switch {
	case part == 0:
		return 0
	case whole == 0:
		return 1
	}
	return part / whole
}
