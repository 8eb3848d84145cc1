package display

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// Verdict is the result of checking an answer.
type Verdict struct {
	// Dir holds the answer, and Report is its result.json, if it has one.
	Dir    string
	Report *lcpfile.Report
	// Result is what was checked, unless Fault says that it could not be read.
	Result *lcp.Result
	// Tolerance is the one that was applied.
	Tolerance float64
	// Fault says why a claim does not hold, or is nil.
	Fault error
}

// Print says what was claimed, and whether it holds.
func (v Verdict) Print(w io.Writer) error {
	var page page
	r, head := v.Report, Clean(v.Dir)+": "
	if r != nil {
		head += Clean(string(r.Status)) + " "
	}
	switch claim := v.claim(); {
	case v.Fault != nil:
		reason := strings.TrimPrefix(v.Fault.Error(), lcp.ErrUnproven.Error()+": ")
		page.line(head + red.paint(w, "does not hold") + ": " + Clean(reason))
		if r != nil && r.Status == lcp.Solved && float64(r.Tolerance) > v.Tolerance {
			page.line(fmt.Sprintf("  the answer was made with --tol %g; give that to verify if it is accurate enough", r.Tolerance))
		}
		return page.print(w)
	case claim == "":
		page.line(head + yellow.paint(w, "makes no claim") + ": the problem was neither solved nor proved infeasible")
	default:
		page.line(head + green.paint(w, "holds") + ": " + claim)
	}
	if r.Witness != "" && r.Witness != r.Status {
		page.line("  its witness holds: " + Claim(r.Witness, v.kappaMax()))
	}
	return page.print(w)
}

// claim words what the status claims, if anything.
func (v Verdict) claim() string {
	if v.Result == nil {
		return ""
	}
	switch status := v.Report.Status; status {
	case lcp.Solved:
		point := "x"
		if v.Result.Correction != nil {
			point = "x + correction"
		}
		return fmt.Sprintf("%s is a solution, to the tolerance %g", point, v.Tolerance)
	case lcp.Infeasible:
		return reach(v.Result.FarkasRadius)
	case lcp.NotP0, lcp.NotSufficient, lcp.KappaExceeded:
		return "the witness proves that " + Claim(status, v.kappaMax())
	}
	return ""
}

func (v Verdict) kappaMax() float64 { return cmp.Or(float64(v.Report.KappaMax), lcp.DefaultKappaMax) }
