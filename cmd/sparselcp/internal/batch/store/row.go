package store

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// The statuses that a batch adds to the solver's. None is an answer, so every
// run tries such a problem again.
const (
	BadInput    lcp.Status = "bad_input"
	Crashed     lcp.Status = "crashed"
	WriteFailed lcp.Status = "write_failed"
	Missing     lcp.Status = "missing"
)

// Outcome is how one problem ended. A number that is not known is NaN.
type Outcome struct {
	N          int            `json:"n"`
	NNZ        int            `json:"nnz"`
	Status     lcp.Status     `json:"status"`
	Residual   lcpfile.Number `json:"residual"`
	Iterations int            `json:"iterations"`
	Kappa      lcpfile.Number `json:"kappa"`
	Method     lcp.Method     `json:"method"`
	Seconds    float64        `json:"seconds"`
	PeakBytes  int64          `json:"peak_memory_bytes"`
	Message    string         `json:"message"`
}

// Answered returns the outcome of which r is the report.
func Answered(r *lcpfile.Report) Outcome {
	return Outcome{
		N: r.N, NNZ: r.NNZ, Status: r.Status, Residual: r.Residual, Iterations: r.Iterations, Kappa: r.Kappa,
		Method: r.Method, Seconds: r.Seconds.Read + r.Seconds.Solve + r.Seconds.Write,
		PeakBytes: r.PeakMemoryBytes, Message: r.Message,
	}
}

// Unanswered returns the outcome of a problem for which there is only a reason.
func Unanswered(status lcp.Status, reason string) Outcome {
	unknown := lcpfile.Number(math.NaN())
	return Outcome{Status: status, Residual: unknown, Kappa: unknown, Message: reason}
}

// Settled reports whether the problem was solved or proved infeasible.
func (o Outcome) Settled() bool { return o.Status == lcp.Solved || o.Status == lcp.Infeasible }

// Row is a line of the summary.
type Row struct {
	Name string `json:"name"`
	Outcome
	Schema int `json:"schema"`
}

// NewRow returns the row of the answer with the given name.
func NewRow(name string, outcome Outcome) Row {
	outcome.Message = legible(outcome.Message)
	return Row{Name: legible(name), Outcome: outcome, Schema: schema}
}

const csvHeader = "name,n,nnz,status,residual,iterations,kappa,method,seconds,peak_memory_bytes,message,schema\n"

func (r Row) csv() string {
	return fmt.Sprintf("%s,%d,%d,%s,%s,%d,%s,%s,%.6f,%d,%s,%d\n",
		textCell(r.Name), r.N, r.NNZ, textCell(string(r.Status)), numberCell(r.Residual), r.Iterations,
		numberCell(r.Kappa), textCell(string(r.Method)), r.Seconds, r.PeakBytes, textCell(r.Message), r.Schema)
}

func numberCell(number lcpfile.Number) string {
	if math.IsNaN(float64(number)) || math.IsInf(float64(number), 0) {
		return ""
	}
	return strconv.FormatFloat(float64(number), 'g', -1, 64)
}

var (
	// formulaStart includes the apostrophe, so that removing one always restores the text.
	formulaStart = regexp.MustCompile(`^[\s\pZ=+\-@#'＝＋－＠]`)
	// valueLike matches what spreadsheets take for a number, date, time or truth
	// value, provided that it holds a digit or is one of the last.
	valueLike = regexp.MustCompile(`(?i)^(\d[et][+-]?\d|[\d\s.,:/%()+\-\p{Sc}]|[ap]m|` +
		`(jan|febr?)(uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|oct(ober)?|(sept?|nov|dec)(ember)?)+$`)
)

// textCell returns a CSV cell that a spreadsheet neither runs nor converts.
// Quotes do not prevent either; a leading apostrophe does.
func textCell(text string) string {
	if formulaStart.MatchString(text) || strings.EqualFold(text, "true") || strings.EqualFold(text, "false") ||
		strings.ContainsAny(text, "0123456789") && valueLike.MatchString(text) {
		text = "'" + text
	}
	// Some locales split cells at a semicolon or a tab.
	if strings.ContainsAny(text, ",;\t\n\"") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// legible writes as \xNN the bytes that are not UTF-8, and those of control
// codes other than the tab and the line feed.
func legible(text string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 || unicode.IsControl(r) && r != '\t' && r != '\n' {
			for _, b := range []byte(text[:size]) {
				fmt.Fprintf(&out, `\x%02x`, b)
			}
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}
