// Package pages allocates large arrays on huge pages where the system has them.
// Faulting in small pages can take longer than the work done in them.
package pages

import "sync/atomic"

var enabled, forSmall atomic.Bool

// Enable makes Make give that advice. It stays on the Go heap after the array is
// gone, so only a program that owns its process may ask for it.
func Enable() { enabled.Store(true) }

// EnableForSmall extends the advice to small arrays, or takes that back. It can add
// a huge page or two to the resident memory.
func EnableForSmall(on bool) {
	if was := forSmall.Swap(on); on && !was && enabled.Load() {
		convertStart()
	}
}

// Make is make([]T, n), with that advice once it is enabled.
func Make[T any](n int) []T {
	s := make([]T, n)
	if enabled.Load() {
		advise(s, forSmall.Load())
	}
	return s
}
