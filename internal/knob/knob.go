package knob

import (
	"os"
	"strconv"
)

// K is temporary.
func K(name string, v float64) float64 {
	if f, ok := knobs[name]; ok {
		return f
	}
	return v
}

var knobs = func() map[string]float64 {
	m := map[string]float64{}
	for _, e := range os.Environ() {
		for i := range e {
			if e[i] == '=' && i > 2 && e[:2] == "K_" {
				m[e[2:i]], _ = strconv.ParseFloat(e[i+1:], 64)
			}
		}
	}
	return m
}()
