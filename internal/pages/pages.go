// Package pages allocates large arrays on huge pages where the system has them.
// Faulting in small pages can take longer than the work done in them.
package pages

import "sync/atomic"

var enabled atomic.Bool

// Enable makes Make give that advice. It stays on the Go heap after the array is
// gone, so only a program that owns its process may ask for it.
func Enable() { enabled.Store(true) }

// Make is make([]T, n), with that advice once it is enabled.
func Make[T any](n int) []T {
	s := make([]T, n)
	if enabled.Load() {
		advise(s)
	}
	return s
}
