package order

// arena hands out parts of one allocation, so that the memory of an ordering
// is known in advance. A copy of an arena marks a point to return to.
type arena []int32

// take returns n entries with any contents.
func (a *arena) take(n int) []int32 {
	s := (*a)[:n:n]
	*a = (*a)[n:]
	return s
}

func fill(s []int32, value int32) {
	for i := range s {
		s[i] = value
	}
}
