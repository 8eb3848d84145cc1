// Package workspace allocates memory and books it in one call, so that no one
// counts bytes by hand.
package workspace

import (
	"errors"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
)

// Space is the memory of one owner. What does not fit is not allocated, nor is
// anything after it, until Err has reported the whole need. So an owner can ask
// for all its arrays and check once.
type Space struct {
	account   *budget.Budget
	booked    int64
	short     *budget.Error
	rehearsal bool
}

// New returns an empty Space that books in account.
func New(account *budget.Budget) *Space { return &Space{account: account} }

// Rehearsal returns a Space that books but never allocates, to predict a need.
func Rehearsal(account *budget.Budget) *Space { return &Space{account: account, rehearsal: true} }

// Account returns the account that s books in.
func (s *Space) Account() *budget.Budget { return s.account }

// Book books bytes that other code is about to allocate, and reports whether it may.
func (s *Space) Book(bytes int64) bool {
	if s.short != nil {
		s.short.Need += bytes
		return false
	}
	if err := s.account.Reserve(bytes); err != nil {
		s.short, _ = errors.AsType[*budget.Error](err)
		return false
	}
	s.booked += bytes
	return !s.rehearsal
}

// Expect tells a rehearsal of memory that is only booked as the work goes on.
func (s *Space) Expect(bytes func() int64) {
	if s.rehearsal {
		s.Book(bytes())
	}
}

// Make returns n zeros, or nil if they do not fit.
func Make[T any](s *Space, n int) []T {
	if !s.Book(budget.SizeOf[T](n)) {
		return nil
	}
	return pages.Make[T](n)
}

// Fit gives *v the length n. It reuses the storage that *v has from s, with its
// contents, if that is large enough.
func Fit[T any](s *Space, v *[]T, n int) {
	if *v != nil && n <= cap(*v) {
		*v = (*v)[:n]
		return
	}
	old := budget.SizeOf[T](cap(*v))
	*v, s.booked = nil, s.booked-old
	s.account.Release(old)
	*v = Make[T](s, n)
}

// Vectors is Fit for each of several vectors.
func (s *Space) Vectors(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		Fit(s, v, n)
	}
}

// Err returns a *budget.Error if anything has been refused since the last call.
func (s *Space) Err() error {
	if short := s.short; short != nil {
		s.short = nil
		return short
	}
	return nil
}

// Release returns all of s to the account. Its owner drops the arrays.
func (s *Space) Release() {
	s.account.Release(s.booked)
	s.booked, s.short = 0, nil
}
