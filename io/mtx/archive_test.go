package mtx

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sparselcp/sparselcp/internal/budget"
)

// framed returns a zstd frame that stores text as it is, and declares a window.
func framed(text string, window uint64) string {
	frame := must((&zstd.Header{WindowSize: window}).AppendTo(nil))
	lastRawBlock := len(text)<<3 | 1
	return string(append(frame, byte(lastRawBlock), byte(lastRawBlock>>8), byte(lastRawBlock>>16))) + text
}

func TestPaddedAndJoinedArchives(t *testing.T) {
	zeros, bzipped := strings.Repeat("\x00", 10240), string(must(os.ReadFile("testdata/clean.mtx.bz2")))
	const skippable = "\x50\x2a\x4d\x18\x02\x00\x00\x00ab"
	for name, file := range map[string]string{
		"gzip and one zero":        gzipped(clean) + "\x00",
		"gzip and zeros":           gzipped(clean) + zeros,
		"zeros between members":    gzipped(clean[:50]) + zeros + gzipped(clean[50:]) + zeros,
		"padded twice":             gzipped(gzipped(clean)+zeros) + zeros,
		"bzip2 and zeros":          bzipped + zeros,
		"zstd and zeros":           zstded(clean) + zeros,
		"a larger second window":   zstded(clean[:50]) + framed(clean[50:], 16<<20),
		"a skippable frame first":  skippable + framed(clean, 16<<20) + skippable,
		"runs in a frame of three": framed(clean[:50], 1<<10) + zstded(strings.Repeat(" ", 4*blockBytes)) + framed(clean[50:], 32<<20),
	} {
		if m, err := ReadMatrix(t.Context(), saved(t, file), nil); err != nil || !slices.EqualFunc(rowsOf(m), cleanRows, slices.Equal) {
			t.Errorf("%s: read %v, %v", name, m, err)
		}
	}
	for _, r := range []refusal{
		{gzipped(clean) + zeros + "and something else", 0, "gzip archive is damaged"},
		{bzipped + zeros + "and something else", 0, "bzip2 archive is damaged"},
		{zstded(clean) + "and something else", 0, "zstd archive is damaged"},
		{zstded(clean) + skippable[:9], 0, "zstd archive is cut off"},
		{zstded(clean) + framed("", 256<<20), 0, "window of 256 MiB"},
	} {
		_, err := DecodeMatrix(t.Context(), strings.NewReader(r.text), nil)
		r.check(t, "", err)
	}
	whole := zstded(clean)
	for end := 4; end < len(whole); end++ {
		_, err := DecodeMatrix(t.Context(), strings.NewReader(whole[:end]), nil)
		refusal{whole[:end], 0, "cut off"}.check(t, "", err)
	}
}

func TestLaterWindowIsUnderTheLimit(t *testing.T) {
	const window, limit = 64 << 20, 16 << 20
	path := saved(t, zstded(clean[:50])+framed(clean[50:], window))
	var err error
	bytes := allocated(func() { _, err = ReadMatrix(t.Context(), path, &Options{MemoryLimit: limit}) })
	short, ok := errors.AsType[*budget.Error](err)
	if !ok || bytes > limit || short.Need < window {
		t.Fatalf("allocated %d bytes, and returned %v", bytes, err)
	}
	if _, err := ReadMatrix(t.Context(), path, &Options{MemoryLimit: short.Need}); err != nil {
		t.Errorf("with the memory that was asked for: %v", err)
	}
}

// The next read counts on the memory that this one no longer uses.
func TestWindowIsFreedAfterARead(t *testing.T) {
	const window = 64 << 20
	path := saved(t, framed(clean, window))
	must(ReadMatrix(t.Context(), path, &Options{MemoryLimit: window + 8<<20}))
	var heap runtime.MemStats
	if runtime.ReadMemStats(&heap); heap.HeapAlloc > window {
		t.Errorf("the heap still holds %d bytes", heap.HeapAlloc)
	}
}
