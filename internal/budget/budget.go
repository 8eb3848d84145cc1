// Package budget keeps account of memory, so that a need is known and refused
// before it is allocated.
package budget

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"unsafe"
)

// Error reports that some work does not fit in a memory limit.
type Error struct {
	// Need is the least limit, in bytes, under which the work could go on.
	Need int64
	// Limit is the limit that was in force, in bytes.
	Limit int64
}

func (e *Error) Error() string {
	const mebibyte = 1 << 20
	return fmt.Sprintf("needs about %.1f MiB of memory, and the limit is %.1f MiB",
		float64(e.Need)/mebibyte, float64(e.Limit)/mebibyte)
}

// Budget is an account of bytes against a limit. It is not safe for
// concurrent use.
type Budget struct {
	limit, used, peak int64
	// ceiling is the user's limit, of which limit may be only a part.
	ceiling int64
	// garbage is released, but perhaps not yet collected. So is excused, which
	// was left to the runtime, and is not taken from what is Available.
	garbage, excused int64
}

const unlimited = math.MaxInt64 / 4

// New returns an empty account. A limit of 0 or less means none.
func New(limit int64) *Budget {
	if limit <= 0 {
		limit = unlimited
	}
	return &Budget{limit: limit, ceiling: limit}
}

// Part returns an empty account for so many of this one's bytes.
func (b *Budget) Part(bytes int64) *Budget { return &Budget{limit: max(1, bytes), ceiling: b.ceiling} }

// Reserve books bytes that the caller is about to allocate, or returns an *Error.
func (b *Budget) Reserve(bytes int64) error {
	if b.used+bytes > b.limit {
		return &Error{Need: b.used + bytes, Limit: b.limit}
	}
	b.used += bytes
	b.peak = max(b.peak, b.used)
	// Garbage is resident until it is collected, so it counts against the limit too.
	if b.used+b.garbage+b.excused > b.limit {
		b.collect()
	}
	return nil
}

// A forced collection scans the whole heap of the program, so it is kept for
// work that takes more than one part in roomyShare of the user's limit. Less
// garbage than littleGarbage is lost in the runtime's own reserves.
const (
	roomyShare    = 8
	littleGarbage = 1 << 20
)

// collect writes off the garbage. What the account then says does not depend on
// the runtime, so one limit always leads to one plan.
func (b *Budget) collect() {
	b.garbage, b.excused = 0, b.excused+b.garbage
	if b.peak <= b.ceiling/roomyShare {
		b.excused = min(b.excused, b.peak) // later work has had the same pages
	} else if b.excused >= littleGarbage {
		runtime.GC()
		b.excused = 0
	}
}

// Discard makes room at once, if that is needed, after bytes that were never
// booked here have been dropped.
func (b *Budget) Discard(bytes int64) {
	dropped := Budget{peak: bytes, garbage: bytes, ceiling: b.ceiling}
	dropped.collect()
}

// Release gives back bytes to which the caller no longer holds a reference.
func (b *Budget) Release(bytes int64) {
	b.used -= bytes
	b.garbage += bytes
}

// Churn notes bytes that work under an account of its own has left as garbage.
// The runtime keeps up with small pieces unaided, however many there are.
func (b *Budget) Churn(bytes int64) {
	if bytes >= littleGarbage {
		b.garbage += bytes
	}
}

// Available returns the bytes that can be allocated now, collecting garbage
// first if that holds a share of them worth having. It is at least 1, so that
// it can be passed on as a limit.
func (b *Budget) Available() int64 {
	const worthCollecting = 32
	if b.garbage > (b.limit-b.used)/worthCollecting {
		b.collect()
	}
	return max(1, b.limit-b.used-b.garbage)
}

// Explain restates the error of work that was given Available as its limit, so
// that its need counts what is booked here too. Other errors pass unchanged.
func (b *Budget) Explain(err error) error {
	if short, ok := errors.AsType[*Error](err); ok {
		return &Error{Need: b.used + b.garbage + short.Need, Limit: b.limit}
	}
	return err
}

// Limit returns the limit, which is huge if there is none.
func (b *Budget) Limit() int64 { return b.limit }

// IsLimited reports whether there is a limit.
func (b *Budget) IsLimited() bool { return b.limit < unlimited }

// Spare is the limit for work that keeps an account of its own: Available, or 0 for none.
func (b *Budget) Spare() int64 {
	if !b.IsLimited() {
		return 0
	}
	return b.Available()
}

// Used returns the bytes now booked.
func (b *Budget) Used() int64 { return b.used }

// Peak returns the most bytes ever booked at once.
func (b *Budget) Peak() int64 { return b.peak }

// SizeOf returns the size in bytes of count values of type T.
func SizeOf[T any](count int) int64 {
	var value T
	return int64(count) * int64(unsafe.Sizeof(value))
}

// Floats returns the size in bytes of count float64 vectors of length n.
func Floats(count, n int) int64 { return 8 * int64(count) * int64(n) }
