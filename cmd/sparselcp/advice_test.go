package main

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func TestTheCommandsAdviceIsEnoughForEveryFamily(t *testing.T) {
	t.Parallel()
	const problemBytes = 1 << 20
	for _, family := range gen.Families() {
		t.Run(string(family.Family), func(t *testing.T) {
			t.Parallel()
			size := family.MinSize
			for bytes := int64(0); bytes < problemBytes; bytes, _ = gen.Bytes(family.Family, size) {
				size += 1 + size/16
			}
			problem, answer := filepath.Join(t.TempDir(), "problem"), t.TempDir()
			if said, err := exec.Command("sparselcp", "generate", string(family.Family), strconv.Itoa(size), "--out", problem).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, said)
			}
			// The advice comes from the files' headers alone. The library's own has a test there.
			const advices = 1
			report := &lcpfile.Report{Status: lcp.MemoryLimit, NeededMemoryBytes: 1 << 20}
			for try := 0; try <= advices && report.Status == lcp.MemoryLimit; try++ {
				limit := strconv.FormatInt(report.NeededMemoryBytes, 10)
				said, _ := exec.Command("sparselcp", "solve", problem, "--out", answer, "--memory-limit", limit).CombinedOutput() // The report tells the outcome.
				var err error
				if report, err = lcpfile.ReadReport(answer); err != nil {
					t.Fatalf("%v: %s", err, said)
				}
			}
			want := lcp.Solved
			if family.Family == gen.Infeasible {
				want = lcp.Infeasible
			}
			if report.Status != want {
				t.Errorf("size %d: following the advice ends in %s: %s", size, report.Status, report.Message)
			}
		})
	}
}
