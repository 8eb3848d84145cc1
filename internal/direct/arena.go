package direct

import (
	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// An arena is a stack of slices in chunks of memory that it keeps for reuse.
// Unlike a slice that doubles, it never needs room for two copies.
type arena[T any] struct {
	chunks [][]T
	top    arenaMark
}

type arenaMark struct{ chunk, used int }

// take returns n elements with arbitrary contents.
func (a *arena[T]) take(account *budget.Budget, n int) ([]T, error) {
	// Each chunk is at least this part of those before it, so that there are few.
	const growth, smallest = 8, 256
	if a.top.used > 0 && a.top.used+n > len(a.chunks[a.top.chunk]) {
		a.top = arenaMark{chunk: a.top.chunk + 1}
	}
	if a.top.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, nil)
	}
	chunk := &a.chunks[a.top.chunk]
	if len(*chunk) < n {
		before := 0
		for _, earlier := range a.chunks[:a.top.chunk] {
			before += len(earlier)
		}
		if err := reallocate(account, chunk, max(n, before/growth, smallest)); err != nil {
			return nil, err
		}
	}
	a.top.used += n
	return (*chunk)[a.top.used-n : a.top.used], nil
}

// unite replaces the chunks of an empty arena by one of the same total size.
// Whatever it has served then fits again, however the chunks had fallen.
func (a *arena[T]) unite(account *budget.Budget) error {
	if len(a.chunks) <= 1 {
		return nil
	}
	total := len(a.chunks[0])
	for k, chunk := range a.chunks[1:] {
		total += len(chunk)
		account.Release(bytesOf(chunk))
		a.chunks[1+k] = nil
	}
	a.chunks = a.chunks[:1]
	return reallocate(account, &a.chunks[0], total)
}

// reallocate drops a slice, and makes one of length n if the account allows.
func reallocate[T any](account *budget.Budget, slice *[]T, n int) error {
	account.Release(bytesOf(*slice))
	*slice = nil
	if err := account.Reserve(budget.SizeOf[T](n)); err != nil {
		return err
	}
	*slice = pages.Make[T](n)
	return nil
}

// resize gives a slice the length n and arbitrary contents.
func resize[T any](account *budget.Budget, slice *[]T, n int) error {
	const spare = 8 // an eighth more, so that slow growth does not allocate each time
	if cap(*slice) < n {
		if err := reallocate(account, slice, n+n/spare); err != nil {
			return err
		}
	}
	*slice = (*slice)[:n]
	return nil
}

// push appends to a slice within the account.
func push[T any](account *budget.Budget, slice *[]T, element T) error {
	if old := *slice; len(old) == cap(old) {
		if err := reallocate(account, slice, 1+len(old)*3/2); err != nil {
			return err
		}
		*slice = append((*slice)[:0], old...)
	}
	*slice = append(*slice, element)
	return nil
}
