package order

import "context"

// Options tell [Choose] what the order will be used for.
type Options struct {
	// Threads is the most goroutines to use. It has no effect on the result.
	Threads int
	// Factorizations is how many factorisations are expected.
	Factorizations float64
	// Unsymmetric says that they are LU, at twice the cost of LDLᵀ.
	Unsymmetric bool
	// MaxEntries, unless 0, is the most entries of L that fit in memory.
	MaxEntries int64
}

// Choose orders g and returns its elimination tree.
func Choose(ctx context.Context, g *Graph, _ Options) (*Tree, error) {
	if g == nil {
		return nil, ErrTooLarge
	}
	perm, err := MinimumDegree(ctx, g)
	if err != nil {
		return nil, err
	}
	return Eliminate(g, perm), nil
}

// Bytes bounds the memory that [NewGraph] and [Choose] allocate for a matrix
// of order n with nnz entries.
func Bytes(n, nnz int) int64 {
	return 88*int64(n) + 18*int64(nnz) + 1<<17
}
