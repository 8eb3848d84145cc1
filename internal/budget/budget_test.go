package budget

import (
	"runtime"
	"testing"
)

func TestCollectionsAreForcedOnlyWhenMemoryIsTight(t *testing.T) {
	const mebibyte, limit = 1 << 20, 64 << 20
	cycle := func(b *Budget, bytes int64, times int) {
		for range times {
			if err := b.Reserve(bytes); err != nil {
				t.Fatal(err)
			}
			b.Release(bytes)
			b.Available()
		}
	}
	for name, c := range map[string]struct {
		work func(*Budget)
		want uint32
	}{
		"small work":            {func(b *Budget) { cycle(b, 4*mebibyte, 100) }, 0},
		"large work":            {func(b *Budget) { cycle(b, 40*mebibyte, 3) }, 3},
		"a small part, used up": {func(b *Budget) { cycle(b.Part(4*mebibyte), 4*mebibyte, 3) }, 0},
		"a small discard":       {func(b *Budget) { b.Discard(4 * mebibyte) }, 0},
		"a large discard":       {func(b *Budget) { b.Discard(40 * mebibyte) }, 1},
		// One makes room for the large work, and one follows it.
		"small work, then nearly all": {func(b *Budget) { cycle(b, 4*mebibyte, 1); cycle(b, 62*mebibyte, 1) }, 2},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		c.work(New(limit))
		runtime.ReadMemStats(&after)
		if forced := after.NumForcedGC - before.NumForcedGC; forced != c.want {
			t.Errorf("%s forced %d collections, want %d", name, forced, c.want)
		}
	}
}
