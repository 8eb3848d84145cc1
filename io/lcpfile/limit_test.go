package lcpfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sparselcp/sparselcp/io/mtx"
	"github.com/sparselcp/sparselcp/linsys"
)

const testLimit = 4 << 20

func gzipped(text string) string {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.BestSpeed))
	must(w.Write([]byte(text)))
	must(0, w.Close())
	return out.String()
}

// readUnderLimit fails the test if reading allocates more than testLimit, garbage included.
func readUnderLimit(t *testing.T, dir string) error {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readDir(t, dir, &mtx.Options{MemoryLimit: testLimit})
	runtime.ReadMemStats(&after)
	// The race detector empties the pools of package regexp at random, which makes garbage.
	build, _ := debug.ReadBuildInfo()
	racing := slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > testLimit && !racing {
		t.Errorf("allocated %d bytes under a limit of %d, and returned %v", bytes, testLimit, err)
	}
	return err
}

func TestOverlongVectorIsRefusedEarly(t *testing.T) {
	const n = 4 << 20
	column := strings.Repeat("1\n", n)
	for name, text := range map[string]string{
		"column":      column,
		"row":         strings.Repeat("1,", n),
		"named":       strings.Repeat("x,1\n", n/2),
		"array":       fmt.Sprintf("%s%d 1\n%s", array, n, column),
		"coordinate":  fmt.Sprintf("%s1 %d 0\n", coordinate, n),
		"false array": array + "2 1\n" + column,
	} {
		// A reader that went on to the end would meet the cut, and say so.
		file := gzipped(text)
		if name != "coordinate" {
			file = file[:len(file)-4]
		}
		for _, part := range []string{"q.mtx", "upper.mtx"} {
			t.Run(name+" as "+part, func(t *testing.T) {
				files := contents{"M.mtx": identity, "q.mtx": ones}
				files[part] = file
				dir, says := files.save(t), "but M"
				if name == "false array" {
					says = "gives 2 entries, but the file has at least"
				}
				checkRefusal(t, readUnderLimit(t, dir), filepath.Join(dir, part), says)
			})
		}
	}
}

func TestLongLineIsUnderTheLimit(t *testing.T) {
	line := strings.Repeat("7", 4*testLimit)
	for _, c := range []struct{ part, text, says string }{
		{"M.mtx", line, "no MatrixMarket banner"},
		{"M.mtx", coordinate + line, "far too long"},
		{"q.mtx", line, "far too long"},
		{"q.mtx", array + line, "far too long"},
	} {
		files := contents{"M.mtx": identity, "q.mtx": ones}
		files[c.part] = gzipped(c.text)
		dir := files.save(t)
		checkRefusal(t, readUnderLimit(t, dir), filepath.Join(dir, c.part), c.says)
	}
}

func TestNeedIsFoundUnderTheLimit(t *testing.T) {
	const n, window = testLimit / 8, 32 << 20
	large := fmt.Sprintf("%s%d %d 0\n", coordinate, n, n)
	wideWindow := string(must((&zstd.Header{WindowSize: window}).AppendTo(nil))) + string([]byte{byte(len(identity)<<3&255) | 1, byte(len(identity) >> 5), 0}) + identity
	for name, files := range map[string]contents{
		"CSV column":  {"M.mtx": large, "q.mtx": gzipped(strings.Repeat("1\n", n))},
		"CSV row":     {"M.mtx": large, "q.mtx": gzipped(strings.Repeat("1.0000000,", n))},
		"zstd window": {"M.mtx": wideWindow, "q.mtx": ones},
	} {
		t.Run(name, func(t *testing.T) {
			dir := files.save(t)
			short, ok := errors.AsType[*linsys.MemoryError](readUnderLimit(t, dir))
			if !ok {
				t.Fatal("the limit was not met")
			}
			if _, err := readDir(t, dir, &mtx.Options{MemoryLimit: short.Need}); err != nil {
				t.Errorf("with the memory that was asked for: %v", err)
			}
		})
	}
	dir := contents{"M.mtx": fmt.Sprintf("%s%d %d 0\n", coordinate, 4*n, 4*n), "q.mtx": ones}.save(t)
	checkRefusal(t, readUnderLimit(t, dir), filepath.Join(dir, "q.mtx"), "q has length 2, but M")
}
