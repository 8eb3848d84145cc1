package darvay

import "math"

// gridSearch finds the best of equally spaced steps along a ray without
// working out all n products at each. A few suspects, whose products were the
// least somewhere, give each step a merit that can only be too high. The step
// that looks best is checked in full; it either is best, or adds a suspect.
type gridSearch struct{ suspects []int }

// merit rates a step by its least and mean products. It must not fall as the
// least rises. A step that will not do has the merit -Inf.
type merit func(least, mu float64) float64

// leastGap returns the step in D(gamma) with the least xᵀs, or 0 if there is none.
func (g *gridSearch) leastGap(r *ray, parts int, gamma float64) float64 {
	return g.best(r, parts, func(least, mu float64) float64 {
		if least < gamma*mu {
			return math.Inf(-1)
		}
		return -mu
	})
}

// mostCentral returns the step with the largest min(x·s)/mean(x·s).
func (g *gridSearch) mostCentral(r *ray, parts int) float64 {
	return g.best(r, parts, func(least, mu float64) float64 { return least / mu })
}

func (g *gridSearch) best(r *ray, parts int, rate merit) float64 {
	g.suspects = g.suspects[:0]
	for {
		step, hoped := g.mostPromising(r, parts, rate)
		if step == 0 {
			return 0
		}
		least, at := r.leastProductAt(step)
		// A suspect settles a step for good, so there are at most as many as steps.
		if rate(least, r.muAt(step)) >= hoped || len(g.suspects) == parts {
			return step
		}
		g.suspects = append(g.suspects, at)
	}
}

func (g *gridSearch) mostPromising(r *ray, parts int, rate merit) (best, hoped float64) {
	hoped = math.Inf(-1)
	for k := parts; k > 0; k-- {
		step := min(1, r.boundary) * float64(k) / float64(parts)
		mu, least := r.muAt(step), math.Inf(1)
		for _, i := range g.suspects {
			least = min(least, r.productAt(i, step))
		}
		if value := rate(least, mu); mu > 0 && value > hoped {
			best, hoped = step, value
		}
	}
	return best, hoped
}
