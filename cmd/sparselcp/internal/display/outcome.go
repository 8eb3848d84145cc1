package display

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/job"
	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

// MostValues is the most unknowns of an answer that is printed.
const MostValues = 50

// Outcome is an answer, and what is needed to advise on it.
type Outcome struct {
	Result  *lcp.Result
	Report  *lcpfile.Report
	Options job.Options
	// Dir is where the answer was written, or empty.
	Dir string
}

// Print writes the closing lines of a solve: what happened, what it took, where
// the answer is, and what to try if there is none.
func (o Outcome) Print(w io.Writer) error {
	var page page
	r := o.Report
	if r.Column > 1 || r.Search != nil && r.Search.Solution > 1 {
		page.line("")
	}
	o.values(&page)
	page.line(column(r) + statusColour(r.Status).paint(w, string(r.Status)) + ": " + Clean(r.Message))
	if r.N > 0 { // A pipe that was not read to its end has no size.
		page.field("problem", count(r.N, "unknown")+", "+count(r.NNZ, "entry"))
	}
	page.field("residual", residual(r))
	if r.Status == lcp.Infeasible {
		page.field("proof", reach(o.Result.FarkasRadius))
	}
	page.blame(r.Blame)
	page.field("others", others(r.Search))
	page.field("work", work(r))
	page.field("matrix", evidence(r))
	page.field("time", fmt.Sprintf("%s reading, %s solving; %s of memory at most",
		seconds(r.Seconds.Read), seconds(r.Seconds.Solve), size(r.PeakMemoryBytes)))
	page.field("answer", o.whereabouts())
	page.field("try", o.advice()...)
	return page.print(w)
}

// PrintUnkept writes only what would be lost without a word: the vectors of an
// answer that went to no directory, or else the fact that they were dropped.
func (o Outcome) PrintUnkept(w io.Writer) error {
	var page page
	page.line(column(o.Report) + string(o.Report.Status))
	o.values(&page)
	page.field("answer", o.whereabouts())
	return page.print(w)
}

// Caption sums up a solve in one line.
func Caption(r *lcpfile.Report) string {
	text := fmt.Sprintf("%s%s: %s, %s", column(r), r.Status, count(r.N, "unknown"), count(r.Iterations, "iteration"))
	if hasResidual(r) {
		text += ", checked residual " + spellResidual(r)
	}
	return text
}

func column(r *lcpfile.Report) string {
	if s := r.Search; s != nil && s.Found > 0 {
		return fmt.Sprintf("solution %d of %d: ", s.Solution, s.Found)
	} else if r.Columns < 2 {
		return ""
	}
	return fmt.Sprintf("column %d of %d: ", r.Column, r.Columns)
}

// others says, with the last solution of a search, what is known of the rest.
func others(s *lcpfile.Search) string {
	switch {
	case s == nil || s.Solution < s.Found:
		return ""
	case s.Extent == lcp.Complete && s.Found == 0:
		return "the search is complete: there is no solution"
	case s.Extent == lcp.Complete:
		return "the list is complete: there is no other solution"
	case s.Extent == lcp.Continuum:
		return "there is a continuum of solutions, for which one in this list stands"
	}
	return "there may be solutions that were not found"
}

func statusColour(status lcp.Status) colour {
	switch status {
	case lcp.Solved:
		return green
	case lcp.Infeasible:
		return yellow
	}
	return red
}

// hasResidual reports whether the residual accounts for the status. Where it does
// not, the message does.
func hasResidual(r *lcpfile.Report) bool {
	return r.Status == lcp.Solved || r.Status != lcp.Infeasible && r.Residual > r.Tolerance
}

func residual(r *lcpfile.Report) string {
	switch {
	case !hasResidual(r):
		return ""
	case r.Status == lcp.Solved:
		return fmt.Sprintf("%s, within the tolerance %g", spellResidual(r), r.Tolerance)
	}
	return fmt.Sprintf("%s at the best point, which is not a solution (tolerance %g)", spellResidual(r), r.Tolerance)
}

// spellResidual uses as many digits as it takes to stay on the same side of the tolerance.
func spellResidual(r *lcpfile.Report) string {
	for digits := 2; ; digits++ {
		text := strconv.FormatFloat(float64(r.Residual), 'g', digits, 64)
		if shown, _ := strconv.ParseFloat(text, 64); (shown > float64(r.Tolerance)) == (r.Residual > r.Tolerance) {
			return text
		}
	}
}

// reach words how much a Farkas vector of the given radius proves.
func reach(radius float64) string {
	switch {
	case math.IsInf(radius, 1):
		return "there is no solution of any size: the proof is exact"
	case radius > 0:
		// Digits are dropped, since rounding up would claim more than was proved.
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(radius, 'e', -1, 64), "e")
		return "no solution has every |x_i| below " + mantissa[:1] + "e" + exponent
	}
	return "the Farkas vector rules out solutions below a size that the answer does not state"
}

func work(r *lcpfile.Report) string {
	if r.Iterations == 0 && r.Method != lcp.Presolve {
		return ""
	}
	text := count(r.Iterations, "iteration") + "; method " + string(r.Method)
	if r.Linsys != "" {
		text += ", linsys " + string(r.Linsys)
	}
	if r.EpsilonIterations > 0 {
		text += fmt.Sprintf("; ε was reached at iteration %d", r.EpsilonIterations)
	}
	return text
}

// evidence tells what the solve learnt about the class of M.
func evidence(r *lcpfile.Report) string {
	switch {
	case r.Witness != "":
		return "a witness proves that " + Claim(r.Witness, float64(r.KappaMax))
	case r.Kappa > 0:
		return fmt.Sprintf("the largest local κ seen is %.6g", r.Kappa)
	}
	return ""
}

// Claim words what a witness proves.
func Claim(claim lcp.Status, kappaMax float64) string {
	switch claim {
	case lcp.NotP0:
		return "M is not a P0-matrix"
	case lcp.NotSufficient:
		return "M is not sufficient"
	}
	return fmt.Sprintf("M is not P*(κ) for κ = %g", kappaMax)
}

// vector is a vector of an answer, and the stem of its file.
type vector struct {
	name   string
	values []float64
}

func (o Outcome) vectors() []vector {
	var present []vector
	r := o.Result
	for _, v := range []vector{{"x", r.X}, {"correction", r.Correction}, {"s", r.S}, {"farkas", r.Farkas}, {"witness", r.Witness}} {
		if v.values != nil {
			present = append(present, v)
		}
	}
	return present
}

// values adds the vectors of a small answer that went to no directory.
func (o Outcome) values(page *page) {
	vectors := o.vectors()
	if o.Dir != "" || len(vectors) == 0 || o.Report.N == 0 || o.Report.N > MostValues {
		return
	}
	rows := [][]string{{"i"}}
	for i := range o.Report.N {
		rows = append(rows, []string{fmt.Sprint(i + 1)})
	}
	for _, v := range vectors {
		if v.name == "x" && o.Report.Status != lcp.Solved {
			v.name = "x (not a solution)"
		}
		rows[0] = append(rows[0], v.name)
		for i, value := range v.values {
			rows[i+1] = append(rows[i+1], fmt.Sprint(value+0)) // Adding 0 turns −0 into 0.
		}
	}
	page.table(rows)
}

func (o Outcome) whereabouts() string {
	vectors := o.vectors()
	if o.Dir == "" {
		if len(vectors) == 0 || o.Report.N <= MostValues {
			return ""
		}
		return "not kept, and too long to print: add --out DIR"
	}
	var files []string
	for _, v := range vectors {
		files = append(files, v.name+".mtx")
	}
	return Clean(o.Dir) + ": " + strings.Join(append(files, lcpfile.ReportFile), ", ")
}

// advice lists what to try after a solve that settled nothing.
func (o Outcome) advice() []string {
	switch o.Report.Status {
	case lcp.Solved, lcp.Infeasible:
		return nil
	case lcp.MemoryLimit:
		return o.adviceOnMemory()
	case lcp.TimeLimit:
		return append([]string{"a longer --time-limit"}, o.restart()...)
	case lcp.IterationLimit:
		return append([]string{"a larger --max-iter"}, o.restart()...)
	case lcp.Canceled:
		return o.restart()
	}
	return o.adviceOnMethod()
}

func (o Outcome) restart() []string {
	if o.Dir == "" || o.Result.X == nil || o.Options.Method == lcp.Darvay {
		return nil
	}
	return []string{"--start " + Clean(filepath.Join(o.Dir, "x.mtx")) + ", to begin at the best point"}
}

func (o Outcome) adviceOnMemory() []string {
	advice := []string{"--memory-limit " + job.FormatLimit(o.Report.NeededMemoryBytes)}
	if kind := o.Options.Linsys; kind != "" && kind != linsys.Krylov {
		advice = append(advice, "leaving out --linsys, so that a backend that fits can be chosen")
	}
	return advice
}

func (o Outcome) adviceOnMethod() []string {
	// Below this residual, rounding is a likelier obstacle than the problem itself.
	const nearlySolved = 1e-4
	var advice []string
	r := o.Report
	if r.Status == lcp.KappaExceeded {
		advice = append(advice, "a larger --kappa-max")
	}
	if r.Residual > r.Tolerance && r.Residual < nearlySolved {
		enough := math.Pow10(int(math.Floor(math.Log10(float64(r.Residual)))) + 1)
		advice = append(advice, fmt.Sprintf("--tol %g, if that is accurate enough", enough))
	}
	if o.Options.Method != "" || o.Options.Linsys != "" {
		return append(advice, "leaving out --method and --linsys, so that others are tried too")
	}
	return append(advice,
		"--start with a guess at x: for such a matrix there may still be a solution",
		"sparselcp inspect, to check the scaling and the signs of M")
}
