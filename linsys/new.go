package linsys

import (
	"fmt"
	"runtime"
)

// New returns a built-in backend. An unknown kind is an error that wraps
// ErrUnsupported.
func New(kind Kind, options Options) (Reporter, error) {
	if options.Threads <= 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	switch kind {
	case Auto, "":
		return &autoBackend{options: options}, nil
	case Direct, LDL, LU:
		return newDirect(kind, options), nil
	case Dense:
		return &denseBackend{options: options}, nil
	case Krylov:
		return newKrylov(options), nil
	}
	return nil, fmt.Errorf("%w: there is no backend %q", ErrUnsupported, kind)
}

func checkSquare(m Operator) error {
	if rows, cols := m.Dims(); rows != cols {
		return fmt.Errorf("%w: it is %d×%d, not square", ErrUnsupported, rows, cols)
	}
	return nil
}
