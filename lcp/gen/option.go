package gen

import (
	"math"
	"math/rand/v2"
)

// americanOption is one implicit Euler step, back from expiry, of the
// Black–Scholes equation for a put with strike 1 and a year to run. The unknowns
// are its values on an even grid of log prices, and may not fall below the payoff.
func americanOption(n int, rng *rand.Rand) *Instance {
	const (
		timeStep = 0.01
		reach    = 3.0 // the log price runs from -reach to reach, ten deviations or more
	)
	// These ranges keep the drift positive, so a forward difference is upwind.
	volatility, rate := uniform(rng, 0.2, 0.3), uniform(rng, 0.05, 0.06)
	spacing, halfVariance := 2*reach/float64(n+1), volatility*volatility/2
	down := timeStep * halfVariance / (spacing * spacing)
	up := down + timeStep*(rate-halfVariance)/spacing
	m := byRows(n, n, 3*n, func(i int, add adder) {
		if i > 0 {
			add(i-1, -down)
		}
		add(i, 1+timeStep*rate+down+up)
		if i < n-1 {
			add(i+1, -up)
		}
	})

	payoff := func(i int) float64 { return max(0, 1-math.Exp(float64(i+1)*spacing-reach)) }
	option := &Instance{M: m, Q: make([]float64, n), Lower: vector(n, payoff)}
	option.NextQ = func(dst, x []float64) {
		for i, value := range x {
			dst[i] = -value
		}
		// Below the grid the put is exercised, and above it, worthless.
		dst[0] -= down * payoff(-1)
	}
	option.NextQ(option.Q, option.Lower)
	return option
}
