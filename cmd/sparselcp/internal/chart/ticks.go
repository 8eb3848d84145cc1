package chart

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
)

// mostGaps bounds the gaps between the ticks of an axis, so that labels do not touch.
const mostGaps = 8

// wholeTicks marks round whole numbers, and names each by label.
func wholeTicks(label func(value int64) string) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) []plot.Tick {
		var ticks []plot.Tick
		step := roundStep((high - low) / mostGaps)
		for value := math.Ceil(low/step) * step; value <= high; value += step {
			ticks = append(ticks, plot.Tick{Value: value, Label: label(int64(value))})
		}
		return ticks
	})
}

// roundStep returns the first of 1, 2, 5, 10, 20, 50, … that is not below least.
func roundStep(least float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, digit := range []float64{1, 2, 5} {
			if digit*power >= least {
				return digit * power
			}
		}
	}
}

// powerOfTen labels an axis that holds logarithms.
func powerOfTen(exponent int64) string {
	if exponent >= -2 && exponent <= 2 {
		return fmt.Sprint(math.Pow10(int(exponent)))
	}
	return fmt.Sprintf("1e%d", exponent)
}

// negated labels an axis that counts downwards.
func negated(value int64) string { return humanize.Comma(-value) }
