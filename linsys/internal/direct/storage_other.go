//go:build !linux

package direct

import "github.com/sparselcp/sparselcp/linsys/internal/dense"

// newStorage returns n aligned zeros.
func newStorage(n int) []float64 { return dense.Aligned(n) }
