package lcp_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/lcp/gen"
)

func TestASolveLeavesNoHugePageAdvice(t *testing.T) {
	r := standardWith(t, familyProblem(t, gen.AmericanOption, 300_000))
	if result, err := r.solveOnce(t.Context()); err != nil || result.Status != lcp.Solved {
		t.Fatal(result.Message, err)
	}
	mappings, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Skip(err)
	}
	if advised := regexp.MustCompile(`VmFlags:.* hg\b`).FindAll(mappings, -1); len(advised) > 0 {
		t.Errorf("%d mappings have the advice", len(advised))
	}
}
