// Package exact adds numbers and products without the rounding of float64.
package exact

import (
	"math"
)

// Sum is a running sum to about 32 digits, with an account of what was lost.
// It is nearly always exact, so it can tell a tie from a near miss.
type Sum struct{ high, low, lost float64 }

// TwoSum returns a + b and its rounding error, exactly (Knuth).
func TwoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	share := sum - a
	return sum, (a - (sum - share)) + (b - share)
}

// Add adds x.
func (s *Sum) Add(x float64) {
	s.high, x = TwoSum(s.high, x)
	s.addLow(x)
}

func (s *Sum) addLow(x float64) {
	s.low, x = TwoSum(s.low, x)
	s.lost += math.Abs(x)
}

// AddProduct adds a·b.
func (s *Sum) AddProduct(a, b float64) {
	product := float64(a * b) // the conversion forbids fusing it with a later sum
	s.Add(product)
	s.addLow(math.FMA(a, b, -product))
	const underflows = 0x1p-969 // below this the rest of a product has too few bits
	if math.Abs(product) < underflows && a != 0 && b != 0 {
		s.lost += math.SmallestNonzeroFloat64
	}
}

// Value returns the sum, rounded once.
func (s Sum) Value() float64 { return s.high + s.low }

// Doubt bounds the distance of the sum from Value, apart from that one rounding.
func (s Sum) Doubt() float64 { return 2 * s.lost }

// Signed returns a number with the sign of the sum, or NaN if that is in doubt.
func (s Sum) Signed() float64 {
	if sum := s.Value(); s.lost == 0 || math.Abs(sum) > s.Doubt() {
		return sum
	}
	return math.NaN()
}
