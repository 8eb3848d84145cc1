// Package pages allocates large arrays on huge pages where the system has them.
// Faulting in small pages can take longer than the work done in them.
package pages

// Make is make([]T, n), with that advice.
func Make[T any](n int) []T {
	s := make([]T, n)
	advise(s)
	return s
}
