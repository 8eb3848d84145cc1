package lcp_test

import (
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func TestTheAdvisedLimitIsEnoughForEveryFamily(t *testing.T) {
	const problemBytes = 128 << 10
	for _, family := range gen.Families() {
		t.Run(string(family.Family), func(t *testing.T) {
			t.Parallel()
			size := family.MinSize
			for bytes := int64(0); bytes < problemBytes; bytes, _ = gen.Bytes(family.Family, size) {
				size += 1 + size/16
			}
			p, want := familyProblem(t, family.Family, size), lcp.Solved
			if family.Family == gen.Infeasible {
				want = lcp.Infeasible
			}
			ample := expect(t, want, p, lcp.Settings{}).Stats.PeakBytes
			// A refusal cannot always see that a cheap way will do, and then asks for factors.
			excessive := 2*ample + 16*matrixOf(t, p.M).Bytes()
			for _, limit := range []int64{1, ample / 8, ample / 2, ample * 7 / 8} {
				result, err := lcp.Solve(t.Context(), p, &lcp.Settings{MemoryLimit: limit})
				advised := limit
				if err == nil && result.Status == lcp.MemoryLimit {
					advised = result.Stats.NeededBytes
					result, err = lcp.Solve(t.Context(), p, &lcp.Settings{MemoryLimit: advised})
				}
				if err != nil {
					t.Fatal(err)
				}
				if result.Status != want || advised > excessive {
					t.Errorf("size %d takes %d bytes; under %d the advice is %d, which ends as %s", size, ample, limit, advised, result.Message)
				}
			}
		})
	}
}
