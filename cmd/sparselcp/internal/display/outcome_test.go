package display

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// said returns what solve and verify say of a result.
func said(t *testing.T, result lcp.Result) (outcome, verdict string) {
	t.Helper()
	var solve, verify strings.Builder
	report := lcpfile.NewReport(&result, 0)
	err := errors.Join(
		Outcome{Result: &result, Report: report, Dir: "answer"}.Print(&solve),
		Verdict{Result: &result, Report: report, Dir: "answer", Tolerance: 1e-8}.Print(&verify))
	if err != nil {
		t.Fatal(err)
	}
	return solve.String() + Caption(report), verify.String()
}

func TestProofStatesItsReach(t *testing.T) {
	for radius, want := range map[float64]string{
		3.97e14:     "no solution has every |x_i| below 3e+14\n",
		1e9:         "no solution has every |x_i| below 1e+09\n",
		math.Inf(1): "the proof is exact\n",
		0:           "a size that the answer does not state\n",
	} {
		outcome, verdict := said(t, lcp.Result{Status: lcp.Infeasible, FarkasRadius: radius})
		if !strings.Contains(outcome, want) || !strings.Contains(verdict, want) {
			t.Errorf("want %q in both of\n%s\n%s", want, outcome, verdict)
		}
	}
}

func TestCorrectionIsNamed(t *testing.T) {
	outcome, verdict := said(t, lcp.Result{Status: lcp.Solved, X: []float64{1}, Correction: []float64{1e-20}})
	if !strings.Contains(outcome, "x.mtx, correction.mtx") || !strings.Contains(verdict, "x + correction is a solution") {
		t.Errorf("got\n%s\n%s", outcome, verdict)
	}
}

func TestResidualOfANonSolutionIsShownAboveTheTolerance(t *testing.T) {
	if outcome, _ := said(t, lcp.Result{Status: lcp.Stalled, Residual: 1e-12}); strings.Contains(outcome, "residual") {
		t.Errorf("a residual within the tolerance is shown in\n%s", outcome)
	}
	if outcome, _ := said(t, lcp.Result{Status: lcp.Stalled, Residual: 1.003e-8}); strings.Count(outcome, " 1.003e-08") != 2 {
		t.Errorf("the residual is rounded to the tolerance in\n%s", outcome)
	}
}
