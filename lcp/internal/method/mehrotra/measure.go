package mehrotra

import "math"

// measures describe the present point.
type measures struct {
	mu, leastProduct float64
	// infeasibility is the largest entry of the residual r = Mx + q − Σ sign·mult.
	infeasibility float64
	// natural is the largest natural residual. The host's error is seldom much less.
	natural float64
	// objective is the size of the terms that the complementarity gap is judged by.
	objective float64
	// largest and squares are the largest magnitude and the sum of squares in each block of x.
	largest, squares [2]float64
	// tilt is the size of the second block over the first, as of the point before.
	tilt float64
	// These are the norms of r and of Mx + q, with the rows weighted as a backend does.
	residualNorm, slackNorm float64
	// harmless is the norm of a residual that can add as much to xᵀ(Mx + q) as the products do.
	harmless float64
}

func (e *measures) size() float64 { return max(e.largest[0], e.largest[1]) }

// tiny keeps divisors positive.
const tiny = 1e-300

// measure sets the deficit, the diagonal D = Σ mult/gap and the measures, in one
// pass. A residual that is small beside a multiplier of its row is moved into that:
// backends are least accurate in just these rows.
func (m *Method) measure() {
	p, sides, n := m.problem, m.sides, len(m.at.x)
	p.MulVec(m.deficit, m.at.x)
	deficit, d, q, pairs := m.deficit[:n], m.d[:n], p.Q[:n], m.at.pairs[:len(sides)]
	e, k := measures{leastProduct: math.Inf(1), tilt: 1}, 0
	if last := m.now.squares; last[0] > 0 && last[1] > 0 {
		e.tilt = min(max(math.Sqrt(last[1]/last[0]), 1/mostTilt), mostTilt)
	}
	units := [2]float64{e.tilt, 1 / e.tilt} // of D
	for i, x := range m.at.x {
		s, block := deficit[i]+q[i], blockOf(m.signs, i)
		r, diagonal, first := s, m.options.Proximity*units[block], k
		for ; k < len(sides) && int(sides[k].unknown) == i; k++ {
			r -= float64(sides[k].sign) * pairs[k].mult
		}
		if first == k && p.Lower[i] == p.Upper[i] {
			r, s, diagonal = 0, 0, math.Inf(1)
		}
		natural, terms := math.Abs(s), math.Abs(q[i])
		for j := first; j < k; j++ {
			at, sign := &pairs[j], float64(sides[j].sign)
			if math.Abs(r) < unnoticed*at.mult {
				at.mult, r = at.mult+sign*r, 0
			}
			product := at.gap * at.mult
			if e.mu += product; product < e.leastProduct {
				e.leastProduct = product
			}
			if diagonal += at.mult / at.gap; at.gap < sign*s {
				natural, terms = at.gap, terms+sign*s
			}
		}
		deficit[i], d[i] = -s, diagonal
		weight := 1 / (units[block] + diagonal)
		e.residualNorm += weight * r * r
		e.slackNorm += weight * s * s
		e.objective += math.Abs(x) * terms
		e.squares[block] += x * x
		raise(&e.largest[block], math.Abs(x))
		raise(&e.natural, natural)
		raise(&e.infeasibility, math.Abs(r))
	}
	e.harmless = e.mu / math.Sqrt(e.squares[0]*units[0]+e.squares[1]*units[1]+tiny)
	e.mu /= float64(max(1, len(sides)))
	e.residualNorm, e.slackNorm = math.Sqrt(e.residualNorm), math.Sqrt(e.slackNorm)
	m.now = e
}

// raise is max without its care for NaN, which makes that several times slower.
func raise(most *float64, v float64) {
	if v > *most {
		*most = v
	}
}

// accuracy is the relative residual that the linear solves need, since their error
// stays in r. The error of a Krylov solve is spread over all rows. It must stay below
// the multipliers of the inactive bounds, which shrink as μ, while the right-hand
// side shrinks only as √μ.
func (m *Method) accuracy(krylov bool) float64 {
	e, first := &m.now, &m.progress.first
	switch {
	case first.mu == 0:
		return finest // no bounds, so one exact step ends the run
	case krylov:
		return max(finest, coarsestKrylov*math.Sqrt(min(1, e.mu/first.mu, e.mu)))
	}
	allowed := max(residualShare*e.residualNorm, gapShare*e.harmless)
	return min(max(allowed/(e.slackNorm+tiny), finest), coarsest)
}
