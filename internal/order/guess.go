package order

import (
	"context"
	"math"
	"slices"

	"github.com/sparselcp/sparselcp/internal/structure"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// mostSampled vertices show how the fill grows, and are ordered in a moment.
	mostSampled = 1 << 15
	// sampleRatio is the size of the larger sample over that of the smaller.
	sampleRatio = 4
)

// GuessEntries estimates the entries of L where only a share of m can be
// ordered. It orders two nested neighbourhoods, and extends the power law
// through their fill. The guess is seldom much too low.
func GuessEntries(ctx context.Context, m *sparsemat.Matrix, share float64, options Options) (int64, error) {
	n := float64(m.Rows)
	sample := structure.BreadthFirst(make([]int32, min(mostSampled, int(share*n))), m, m.Rows/2, int(share*float64(m.NNZ())))
	// A sample of a dense or bipartite graph may hold few of its edges.
	guess := float64(m.NNZ() + m.Rows)
	if len(sample) >= sampleRatio {
		var entries [2]float64
		for k, size := range [2]int{len(sample) / sampleRatio, len(sample)} {
			slices.Sort(sample[:size])
			tree, err := Choose(ctx, NewGraph(m.Submatrix(sample[:size])), options)
			if err != nil {
				return 0, err
			}
			entries[k] = float64(tree.Entries())
		}
		power := min(max(math.Log(entries[1]/entries[0])/math.Log(sampleRatio), 1), 2)
		guess = max(guess, entries[1]*math.Pow(n/float64(len(sample)), power))
	}
	return int64(min(guess, n*(n+1)/2)), nil
}
