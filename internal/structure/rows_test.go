package structure

import (
	"slices"
	"testing"

	"github.com/sparselcp/sparselcp/sparsemat"
)

func TestThreadsFindEachRowsDiagonalAndSize(t *testing.T) {
	const n = 300_000
	var rows, cols []int32
	var values, diagonal, sizes []float64
	for i := range int32(n) {
		rows, cols, values = append(rows, i), append(cols, (i+n/3)%n), append(values, -float64(i%7))
		own := float64(i % 5)
		if own != 0 {
			rows, cols, values = append(rows, i), append(cols, i), append(values, own)
		}
		diagonal, sizes = append(diagonal, own), append(sizes, max(own, float64(i%7)))
	}
	entries, err := sparsemat.FromTriplets(n, n, rows, cols, values)
	if err != nil {
		t.Fatal(err)
	}
	for _, threads := range []int{1, 3} {
		m, got := Of(entries), make([]float64, n)
		if m.Threads = threads; m.rows().Parts != threads {
			t.Fatalf("%d threads get %d parts", threads, m.rows().Parts)
		}
		if m.RowSizes(got); !slices.Equal(got, sizes) {
			t.Errorf("%d threads find the wrong sizes", threads)
		}
		if m.Diagonal(got); !slices.Equal(got, diagonal) {
			t.Errorf("%d threads find the wrong diagonal", threads)
		}
	}
}
