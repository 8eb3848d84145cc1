package mtx

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const skewArray = "%%MatrixMarket matrix array real skew-symmetric\n"

func TestSkewArrayWithOrWithoutDiagonal(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, n := range []int{1, 2, 3, 4, 9, 300} {
		for _, density := range []float64{0, 0.3, 1} {
			want := make([][]float64, n)
			for i := range want {
				want[i] = make([]float64, n)
			}
			var strict, withDiagonal []byte
			for j := range n {
				withDiagonal = append(withDiagonal, "0\n"...)
				for i := j + 1; i < n; i++ {
					if random.Float64() < density {
						want[i][j] = float64(1 + random.IntN(99))
						want[j][i] = -want[i][j]
					}
					strict, withDiagonal = fmt.Appendln(strict, want[i][j]), fmt.Appendln(withDiagonal, want[i][j])
				}
			}
			for name, values := range map[string][]byte{"strict": strict, "with its diagonal": withDiagonal} {
				path := saved(t, fmt.Sprintf("%s%d %d\n%s", skewArray, n, n, values))
				options := &Options{MemoryLimit: must(ReadHeader(t.Context(), path, nil)).PeakBytes()}
				m, err := ReadMatrix(t.Context(), path, options)
				if err != nil || m.Validate() != nil || !slices.EqualFunc(rowsOf(m), want, slices.Equal) {
					t.Fatalf("n = %d, density %v, %s: wrong matrix, or %v", n, density, name, err)
				}
				for j, column := range must(ReadColumns(t.Context(), path, nil)) {
					if !slices.EqualFunc(column, want[j], func(a, b float64) bool { return a == -b }) {
						t.Fatalf("n = %d, density %v, %s: column %d is wrong", n, density, name, j)
					}
				}
			}
		}
	}
	for _, r := range []refusal{
		{skewArray + "2 2\n0\n1\n7\n", 5, "diagonal entry (2,2) is 7"},
		{skewArray + "2 2\n0\n1\n", 4, "gives 1 entry, but the file has 2"},
		{skewArray + "2 2\n0\n1\n-1\n0\n", 4, "write general"},
	} {
		_, err := DecodeMatrix(t.Context(), strings.NewReader(r.text), nil)
		r.check(t, "", err)
	}
}
