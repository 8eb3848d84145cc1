package mtx

import (
	"runtime"

	"github.com/sparselcp/sparselcp/internal/budget"
	"github.com/sparselcp/sparselcp/internal/pages"
	"github.com/sparselcp/sparselcp/sparsemat"
)

const (
	// growthFactor is how far a header is believed beyond the data seen. It is
	// large so that outgrown storage is a small part of the final size.
	growthFactor = 16
	// unknownGrowth is the factor where the header gives only an upper bound.
	unknownGrowth = 2
	// freeEntries are allocated on no evidence, so a small file allocates once.
	freeEntries = 1 << 10
	// freeRows may be empty: a zero vector of ten million values is plausible.
	freeRows = 1 << 24
	// collectBytes of garbage repay a collection, which lets the next
	// allocation use the same pages.
	collectBytes = 2 << 20
	// sliceBytes is the size of a slice header.
	sliceBytes = 24
)

// account books the memory of one read.
type account struct {
	*budget.Budget
	credit   int64 // items that the file's size bears out: one a byte
	expected int64 // the predicted peak, which is the need to report
	garbage  int64
}

// believes reports whether storage for count items is in proportion to the
// input, of which seen items have been read.
func (a *account) believes(count, seen int) bool {
	return int64(count) <= max(freeEntries, a.credit, growthFactor*int64(seen))
}

func allocate[T any](a *account, count int) ([]T, error) {
	bytes := budget.SizeOf[T](count)
	if err := a.Reserve(bytes); err != nil {
		return nil, err
	}
	if min(a.garbage, bytes) >= collectBytes {
		runtime.GC()
		a.garbage = 0
	}
	s := pages.Make[T](count)
	return s, nil
}

// release drops *s and takes it off the account.
func release[T any](a *account, s *[]T) {
	bytes := budget.SizeOf[T](cap(*s))
	a.Release(bytes)
	a.garbage += bytes
	*s = nil
}

// resize moves *s to storage of the given capacity.
func resize[T any](a *account, s *[]T, capacity int) error {
	moved, err := allocate[T](a, capacity)
	if err != nil {
		return err
	}
	moved = moved[:copy(moved, *s)]
	release(a, s)
	*s = moved
	return nil
}

// grow makes room for extra more items in *s, of which the header promises
// total. The capacities are total divided by powers of factor, so the last is
// exact.
func grow[T any](a *account, s *[]T, extra, total, factor int) error {
	need := len(*s) + extra
	if need <= cap(*s) {
		return nil
	}
	capacity := total
	if factor != growthFactor || !a.believes(total, need) {
		for capacity/factor >= max(need, freeEntries) {
			capacity /= factor
		}
	}
	return resize(a, s, capacity)
}

// Bytes returns the most memory that the result of [ReadMatrix] takes.
func (h Header) Bytes() int64 {
	return 4*int64(h.Rows+1) + 12*int64(h.MaxNNZ())
}

// PeakBytes returns a MemoryLimit under which [ReadMatrix] reads the file.
// A general file that is sorted by rows needs a quarter less. A zstd file needs
// more if a later frame has a larger window than the first, and than 8 MiB.
func (h Header) PeakBytes() int64 {
	listed := int64(h.mostListed())
	peak := 16 * listed // row, column and value
	if h.Format != Coordinate {
		peak += 8 * listed / unknownGrowth // the values as they are outgrown
	}
	if h.Symmetry != General {
		peak = max(peak, 12*listed+8*int64(h.MaxNNZ())+4*int64(h.Rows+1)) // the triangle, and the values of the whole
	}
	return peak + listed/2 + 4*int64(h.Rows+1) + h.workspace()
}

// DensePeakBytes is [Header.PeakBytes] for [ReadVector] and [ReadColumns],
// whose result takes 8 bytes for each of the Rows×Cols values.
func (h Header) DensePeakBytes() int64 {
	values := 8 * min(int64(h.Rows)*int64(h.Cols), 1<<40) // anything larger is refused
	if !h.isVector() {
		values += sliceBytes * int64(h.Cols)
	}
	switch {
	case h.Format == PlainText && !h.assumed:
		return 3*values + h.workspace()
	case h.listsAll(), h.assumed:
		return values + values/growthFactor + h.workspace()
	}
	return values + h.PeakBytes()
}

// MaxNNZ returns the most entries that the result of [ReadMatrix] has.
func (h Header) MaxNNZ() int {
	if h.Symmetry == General {
		return h.Entries
	}
	return int(min(2*int64(h.Entries), int64(h.Rows)*int64(h.Cols), sparsemat.MaxSize))
}

// workspace is the memory of the decompressor and of one block of text. More
// blocks are used only if they fit.
func (h Header) workspace() int64 { return h.unpackBytes + blockWorkspace(h.Entries) + 2*blockBytes }
