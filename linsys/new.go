package linsys

import (
	"fmt"
	"runtime"
)

// New returns a built-in backend. An unknown kind is an error that wraps
// ErrUnsupported.
//
// The backend stays usable after any error. Until an Analyze succeeds, Bytes is
// 0, and Factor and Solve return errors. A Solve finishes any factorisation
// that was cut short.
func New(kind Kind, options Options) (Reporter, error) {
	if options.Threads <= 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	switch kind {
	case Auto, "":
		return &guard{inner: &autoBackend{options: options, dearFactors: krylovWorthTrying}}, nil
	case Direct, LDL, LU:
		return &guard{inner: newDirect(kind, options)}, nil
	case Dense:
		return &guard{inner: &denseBackend{options: options}}, nil
	case Krylov:
		return &guard{inner: newKrylov(options)}, nil
	}
	return nil, fmt.Errorf("%w: there is no backend %q", ErrUnsupported, kind)
}
