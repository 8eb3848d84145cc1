package certify

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/workspace"
	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/lcp/internal/transform"
	"github.com/sparselcp/sparselcp/linsys"
)

// noiseLevels are the shares of the largest entry below which the entries of y
// are taken for 0, in the order tried.
var noiseLevels = [...]float64{1e-9, 1e-13, 1e-5}

// repairs are tried in turn. A small balance reaches the weak directions of a
// large network, and a large one keeps a slight margin from being lost.
var repairs = [...]struct{ noise, balance float64 }{{1e-13, 1e-8}, {1e-9, 1e-3}}

const (
	// projections is the most for one noise level; each costs a factorisation. They end
	// sooner after idleProjections that did not halve the number of wrong signs.
	projections, idleProjections = 8, 3
	// tight is the share of its terms below which an entry of Mᵀy is meant to be 0.
	tight = 1e-9
	// vanished is the factor by which an entry that is meant to be 0 shrinks.
	vanished = 1e-6
	// leastRoom is the share of the largest entry by which the first projection may
	// change one that has either sign. Without it, an error that must drain through small
	// entries stays. With more, entries that are meant to be 0 grow.
	leastRoom = 1e-4
)

// prune sets dst to y without its smallest entries, and returns its radius if
// that makes it a proof, or else 0.
func (c *Checker) prune(dst, y []float64, g columns) (radius float64) {
	for _, level := range noiseLevels {
		dropNoise(dst, y, c.Problem.Units(), level)
		if radius, err := c.farkas(dst, g); err == nil {
			return radius
		}
	}
	return 0
}

func dropNoise(dst, y []float64, units model.Units, level float64) {
	floor := level * floats.Norm(floats.DivTo(dst, y, units.Row), math.Inf(1))
	for i, scaled := range dst {
		if dst[i] = y[i]; math.Abs(scaled) < floor {
			dst[i] = 0
		}
	}
}

// repair is prune, followed by the least relative changes of y that make the
// entries of Mᵀy with a wrong sign vanish.
func (r *Referee) repair(ctx context.Context, trial, y []float64, g columns, w *workspace.Space) (radius float64) {
	c, p := &r.Checker, r.Problem
	const borders = 2 // one for the values before they are weighted
	if !transform.Fits(p) || !w.Book(budget.Floats(projectorVectors, p.N())+borders*transform.BorderBytes(p)) {
		return 0
	}
	sys, _ := linsys.New(linsys.Auto, linsys.Options{Threads: r.Threads, MemoryLimit: w.Account().Spare()})
	defer func() { w.Account().Churn(sys.Bytes()) }()
	pr, vanish := newProjector(p, sys), make([]bool, len(y))
	for _, way := range repairs {
		dropNoise(trial, y, c.Problem.Units(), way.noise)
		clear(vanish)
		if pr.analyze(ctx, trial, way.balance) != nil {
			return 0 // a limit is noticed at the next step
		}
		fewest, idle := math.MaxInt, 0
		for k := range projections {
			multiplyTransposed(p, trial, g)
			wrong := chooseColumns(p, g, vanish)
			if idle++; wrong <= fewest/2 {
				fewest, idle = wrong, 0
			}
			if wrong == 0 || idle == idleProjections {
				break
			}
			c.allowRoom(pr.room(), trial, k == 0)
			if pr.project(ctx, trial, g.product, vanish) != nil {
				return 0
			}
			if radius, err := c.farkas(trial, g); err == nil {
				return radius
			} else if errors.Is(err, errMargin) {
				break
			}
		}
	}
	return 0
}

// chooseColumns adds to vanish the entries of Mᵀy that have, or nearly have, a
// wrong sign. It returns how many have one beyond rounding.
func chooseColumns(p *model.Problem, g columns, vanish []bool) (wrong int) {
	for j, gj := range g.product {
		exceeds := func(share float64) bool {
			return gj > share*g.terms[j] && math.IsInf(p.Upper[j], 1) || -gj > share*g.terms[j] && math.IsInf(p.Lower[j], -1)
		}
		if vanish[j] = vanish[j] || exceeds(-tight); exceeds(leakRounding) {
			wrong++
		}
	}
	return wrong
}

// allowRoom lets each entry of y change in proportion to its size, and if generous
// lets the small ones that may have either sign change more.
func (c *Checker) allowRoom(room, y []float64, generous bool) {
	least := 0.0
	if generous {
		least = leastRoom * floats.Norm(floats.DivTo(room, y, c.Problem.Units().Row), math.Inf(1))
	}
	for i, yi := range y {
		if room[i] = math.Abs(yi); yi != 0 && allows(c.Problem, i, -yi) {
			room[i] = max(room[i], least*c.Problem.Units().Row[i])
		}
	}
}

// allows reports whether the bounds allow entry i of a Farkas vector this value.
func allows(p *model.Problem, i int, y float64) bool {
	return !(y > 0 && !math.IsInf(p.Upper[i], 1) || y < 0 && !math.IsInf(p.Lower[i], -1))
}
