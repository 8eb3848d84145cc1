package transform

import (
	"testing"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func TestASearchThatOverflowsItsIndicesDoesNotFit(t *testing.T) {
	untouched := make([]int32, 1<<30) // takes no memory until it is written
	for entries, want := range map[int]bool{1<<30 - 2: true, 1<<30 - 1: false} {
		m := &sparsemat.Matrix{Rows: 2, Index: untouched[:entries]}
		if got := Fits(&model.Problem{M: m, Q: make([]float64, 2)}); got != want {
			t.Errorf("%d entries: fits is %v", entries, got)
		}
	}
}
