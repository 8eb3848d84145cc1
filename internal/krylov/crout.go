package krylov

import (
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/pages"
)

const (
	// A pivot is raised to at least this share of its row, which bounds growth
	// where the diagonal is zero, and to leastPivot where the whole row vanishes.
	pivotShare = 1e-9
	leastPivot = 1e-14

	none = -1
)

// crout holds factors (L + P)·P⁻¹·(P + U), with P diagonal, and makes them one
// row of U and column of L at a time (Li, Saad and Chow, 2003). Lᵀ and U share
// a pattern, and for a symmetric matrix their values too.
type crout struct {
	symmetric    bool
	ptr, index   []int32
	lower, upper []float64
	pivot        []float64 // beyond the current step, the diagonal of the Schur complement
	dropped      int
	updates      int64 // the work so far

	// Each finished row waits in the list of the next step that it updates.
	head, next, cursor []int32

	workLower, workUpper []float64
	pattern              []int32
	inPattern            []bool
}

func newCrout(n, capacity int, symmetric bool) crout {
	c := crout{
		symmetric: symmetric, ptr: pages.Make[int32](n + 1), index: pages.Make[int32](capacity),
		upper: pages.Make[float64](capacity), pivot: pages.Make[float64](n), workUpper: pages.Make[float64](n),
		head: pages.Make[int32](n), next: pages.Make[int32](n), cursor: pages.Make[int32](n),
		pattern: make([]int32, 0, n), inPattern: pages.Make[bool](n),
	}
	c.lower, c.workLower = c.upper, c.workUpper
	if !symmetric {
		c.lower, c.workLower = pages.Make[float64](capacity), pages.Make[float64](n)
	}
	return c
}

func (c *crout) begin() {
	for k := range c.head {
		c.head[k] = none
	}
	clear(c.inPattern)
	c.pattern, c.dropped, c.updates = c.pattern[:0], 0, 0
}

// touch adds j to the pattern of the work vectors.
func (c *crout) touch(j int32) {
	if !c.inPattern[j] {
		c.inPattern[j], c.workLower[j], c.workUpper[j] = true, 0, 0
		c.pattern = append(c.pattern, j)
	}
}

// eliminate finishes step k from the work vectors, and reports whether it fits.
func (c *crout) eliminate(k int32, drop float64) bool {
	for i := c.head[k]; i != none; {
		following := c.next[i]
		c.subtract(i)
		c.enlist(i, c.cursor[i]+1)
		i = following
	}
	kept := c.sift(k, drop)
	at := c.ptr[k]
	if int(at)+len(kept) > len(c.index) {
		return false
	}
	slices.Sort(kept)
	for _, j := range kept {
		c.index[at], c.lower[at], c.upper[at] = j, c.workLower[j], c.workUpper[j]
		c.pivot[j] -= c.lower[at] * c.upper[at] / c.pivot[k]
		at++
	}
	c.ptr[k+1] = at
	c.enlist(k, c.ptr[k])
	return true
}

// enlist makes row i wait for the step that its entry at this position belongs to.
func (c *crout) enlist(i, at int32) {
	if at < c.ptr[i+1] {
		step := c.index[at]
		c.cursor[i], c.next[i], c.head[step] = at, c.head[step], i
	}
}

// subtract applies the update from the earlier step i to the work vectors.
func (c *crout) subtract(i int32) {
	at, end := c.cursor[i], c.ptr[i+1]
	index := c.index[at+1 : end]
	upper, lower := c.upper[at+1:][:len(index)], c.lower[at+1:][:len(index)]
	ofUpper, ofLower := c.lower[at]/c.pivot[i], c.upper[at]/c.pivot[i]
	c.updates += int64(len(index))
	for k, j := range index {
		c.touch(j)
		c.workUpper[j] -= ofUpper * upper[k]
		if !c.symmetric {
			c.workLower[j] -= ofLower * lower[k]
		}
	}
}

// sift empties the pattern and returns the entries that are large beside their
// two pivots. The others are made up for on the diagonal (Ajiz and Jennings,
// 1984), so the factors of a positive definite matrix cannot break down.
func (c *crout) sift(k int32, drop float64) []int32 {
	kept, pivot, largest := c.pattern[:0], c.pivot[k], 0.0
	for _, j := range c.pattern {
		c.inPattern[j] = false
		lower, upper := c.workLower[j], c.workUpper[j]
		size, mean := max(math.Abs(lower), math.Abs(upper)), math.Sqrt(math.Abs(pivot*c.pivot[j]))
		if size > drop*mean {
			kept, largest = append(kept, j), max(largest, size)
			continue
		}
		c.dropped++
		if size < mean {
			growth := math.Abs(lower+upper) / 2 / mean
			c.pivot[k] += growth * pivot
			c.pivot[j] += growth * c.pivot[j]
		}
	}
	if least := max(pivotShare*largest, leastPivot); !(math.Abs(c.pivot[k]) >= least) {
		c.pivot[k] = least
	}
	c.pattern = c.pattern[:0]
	return kept
}

// solve overwrites x with the product of the inverse factors and x.
func (c *crout) solve(x []float64) {
	for k, pivot := range c.pivot {
		index := c.index[c.ptr[k]:c.ptr[k+1]]
		lower, v := c.lower[c.ptr[k]:][:len(index)], x[k]/pivot
		for e, j := range index {
			x[j] -= lower[e] * v
		}
	}
	for k := len(c.pivot) - 1; k >= 0; k-- {
		index := c.index[c.ptr[k]:c.ptr[k+1]]
		upper, sum := c.upper[c.ptr[k]:][:len(index)], x[k]
		for e, j := range index {
			sum -= upper[e] * x[j]
		}
		x[k] = sum / c.pivot[k]
	}
}
